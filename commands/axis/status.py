"""`info` and `status`"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..shell import views
from ..shell.options import verb

if TYPE_CHECKING:
    from ..shell.session import Session


@verb("info")
def info(session: Session) -> None:
    """Show what the device is, and the line settings that it answers at.

    \b
    Example:
      motionctl {vendor} info {controller}
    """
    device = session.device(whole=True)
    identity, driver, port = device.info(), device.driver, device.driver.link.port
    facts = {
        "vendor": driver.vendor,
        "model": identity.model,
        "firmware": identity.firmware,
        "port": port.name,
        "station": driver.station,
    }
    line = driver.line._asdict() | ({} if port.sets_line else {"baud": None})
    session.out.document(
        {**facts, **line, **{name.replace(" ", "_"): value for name, value in identity.details.items()}}
    )
    session.out.facts({**facts, "line": driver.line if port.sets_line else driver.line.protocol, **identity.details})


@verb("status")
def status(session: Session) -> None:
    """Show the state, the position, and the inputs and outputs that are on.

    A dash stands for what the device cannot tell.

    \b
    Example:
      motionctl {vendor} status {at}
    """
    device = session.device()
    state, signals, error = device.full_status()
    which = {"station": device.driver.station, "axis": device.driver.axis}
    levels = {signal.name: signal.on for signal in signals}
    more = {"io": levels, "error": views.alarm_json(error), "skipped": device.skipped}
    session.out.document(views.status_json(state) | which | more)
    facts = {
        "device": device,
        "position": views.position_text(state),
        "moving": state.moving,
        "enabled": state.enabled,
        "homed": state.homed,
        "alarm": views.alarm_text(state.alarm) + (f". {state.alarm.remedy}" if state.alarm else ""),
        **({"error": f"{views.alarm_text(error)}. {error.cause}"} if error else {}),
        **({"limit": views.limit_text(state)} if any(state.limits) else {}),
        **{reading.name: reading for reading in state.details},
    }
    for kind in ("input", "output"):
        on = [f"{s.name} ({s.function})" if s.function else s.name for s in signals if s.on and s.kind == kind]
        told = any(s.on is not None for s in signals if s.kind == kind) or (signals and not device.skipped)
        facts[f"{kind}s on"] = ", ".join(on) or ("none" if told else "-")
    facts["ready"] = state.ready
    session.out.facts(facts)
    for reason, fix, _ in state.blocked_by or ():
        session.out.line(f"{reason[0].upper()}{reason[1:]}: {fix}")
