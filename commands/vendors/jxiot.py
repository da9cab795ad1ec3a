"""JXIOT's own verbs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from motionctl.errors import UsageError
from motionctl.model.units import Amount
from motionctl.model.values import parse

from ..axis.group import addresses, by_address
from ..axis.move import check_members, check_motion, for_option, max_time_option, no_wait_option, speed_option
from ..axis.parameters import assign
from ..shell import views
from ..shell.options import MOVES, SECONDS, Entry, verb

if TYPE_CHECKING:
    from ..shell.session import Session

VERBS = {
    "line": Entry("vendors.jxiot", "Move 2 to 6 axes in a straight line."),
    "ramp-move": Entry("vendors.jxiot", "Move axes with speeds and ramps in the same frame."),
    "home-each": Entry("vendors.jxiot", "Home axes together, each at its own speed."),
    "stop-each": Entry("vendors.jxiot", "Stop axes together, each in its own way."),
    "positions": Entry("vendors.jxiot", "Read the axes' positions at one moment."),
    "segments": Entry("vendors.jxiot", "Run a multi-segment move from a CSV file."),
    "frequency": Entry("vendors.jxiot", "Run axes at a frequency, or as pulse generators."),
    "units": Entry("vendors.jxiot", "Count positions in pulses, mm or degrees."),
    "home-mode": Entry("vendors.jxiot", "Choose how an axis homes."),
    "encoder": Entry("vendors.jxiot", "Read, preset or clear the encoders."),
    "coils": Entry("vendors.jxiot", "Read the input and busy coils."),
    "pwm": Entry("vendors.jxiot", "Run an output as PWM."),
    "pulse": Entry("vendors.jxiot", "Turn an output on for a time."),
    "heartbeat": Entry("vendors.jxiot", "Feed the controller's own watchdog."),
}
_values_argument = click.argument("words", nargs=-1, required=True, metavar="AXIS=VALUE...")
_relative_option = click.option("--relative", is_flag=True, help="The values are distances, not positions.")


@verb("line", MOVES)
@_values_argument
@_relative_option
@click.option("--group", "unit", default=0, show_default=True, metavar="N", help="Interpolation group, 0 to 3.")
@speed_option
@no_wait_option
@max_time_option
def line(session: Session, words: tuple[str, ...], no_wait: bool, **options: Any) -> None:
    """Move 2 to 6 axes in a straight line, with the speed and ramps of the first one named that moves.

    \b
    Example:
      motionctl jxiot line 0=10000 1=12000 --speed 40000 {controller}
    """
    from motionctl.vendors.jxiot import functions as jxiot

    amounts = by_address(session, words)
    jxiot.check_line(len(amounts), options["unit"])
    check_members(session, amounts, options["speed"])
    views.show_group(session.out, jxiot.line(session.group(amounts), amounts, wait=not no_wait, **options))


@verb("ramp-move", MOVES)
@_values_argument
@_relative_option
@click.option("--speed", "run_speed", metavar="V", help="In pulses/s.")
@click.option("--start-speed", metavar="V", help="In pulses/s.")
@click.option("--stop-speed", metavar="V", help="In pulses/s.")
@click.option("--accel", "accel_time", metavar="MS", help="Acceleration time.")
@click.option("--decel", "decel_time", metavar="MS", help="Deceleration time.")
@no_wait_option
@max_time_option
def ramp_move(session: Session, words: tuple[str, ...], relative: bool, no_wait: bool, **options: Any) -> None:
    """Move adjacent axes with one frame that also carries their speeds and ramps.

    What is left out is each axis's own. All is put back afterwards.

    \b
    Example:
      motionctl jxiot ramp-move 3=3200 4=3200 --speed 32000 --accel 100 {controller}
    """
    from motionctl.control.settings import parse_assignments
    from motionctl.vendors.jxiot import functions as jxiot

    max_time = options.pop("max_time")
    amounts, ramp = by_address(session, words), {name: value for name, value in options.items() if value is not None}
    check_members(session, amounts)
    parse_assignments(session.profile, [(name, value) for name, value in ramp.items() if not Amount.of(value)])
    group = session.group(amounts)
    ends = jxiot.ramp_move(group, amounts, ramp, relative=relative, wait=not no_wait, max_time=max_time)
    views.show_group(session.out, ends)


@verb("home-each")
@_values_argument
@max_time_option
def home_each(session: Session, words: tuple[str, ...], max_time: float | None) -> None:
    """Home axes with one frame. VALUE is a speed in pulses/s, or own.

    \b
    Example:
      motionctl jxiot home-each 0=32000 2=own {controller}
    """
    from motionctl.vendors.jxiot import functions as jxiot

    speeds = by_address(session, words)
    for axis, speed in speeds.items():
        if Amount.of(speed):
            check_motion(session, speed=speed, member=axis)
        else:
            jxiot.home_speed(speed)
    views.show_group(session.out, jxiot.home_each(session.group(speeds), speeds, max_time=max_time))


@verb("stop-each")
@_values_argument
def stop_each(session: Session, words: tuple[str, ...]) -> None:
    """Stop axes with one frame. VALUE is now, ramp, or the pulses still to send.

    \b
    Example:
      motionctl jxiot stop-each 0=now 1=ramp 3=500 {controller}
    """
    from motionctl.vendors.jxiot import functions as jxiot

    session.get_past_a_bad_file()
    ways = by_address(session, words)
    for way in ways.values():
        jxiot.stop_code(way)
    views.show_group(session.out, jxiot.stop_each(session.group(ways, take_over=True), ways))


@verb("positions")
@click.argument("words", nargs=-1, metavar="[AXIS]...")
def positions(session: Session, words: tuple[str, ...]) -> None:
    """Read the positions with one frame, each in its axis's unit.

    \b
    Example:
      motionctl jxiot positions {controller}
    """
    from motionctl.vendors.jxiot import functions as jxiot

    group = session.group(addresses(session, words), to_change=False)
    found, rows = [], []
    for axis, position in jxiot.positions(group).items():
        driver = group.members[axis].driver
        quantity, scale = driver.position_quantity(), driver.stated_scale()
        counts = int(position / quantity.scale)
        found.append({"axis": axis, "position": position, "unit": quantity.unit})
        if scale:
            found[-1] |= {"user_position": scale.value(counts), "user_unit": scale.unit}
        rows.append((f"{axis} {driver.role.name}".strip(), driver.show_position(counts)))
    session.out.document(found)
    session.out.table(["Axis", "Position"], rows)


@verb("segments", MOVES)
@click.argument("path", type=click.Path(), metavar="FILE")
@click.option("--reverse", is_flag=True, help="Run in the negative direction.")
@click.option("--start-speed", default="500", show_default=True, metavar="V", help="In pulses/s.")
@click.option("--stop-speed", default="500", show_default=True, metavar="V", help="In pulses/s.")
@click.option("--stop-time", default="200", show_default=True, metavar="MS", help="Time of the last ramp.")
@no_wait_option
@max_time_option
def segments(session: Session, path: str, reverse: bool, no_wait: bool, max_time: float | None, **ends: str) -> None:
    """Run up to 24 segments without stopping between them.

    FILE is CSV with the columns speed (pulses/s), pulses and ramp (ms).

    \b
    Example:
      printf 'speed,pulses,ramp\\n8000,2000,100\\n20000,5000,200\\n' > feed.csv
      motionctl jxiot segments feed.csv {at}
    """
    from motionctl.vendors.jxiot import functions as jxiot

    scale = session.role().scale
    program = jxiot.segments(jxiot.read_rows(path, scale), scale=scale, **ends)
    status = jxiot.run_segments(
        session.device(to_change=True), program, reverse=reverse, wait=not no_wait, max_time=max_time
    )
    views.show_outcome(session.out, status, "Started; now" if status.moving else "Arrived")


@verb("frequency", MOVES)
@_values_argument
@click.option("--generator", is_flag=True, help="Use the pulse generator, which has no ramps.")
@for_option
@click.option("--no-wait", is_flag=True, help="Leave them running. Run it again to change the frequency.")
def frequency(session: Session, words: tuple[str, ...], generator: bool, seconds: float | None, no_wait: bool) -> None:
    """Run adjacent axes at a frequency in Hz. Negative is reverse.

    \b
    Example:
      motionctl jxiot frequency 0=2000 1=4000 --for 0.3 {controller}
    """
    from motionctl.vendors.jxiot import functions as jxiot

    if no_wait == (seconds is not None):
        raise UsageError("give either --for SECONDS or --no-wait.")
    frequencies = by_address(session, words)
    for axis, value in frequencies.items():
        check_motion(session, speed=value, signed=True, member=axis)
    group = session.group(frequencies)
    views.show_group(session.out, jxiot.run_at(group, frequencies, seconds, ramped=not generator))
    if no_wait:
        lead = next(iter(group.members.values())).driver
        stop = lead.command_line(f"group stop {' '.join(map(str, frequencies))}").partition(" --axis")[0]
        session.out.note(f"They keep running. To stop them: {stop}")


@verb("units")
@click.argument("per_turn", metavar="pulses|TRAVEL")
def units(session: Session, per_turn: str) -> None:
    """Count positions in pulses, or give the TRAVEL of one motor turn: 5mm, 360deg.

    Positions then need mm or deg. Soft limits and taught points are not converted.

    \b
    Example:
      motionctl jxiot units 5mm {controller} --axis 5
    """
    from motionctl.vendors.jxiot import functions as jxiot

    travel = None if per_turn.lower() == "pulses" else per_turn
    jxiot.unit_values(session.profile, travel)
    views.show_edit(session.out, jxiot.set_units(session.device(to_change=True), travel))


@verb("home-mode")
@click.argument("name", type=click.Choice(["double", "single", "z"], case_sensitive=False))
def home_mode(session: Session, name: str) -> None:
    """Approach the home sensor twice or once, or finish on the encoder's Z input.

    \b
    Example:
      motionctl jxiot home-mode single {at}
    """
    assign(session, session.profile.facts.modes[name].items())


@verb("encoder")
@click.argument("words", nargs=-1, metavar="[AXIS[=COUNT]]...")
@click.option("--clear", is_flag=True, help="Zero the named encoders at the same moment.")
def encoder(session: Session, words: tuple[str, ...], clear: bool) -> None:
    """Read the encoders' counts, or preset them with AXIS=COUNT.

    \b
    Example:
      motionctl jxiot encoder 0=1000 {controller}
    """
    from motionctl.vendors.jxiot import functions as jxiot

    if any("=" in word for word in words) and not clear:
        counts = by_address(session, words)
        for count in counts.values():
            parse(session.profile["encoder"], count)
        found = jxiot.preset_encoders(session.group(counts), counts)
    elif clear and not words:
        raise UsageError("name the axes whose encoders are to be cleared.")
    else:
        group = session.group(addresses(session, words), to_change=clear)
        found = jxiot.clear_encoders(group) if clear else jxiot.encoders(group)
    session.out.document([{"axis": axis, "count": count} for axis, count in found.items()])
    session.out.table(["Axis", "Count"], found.items())


@verb("coils")
def coils(session: Session) -> None:
    """Read which inputs are on and which axes are running, with Modbus function 01.

    \b
    Example:
      motionctl jxiot coils {controller}
    """
    from motionctl.vendors.jxiot import functions as jxiot

    found = jxiot.coils(session.device())._asdict()
    session.out.document(found)
    on = {name: ", ".join(str(n) for n, bit in enumerate(bits) if bit) or "none" for name, bits in found.items()}
    session.out.facts({"inputs on": on["inputs"], "axes running": on["busy"]})


@verb("pwm")
@click.argument("output")
@click.option("--period", required=True, metavar="MS", help="2 to 65535 ms.")
@click.option("--duty", required=True, metavar="PERCENT", help="0.1 to 100 %.")
def pwm(session: Session, output: str, period: str, duty: str) -> None:
    """Run OUTPUT as PWM, until io switches it.

    \b
    Example:
      motionctl jxiot pwm do1 --period 100 --duty 25 {controller}
    """
    from motionctl.vendors.jxiot import functions as jxiot

    raws = jxiot.output_values(session.profile, output, {"pwm_period": period, "pwm_duty": duty})
    jxiot.pwm(session.device(to_change=True, whole=True), output, period, duty)
    session.out.result({"written": raws}, f"{output} runs as PWM.")


@verb("pulse")
@click.argument("output")
@click.argument("time", metavar="MS")
def pulse(session: Session, output: str, time: str) -> None:
    """Turn OUTPUT on for up to 65535 ms. The controller turns it off.

    \b
    Example:
      motionctl jxiot pulse do2 250 {controller}
    """
    from motionctl.vendors.jxiot import functions as jxiot

    raws = jxiot.output_values(session.profile, output, {"pulse_time": time})
    jxiot.pulse_output(session.device(to_change=True, whole=True), output, time)
    session.out.result({"written": raws}, f"{output} was turned on for that time.")


@verb("heartbeat")
@click.argument("time", metavar="MS")
@click.option("--for", "seconds", type=SECONDS, help="Keep renewing it for this long.")
def heartbeat(session: Session, time: str, seconds: float | None) -> None:
    """Have every axis stop after MS, unless this is sent again before then.

    It acts only if JXIOT's own program has enabled it, which cannot be read.

    \b
    Example:
      motionctl jxiot heartbeat 1000 {controller}
    """
    from motionctl.vendors.jxiot import functions as jxiot

    raw = parse(session.profile["heartbeat"], time)
    jxiot.heartbeat(session.device(to_change=True, whole=True), time, seconds or 0)
    session.out.result({"heartbeat": raw}, f"If the heartbeat is enabled, every axis stops in {raw} ms.")
