"""`cycle`"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from ..shell.options import CAPTURE, MOVES, SECONDS, verb
from .capture import captured
from .checks import check_json, show_verdicts
from .move import check_motion, speed_option

if TYPE_CHECKING:
    from ..shell.session import Session

_PULSE_COUNT = "The position is only a count of the pulses sent, so it proves no repeatability. Check with a gauge."


@verb("cycle", MOVES, *CAPTURE)
@click.option("--from", "first", required=True, metavar="X", help="One end, in {position_unit}.")
@click.option("--to", "second", required=True, metavar="X", help="The other end.")
@click.option(
    "--times", type=click.IntRange(1), default=10, show_default=True, metavar="N", help="Number of round trips."
)
@click.option("--dwell", type=SECONDS, help="Pause before each move.")
@speed_option
@click.option("--max-time-spread", type=SECONDS, help="Exit 1 if the cycles' times differ by more.")
@click.option("--max-position-spread", metavar="X", help="Exit 1 if the positions at an end differ by more.")
def cycle(session: Session, first: str, second: str, times: int, dwell: float | None, **options: Any) -> int:
    """Burn in: go back and forth, and give the spread of the times and end positions.

    An alarm or a missed position ends it.

    \b
    Example:
      motionctl {vendor} cycle --from 0 --to {position} --times 2 {at}
    """
    from motionctl.control.cycle import burn_in, check_cycles
    from motionctl.control.subjects import in_some_mode
    from motionctl.model.units import exact_counts

    out, most = session.out, options["max_position_spread"]
    check_motion(session, first, second, speed=options["speed"])
    check_cycles(times, dwell or 0, options["max_time_spread"], most)
    if most is not None:
        scale = session.role().scale
        in_some_mode(session.profile, lambda quantity: exact_counts(quantity, scale, most))

    def report(number: int, seconds: float) -> None:
        out.note(f"cycle {number} of {times}: {seconds:.2f} s")

    with captured(session) as (device, more):
        result = burn_in(device, first, second, times, dwell=dwell or 0, report=report, **options)
    took = [round(seconds, 3) for seconds in result.times]
    shortest, mean, longest = min(result.times), sum(result.times) / len(took), max(result.times)
    spreads = {name: getattr(result, name) for name in ("time_spread", "position_spread", "unit", "pulse_count")}
    checks = [check_json(check) for check in result.checks]
    out.result(
        {"cycles": len(took), "times": took, "alarm": None}
        | {"shortest": min(took), "mean": round(mean, 3), "longest": max(took)}
        | spreads
        | {"checks": checks, **more},
        f"{len(took)} cycles with no alarm: shortest {shortest:.2f} s, mean {mean:.2f} s, longest {longest:.2f} s.",
    )
    if times > 1:
        where = "unknown" if result.spread_counts is None else device.driver.show_position(result.spread_counts)
        out.line(f"Spread: {result.time_spread:.2f} s in time, {where} in position.")
    if result.pulse_count:
        out.note(_PULSE_COUNT)
    return show_verdicts(out, result.checks)
