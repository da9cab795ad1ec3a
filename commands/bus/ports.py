"""`motionctl ports`"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..shell.options import command

if TYPE_CHECKING:
    from ..shell.session import Session


@command("ports", "json", uses_bus=False)
def ports(session: Session) -> None:
    """List the serial ports, with the by-id names that survive replugging.

    \b
    Example:
      motionctl ports
    """
    from motionctl.link.opening import list_ports

    found = list_ports()
    session.out.document([port._asdict() for port in found])
    for port in found:
        session.out.line(f"{port.port}  {port.description}".strip())
        if port.by_id:
            session.out.line(f"  {port.by_id}")
    if not any(port.usb for port in found):
        session.out.note("No USB serial adapter is plugged in. The port sim:// works without one.")
