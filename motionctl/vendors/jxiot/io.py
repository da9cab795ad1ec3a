"""JXIOT: encoders, coils, PWM, timed outputs and the heartbeat."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple, cast

from motionctl.codecs.request import Effect
from motionctl.control.device import Device
from motionctl.control.group import Group
from motionctl.drivers.station import unless_refused
from motionctl.errors import NoReplyError, UnsupportedError, VerifyError
from motionctl.model.profile import Profile
from motionctl.model.values import Value, parse, whole_number

from .driver import Jxiot
from .signals import BUSY_COILS, INPUT_COILS


class Coils(NamedTuple):
    inputs: list[bool]  # from DI0
    busy: list[bool]  # from axis 0


def coils(device: Device) -> Coils:
    """The inputs, and which axes are running, through function 01."""
    controller = cast(Jxiot, device.driver)
    return Coils(controller.read_coils(INPUT_COILS, 32), controller.read_coils(BUSY_COILS, len(controller.all_axes())))


def encoders(group: Group) -> dict[int, int]:
    counts = {axis: unless_refused(partial(device.get, "encoder")) for axis, device in group.members.items()}
    if not any(counts.values()):
        raise UnsupportedError(
            "this model has no encoder inputs.", "Models with an E in their name have them, from firmware V1.9."
        )
    return {axis: readings[0].raw for axis, readings in counts.items() if readings}


def _require_encoders(group: Group) -> dict[int, int]:
    counts = encoders(group)
    if missing := group.members.keys() - counts.keys():
        raise UnsupportedError(f"this model has no encoder {min(missing)}.")
    return counts


def preset_encoders(group: Group, counts: Mapping[int, Value]) -> dict[int, int]:
    raws = {axis: parse(axis.profile["encoder"], count) for axis, count in group.drivers(counts).items()}
    _require_encoders(group)
    for axis, raw in raws.items():
        axis.write_checked(axis.profile["encoder"], raw)
    return encoders(group)


def clear_encoders(group: Group) -> dict[int, int]:
    """All of the group's at the same moment. One that is turning has counted on by the time that it is read."""
    lead = cast(Jxiot, next(iter(group.drivers(group.members))))
    before = _require_encoders(group)
    lead.exchange(lead.request_to_set("clear_encoders", sum(1 << axis for axis in group.members)))
    after: dict[int, int] = {}

    def uncleared() -> int | None:
        after.update(encoders(group))
        return next((axis for axis, count in after.items() if count and count == before[axis]), None)

    if (axis := lead.read_back(uncleared, None)) is not None:
        raise VerifyError(f"{group.members[axis]} did not clear its encoder, which still reads {after[axis]}.")
    return after


def output_values(profile: Profile, output: str | int, values: Mapping[str, Value]) -> dict[str, int]:
    """`values` has pwm_period and pwm_duty, or pulse_time."""
    number = whole_number(str(output).lower().removeprefix("do"), "the output", 0, 63)
    return {
        f"{name}_{number}": parse(profile[f"{name}_{number}"], value, unit_implied=True)
        for name, value in values.items()
    }


def pwm(device: Device, output: str | int, period: Value, duty: Value) -> None:
    """Until the output is switched with `set_signals`. The period is in ms and the duty in per cent."""
    wanted = output_values(device.profile, output, {"pwm_period": period, "pwm_duty": duty})
    cast(Jxiot, device.controller_to_change()).write_adjacent(wanted)
    number = next(iter(wanted)).rpartition("_")[2]
    device.bus.custody.switched(device.driver, {f"do{number}": "running as PWM"})


def pulse_output(device: Device, output: str | int, time: Value) -> None:
    """Turn an output on for so many ms. The frame is not repeated, since that would lengthen the pulse."""
    controller = cast(Jxiot, device.controller_to_change())
    ((name, raw),) = output_values(device.profile, output, {"pulse_time": time}).items()
    number, now = int(name.rpartition("_")[2]), controller.link.port.now
    began = now()
    try:
        controller.exchange(controller.request_to_set(name, raw, Effect.START))
    except NoReplyError as error:
        error.add(f"The frame was not sent again: do{number} may have had its pulse.")
        raise
    if not controller.read_back(partial(controller.output, number), True) and now() - began < raw / 1000:
        raise VerifyError(f"{controller.link.name(controller.peer)} did not turn do{number} on.")


def heartbeat(device: Device, time: Value, seconds: float = 0) -> None:
    """Have every axis stop after `time` ms, and put that off for `seconds`. JXIOT's program must have enabled it."""
    controller = cast(Jxiot, device.controller_to_change())
    raw, port = parse(device.profile["heartbeat"], time), controller.link.port
    end = port.now() + seconds
    controller.exchange(controller.request_to_set("heartbeat", raw))
    while (left := end - port.now()) > 0:
        controller.link.sleep(min(left, raw / 3000))
        controller.exchange(controller.request_to_set("heartbeat", raw))
