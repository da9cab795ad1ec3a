"""JXIOT's own verbs for its encoders, inputs, outputs and heartbeat."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from motionctl.errors import UsageError
from motionctl.model.values import parse

from ..axis.group import addresses, by_address
from ..shell.options import SECONDS, verb

if TYPE_CHECKING:
    from ..shell.session import Session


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
