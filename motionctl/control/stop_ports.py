"""Stops several buses at once. Trouble on one port holds up no other."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from motionctl.discovery.plan import Scope
from motionctl.errors import MotionctlError, combined
from motionctl.model.address import Address

from .bus import Bus
from .stop_all import Stopped, stop_all


def stop_ports(
    known: Mapping[str, Iterable[Address]],
    take_over: Callable[[str], Bus],
    *,
    now: bool,
    scope: Scope,
    report: Callable[[Stopped], None],
) -> list[Stopped]:
    """`known` has each port, with the devices that must be on it. It raises unless all of ours are at rest."""

    def stop_port(port: str) -> list[Stopped] | MotionctlError:
        try:
            return stop_all(take_over(port), known[port], now=now, scope=scope, report=report)
        except MotionctlError as error:
            return error

    if len(known) == 1:
        outcomes = [stop_port(*known)]
    else:
        with ThreadPoolExecutor(len(known)) as pool:
            outcomes = list(pool.map(stop_port, known))
    results = [result for outcome in outcomes if isinstance(outcome, list) for result in outcome]
    errors = [outcome for outcome in outcomes if isinstance(outcome, MotionctlError)]
    errors += [result.error for result in results if result.error and not result.foreign]
    if errors:
        first = combined(errors)
        first.add(f"Not everything is confirmed at rest; {_at_rest(results)} devices are.{_left_alone(results)}")
        raise first
    return results


def summary(results: Sequence[Stopped]) -> str:
    return f"{_at_rest(results)} at rest.{_left_alone(results)}"


def _at_rest(results: Sequence[Stopped]) -> int:
    return sum(not result.error for result in results)


def _left_alone(results: Sequence[Stopped]) -> str:
    foreign = ", ".join(f"station {result.station} on {result.port}" for result in results if result.foreign)
    return f" Not stopped, as it is another maker's: {foreign}." if foreign else ""
