"""JXIOT: interpolation, the multi-axis blocks, multi-segment moves, the two frequency modes, and units."""

from __future__ import annotations

from collections.abc import Mapping
from typing import cast

from motionctl.codecs.request import Effect
from motionctl.control import settings
from motionctl.control.device import Device, Status, require_duration
from motionctl.control.group import Group
from motionctl.drivers.base import HOMING_TIME, goals_for
from motionctl.drivers.model import Action, Goal, Plan
from motionctl.drivers.station import unless_refused
from motionctl.errors import DeviceError, UnsupportedError, UsageError
from motionctl.model.profile import Profile, load
from motionctl.model.values import Number, Value, parse, scaled, split_sign

from .axis import unit_kind
from .driver import Jxiot
from .io import clear_encoders, coils, encoders, heartbeat, output_values, preset_encoders, pulse_output, pwm
from .recognition import RAMP
from .segments import Segments, read_rows, segments
from .stop_each import stop_code, stop_each
from .stops import LINE_GROUPS, UNUSED_CHANNEL

__all__ = [
    "clear_encoders", "coils", "encoders", "heartbeat", "home_each", "line", "output_values", "positions",
    "preset_encoders", "pulse_output", "pwm", "ramp_move", "read_rows", "run_at", "run_segments", "segments",
    "set_units", "stop_code", "stop_each",
]  # fmt: skip
_LINE_CHANNELS = 6


def _axes(group: Group, values: Mapping[int, Value]) -> dict[Jxiot, Value]:
    return cast("dict[Jxiot, Value]", group.drivers(values))


def _amount(goal: Goal) -> int:
    return (goal.target or 0) if goal.distance is None else goal.distance


def _way(goal: Goal) -> int:
    return abs((goal.target or 0) - (goal.before.position or 0))


def _require_pulses(axis: Jxiot, what: str) -> None:
    """These registers are documented in pulses. A length taken for pulses could be many times too far."""
    axis.forget()
    if axis.switches["length_units"]:
        raise DeviceError(
            f"{what} in pulses, and {axis} counts lengths or angles.", f"Run: {axis.command_line('units pulses')}"
        )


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
    """Move 2 to 6 axes in a straight line, on interpolation group `unit`.

    The speeds are those of the first axis named that has a way to go.
    """
    check_line(len(amounts), unit)
    axes = _axes(group, amounts)
    lead = next(iter(axes))
    rates = {} if speed is None else {axis: axis.parse_speed(speed) for axis in axes}

    def plan() -> Plan:
        for axis in axes:
            _require_pulses(axis, "a line is")
        # The controller times the line by its first channel, and the manual has no rule for one that stays put.
        goals = sorted(goals_for(axes, relative=relative), key=lambda goal: not _way(goal))
        control = lead.profile[f"line_{unit}_control"]
        if (busy := unless_refused(lambda: lead.read([control]))) is None:
            hint = "Try a lower --group." if unit else lead.firmware_advice(control.name)
            raise UnsupportedError(f"this model has no interpolation group {unit}.", hint)
        if busy[0]:
            raise DeviceError(f"interpolation group {unit} is busy.", "Wait for it, or use another --group.")
        if not _way(goals[0]):
            return
        if rates:
            first = cast(Jxiot, goals[0].driver)
            first.use_speed(rates[first])
        words = [word for goal in goals for word in (goal.driver.axis or 0, *lead.long(_amount(goal)))]
        words += [UNUSED_CHANNEL, 0, 0] * (_LINE_CHANNELS - len(goals))
        words += [0, control.code("relative" if relative else "absolute")]
        request = lead.write_words(lead.profile[f"line_{unit}"].address, words, Effect.START)
        # An axis with a short way to go steps too seldom to be watched for a stall.
        longest = max(goals, key=_way)
        goals = [goal._replace(may_pause=goal is not longest) for goal in goals]
        yield Action(
            "the line", lead.starter(request), goals, stops=[lead.request_to_set(control.name, "stop", Effect.STOP)]
        )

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
    wanted = {axis: _parse_ramp(axis, ramp) for axis in axes}
    if wanted[lead].keys() - set(RAMP):
        raise UsageError(f"the frame can carry only {', '.join(RAMP)}.")

    def plan() -> Plan:
        goals, rows = goals_for(axes, relative=relative), {}
        ramps = {axis: _ramp(axis, wanted[axis]) for axis in axes}
        for (axis, values), goal in zip(ramps.items(), goals, strict=True):
            words = [word for name in RAMP for word in axis.words(axis.profile[name], values[name])]
            rows[axis.axis or 0] = words + axis.long(_amount(goal))
        request = lead.block("block_ramp_move_by" if relative else "block_ramp_move_to", rows, Effect.START)
        for axis, values in ramps.items():
            for name, raw in values.items():
                axis.borrow(name, raw, write=False)
        yield Action("move", lead.starter(request), goals)

    return group.perform(plan(), wait=wait, max_time=max_time)


