"""Multi-drive and Lite frames for Trumman drives: building them, and naming the drive that lets one down."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from motionctl.codecs import multidrive
from motionctl.codecs.multidrive import COMMANDS, FULL, LITE, MOST_DRIVES, Answer, MultiDriveRequest, Order
from motionctl.codecs.request import Effect
from motionctl.errors import DeviceError, NoReplyError, RefusedError, UnsupportedError, UsageError

if TYPE_CHECKING:
    from .axis import TrummanAxis

Drive = TypeVar("Drive", bound="TrummanAxis")


class Command(NamedTuple):
    """One drive's part of a frame. `echo` is Lite's field mask; 0 asks for no reply in either form."""

    name: str
    value: int = 0
    echo: int = 1


def request(commands: Mapping[Drive, Command], effect: Effect) -> MultiDriveRequest:
    """One frame for up to four drives."""
    lead = next(iter(commands))
    if len(commands) > MOST_DRIVES:
        raise UsageError(f"one frame reaches at most {MOST_DRIVES} drives.")
    if lead.link.port.modbus_tcp:
        raise UnsupportedError(
            "Multi-drive frames cannot pass a Modbus TCP gateway.", "Use a serial port or socket://."
        )
    for drive in commands:
        if drive.function is None or drive.function != lead.function:
            raise DeviceError(
                f"{drive} is not in the multi-drive mode that this needs.",
                f"Give every drive the same one: {drive.command_line('mode position')}, or mode lite.",
            )
    assert lead.function is not None
    orders = [_order(drive, *command) for drive, command in commands.items()]
    return MultiDriveRequest(lead.line.protocol, lead.function, orders, effect)


def _order(drive: TrummanAxis, name: str, value: int, echo: int) -> Order:
    if drive.function == LITE:
        return Order(drive.station, COMMANDS[LITE][name], value, echo)
    words = (0, value) if name == "jg" else multidrive.position_words(value, turns_form=drive.turns_form)
    return Order(drive.station, COMMANDS[FULL][name] + (0 if echo else multidrive.NO_ECHO), *words)


def send(lead: TrummanAxis, frame: MultiDriveRequest) -> dict[int, Answer]:
    """Returns the answers by station. Names any drive that is silent or refuses."""
    try:
        answers: dict[int, Answer] = lead.exchange(frame) or {}
    except NoReplyError as error:
        heard = {reply.station for reply, _ in frame.answers(lead.link.last.after)}
        if not (silent := [station for station in frame.due if station not in heard]):
            raise
        raise type(error)(
            f"no reply from {_named(lead, silent)} to a multi-drive frame.",
            "A drive waits for those before it in the frame to answer. Any of them may have acted.",
        ) from None
    if refusing := [station for station, answer in answers.items() if not answer.accepted]:
        raise RefusedError(
            f"{_named(lead, refusing)} refused the multi-drive command.",
            "Most commands need it enabled and out of alarm; mr and ma need it at rest, and imr and istop moving. "
            "Multi-drive needs an encoder. The other drives in the frame have acted.",
        )
    return answers


def _named(lead: TrummanAxis, stations: Sequence[int]) -> str:
    return " and ".join([str(lead.for_member(stations[0])), *(f"station {station}" for station in stations[1:])])
