"""JXIOT: interpolation, multi-segment moves, the two frequency modes, units, encoders, outputs and the heartbeat."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import cast

from .. import settings
from ..codecs.request import Effect
from ..device import Device, Status, require_duration
from ..drivers.jxiot import LINE_GROUPS, RAMP, UNUSED_CHANNEL, Jxiot
from ..drivers.model import Action, Goal, Plan
from ..drivers.station import unless_refused
from ..errors import DeviceError, UnsupportedError, UsageError
from ..group import Group
from ..profile import Profile
from ..values import Value, parse, split_sign, whole_number
from .jxiot_segments import Segments

_LINE_CHANNELS = 6


def _axes(group: Group, values: Mapping[int, Value]) -> dict[Jxiot, Value]:
    return cast("dict[Jxiot, Value]", group.drivers(values))


def _goals(axes: Mapping[Jxiot, Value], *, relative: bool) -> list[Goal]:
    raws = {axis: axis.parse_position(amount) for axis, amount in axes.items()}
    return [axis.goal(axis.ready(), raw, relative=relative) for axis, raw in raws.items()]


def _amount(goal: Goal) -> int:
    return (goal.target or 0) if goal.distance is None else goal.distance


def _write_adjacent(axis: Jxiot, values: Mapping[str, int]) -> None:
    """In one frame, and read back."""
    parameters = [axis.profile[name] for name in values]
    axis.write(parameters, list(values.values()), volatile=True)
    for parameter, found in zip(parameters, axis.read(parameters), strict=True):
        axis.verify(parameter, values[parameter.name], found)


def check_line(count: int, unit: int) -> None:
    if not 2 <= count <= _LINE_CHANNELS:
        raise UsageError(f"a line takes 2 to {_LINE_CHANNELS} axes.")
    if unit not in range(LINE_GROUPS):
        raise UsageError(f"the interpolation groups are 0 to {LINE_GROUPS - 1}.")


def line(
    group: Group,
    amounts: Mapping[int, Value],
    *,
    relative: bool = False,
    unit: int = 0,
    speed: Value | None = None,
    wait: bool = True,
    max_time: float | None = None,
) -> dict[int, Status]:
    """Move 2 to 6 axes in a straight line, on interpolation group `unit`, at the speeds of the first axis named."""
    check_line(len(amounts), unit)
    axes = _axes(group, amounts)
    lead = next(iter(axes))
    rate = None if speed is None else lead.parse_speed(speed)

    def plan() -> Plan:
        goals = _goals(axes, relative=relative)
        control = lead.profile[f"line_{unit}_control"]
        if (busy := unless_refused(lambda: lead.read([control]))) is None:
            raise UnsupportedError(f"this model has no interpolation group {unit}.", "Try a lower --group.")
        if busy[0]:
            raise DeviceError(f"interpolation group {unit} is busy.", "Wait for it, or use another --group.")
        if rate is not None:
            lead.use_speed(rate)
        words = [word for goal in goals for word in (goal.driver.axis or 0, *lead.long(_amount(goal)))]
        words += [UNUSED_CHANNEL, 0, 0] * (_LINE_CHANNELS - len(goals))
        words += [0, control.code("relative" if relative else "absolute")]
        request = lead.write_words(lead.profile[f"line_{unit}"].address, words, Effect.START)
        # An axis with a short way to go steps too seldom to be watched for a stall.
        longest = max(goals, key=lambda goal: abs((goal.target or 0) - (goal.before.position or 0)))
        goals = [goal._replace(may_pause=goal is not longest) for goal in goals]
        yield Action("the line", lead.starter(request), goals, stops=[lead.order(control.name, "stop", Effect.STOP)])

    return group.perform(plan(), wait=wait, max_time=max_time)


def ramp_move(
    group: Group,
    amounts: Mapping[int, Value],
    ramp: Mapping[str, Value],
    *,
    relative: bool = False,
    wait: bool = True,
    max_time: float | None = None,
) -> dict[int, Status]:
    """Move adjacent axes with one frame that also carries their speeds and ramps, which are put back afterwards."""
    axes = _axes(group, amounts)
    lead = next(iter(axes))
    wanted = {p.name: raw for p, raw in settings.parse_assignments(lead.profile, ramp.items()).items()}
    if wanted.keys() - set(RAMP):
        raise UsageError(f"the frame can carry only {', '.join(RAMP)}.")

    def plan() -> Plan:
        goals, rows = _goals(axes, relative=relative), {}
        for axis, goal in zip(axes, goals, strict=True):
            values = axis.read_named(*RAMP) | wanted
            for name in ("start_speed", "stop_speed"):
                values[name] = min(values[name], values["run_speed"])
            rows[axis.axis or 0] = [word for name in RAMP for word in axis.words(axis.profile[name], values[name])]
            rows[axis.axis or 0] += axis.long(_amount(goal))
            for name, raw in values.items():
                axis.borrow(name, raw, write=False)
        block = "block_ramp_move_by" if relative else "block_ramp_move_to"
        yield Action("move", lead.starter(lead.block(block, rows, Effect.START)), goals)

    return group.perform(plan(), wait=wait, max_time=max_time)


def run_at(
    group: Group, frequencies: Mapping[int, Value], seconds: float | None, *, ramped: bool = True
) -> dict[int, Status]:
    """Run adjacent axes at signed frequencies: variable-frequency running, or the pulse generator if not `ramped`.

    With no `seconds` they are left running, and another call changes the frequency.
    """
    if seconds is not None:
        require_duration(seconds)
    axes = _axes(group, frequencies)
    lead, block = next(iter(axes)), "run_at" if ramped else "generator_frequency"

    def plan() -> Plan:
        goals = []
        for axis, value in axes.items():
            direction, size = split_sign(value)
            speed, state = axis.parse_speed(size), axis.ready_to_run(direction, seconds)
            goals.append(Goal(axis, state, direction, speed=speed))
        start = lead.prepare_frequency(block, goals)
        stops = [] if ramped else [lead.block(block, {axis.axis or 0: [0, 0] for axis in axes}, Effect.STOP)]
        yield Action("running", start, goals, endless=True, stops=stops)

    return group.perform(plan(), wait=seconds is not None, seconds=seconds)


def run_segments(
    device: Device, segments: Segments, *, reverse: bool = False, wait: bool = True, max_time: float | None = None
) -> Status:
    axis = cast(Jxiot, device.changing())

    def plan() -> Plan:
        state = axis.ready()
        if axis.switches["length_units"]:
            raise DeviceError(f"segments are in pulses, and {axis} counts lengths.", axis.command_line("units pulses"))
        goal = axis.goal(state, -segments.pulses if reverse else segments.pulses, relative=True)
        for block in segments.blocks():
            _write_adjacent(axis, block)
        start = axis.order("segments_start", "reverse" if reverse else "forward", Effect.START)
        yield Action("the segments", axis.starter(start), [goal])

    return device.perform(plan(), wait=wait, max_time=max_time)


def unit_values(profile: Profile, per_turn: Value | None) -> dict[str, Value]:
    if per_turn is None:
        return {"length_units": "off"}
    quantity = profile.quantity("angle" if str(per_turn).strip().endswith(("deg", "°")) else "length")
    if (raw := parse(quantity, per_turn)) <= 0:
        raise UsageError("the travel for one turn must be above zero.")
    return {"travel_per_turn": raw, "length_units": "on"}


def set_units(device: Device, per_turn: Value | None) -> settings.Edit:
    """Count positions in pulses (None), or give the travel for one motor turn, such as "5 mm" or "360 deg"."""
    return device.set(unit_values(device.profile, per_turn))


def encoders(group: Group) -> dict[int, int]:
    counts = {axis: unless_refused(partial(device.get, "encoder")) for axis, device in group.members.items()}
    if not any(counts.values()):
        raise UnsupportedError("this model has no encoder inputs.", "Models with an E in their name have them.")
    return {axis: readings[0].raw for axis, readings in counts.items() if readings}


def preset_encoders(group: Group, counts: Mapping[int, Value]) -> dict[int, int]:
    for axis, count in _axes(group, counts).items():
        axis.write_checked(axis.profile["encoder"], parse(axis.profile["encoder"], count))
    return encoders(group)


def clear_encoders(group: Group) -> dict[int, int]:
    """All of the group's at the same moment."""
    lead = next(iter(_axes(group, dict.fromkeys(group.members, 0))))
    encoders(group)
    lead.exchange(lead.order("clear_encoders", sum(1 << axis for axis in group.members)))
    return encoders(group)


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
    _write_adjacent(cast(Jxiot, device.controller()), wanted)


def pulse_output(device: Device, output: str | int, time: Value) -> None:
    """Turn an output on for so many ms. The frame is not repeated, since that would lengthen the pulse."""
    controller = cast(Jxiot, device.controller())
    ((name, raw),) = output_values(device.profile, output, {"pulse_time": time}).items()
    controller.exchange(controller.order(name, raw, Effect.START))


def heartbeat(device: Device, time: Value, seconds: float = 0) -> None:
    """Have every axis stop after `time` ms, and put that off for `seconds`. JXIOT's program must have enabled it."""
    controller = cast(Jxiot, device.controller())
    raw, port = parse(device.profile["heartbeat"], time), controller.link.port
    end = port.now() + seconds
    controller.exchange(controller.order("heartbeat", raw))
    while (left := end - port.now()) > 0:
        controller.link.sleep(min(left, raw / 3000))
        controller.exchange(controller.order("heartbeat", raw))