def _parse_ramp(axis: Jxiot, ramp: Mapping[str, Value]) -> dict[str, int]:
    values = [(name, axis.own_speed(value)) for name, value in ramp.items()]
    return {parameter.name: raw for parameter, raw in settings.parse_assignments(axis.profile, values).items()}


def _ramp(axis: Jxiot, wanted: Mapping[str, int]) -> dict[str, int]:
    """Ordered so that putting them back, last first, never leaves run_speed under the start or stop speed."""
    own = axis.read_named(*RAMP)
    values = own | dict(wanted)
    for name in ("start_speed", "stop_speed"):
        if wanted.get(name, 0) > values["run_speed"]:
            raise UsageError(f"{name} is above the run_speed of {axis}, which is {values['run_speed']}.")
        values[name] = min(values[name], values["run_speed"])
    order = sorted(RAMP, key=lambda name: 0 if name == "run_speed" else values[name] - own[name])
    return {name: values[name] for name in order}


def positions(group: Group) -> dict[int, Number]:
    """Where the axes are at one moment, each in its own unit, from the absolute-move block."""
    axes = {number: cast(Jxiot, device.driver) for number, device in group.members.items()}
    rows = next(iter(axes.values())).read_block("block_move_to", list(axes))
    for axis in axes.values():
        axis.forget()
    return {number: scaled(axis.position_quantity(), rows[number][0]) for number, axis in axes.items()}


def home_speed(value: Value) -> int:
    return 0 if str(value).strip().lower() in ("own", "0") else parse(load("jxiot").quantity("speed"), value)


def home_each(group: Group, speeds: Mapping[int, Value], *, max_time: float | None = None) -> dict[int, Status]:
    """Home axes with one frame, each at a speed in pulses/s or at its "own". In Z homing it is the last leg's."""
    rates = {axis: home_speed(axis.own_speed(speed)) for axis, speed in _axes(group, speeds).items()}
    lead = next(iter(rates))

    def plan() -> Plan:
        goals = [Goal(axis, axis.ready(homing=True), done=axis.home_test()) for axis in rates]
        for axis, rate in rates.items():
            if rate:
                axis.use_speed(rate, write=False)
        start = lead.home_block({axis.axis or 0: rate for axis, rate in rates.items()})
        yield Action("homing", start, goals, max_time=HOMING_TIME)

    return group.perform(plan(), max_time=max_time)


def run_at(
    group: Group, frequencies: Mapping[int, Value], seconds: float | None, *, ramped: bool = True
) -> dict[int, Status]:
    """Run adjacent axes at signed frequencies: variable-frequency running, or the pulse generator if not `ramped`.

    With no `seconds` they are left running, and another call changes the frequency.
    """
    if seconds is not None:
        require_duration(seconds)
    axes = _axes(group, frequencies)
    lead = next(iter(axes))
    block = "run_at" if ramped else "generator_frequency"

    def plan() -> Plan:
        goals = []
        for axis, value in axes.items():
            direction, size = split_sign(value)
            speed, state = axis.parse_speed(size), axis.ready_to_run(direction, seconds)
            if not ramped:  # the manual does not say that it counts the position
                axis.refuse_with_travel("its pulse generator may not count the position")
            goals.append(Goal(axis, state, direction, speed=speed, may_pause=not ramped))
        start = lead.prepare_frequency(block, goals)
        yield Action("running", start, goals, endless=True, stops=lead.frequency_stops(block, goals))

    return group.perform(plan(), wait=seconds is not None, seconds=seconds)


def run_segments(
    device: Device, program: Segments, *, reverse: bool = False, wait: bool = True, max_time: float | None = None
) -> Status:
    axis = cast(Jxiot, device.driver_to_change())

    def plan() -> Plan:
        _require_pulses(axis, "segments are")
        goal = axis.goal(axis.ready(), -program.pulses if reverse else program.pulses, relative=True)
        for block in program.blocks():
            axis.write_adjacent(block)
        start = axis.request_to_set("segments_start", "reverse" if reverse else "forward", Effect.START)
        yield Action("the segments", axis.starter(start), [goal])

    return device.perform(plan(), wait=wait, max_time=max_time)


def unit_values(profile: Profile, per_turn: Value | None) -> dict[str, Value]:
    if per_turn is None:
        return {"length_units": "off"}
    if (raw := parse(profile.quantity(unit_kind(per_turn) or "length"), per_turn)) <= 0:
        raise UsageError("the travel for one turn must be above zero.")
    return {"travel_per_turn": raw, "length_units": "on"}


def set_units(device: Device, per_turn: Value | None) -> settings.Edit:
    """Count positions in pulses (None), or give the travel for one motor turn, such as "5 mm" or "360 deg"."""
    values = unit_values(device.profile, per_turn)
    edit = device.set(values)
    if per_turn is not None:
        cast(Jxiot, device.driver).note_units(unit_kind(per_turn) or "length", int(values["travel_per_turn"]))
    return edit
