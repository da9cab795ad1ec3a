"""`motionctl modbus raw`"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from motionctl.errors import UsageError
from motionctl.model.registry import ANY_MODBUS

from ..axis.signals import show_raw
from ..shell.options import LINK, command, shared_options

if TYPE_CHECKING:
    from ..shell.session import Session

_PLACE = ("station", "baud", "protocol", "parity", "bytesize", "stopbits")


@click.group("modbus")
@shared_options(hidden=True)
def modbus() -> None:
    """Reach any Modbus station, whoever made it.

    \b
    Example:
      motionctl modbus raw read 0x4600 2 -p sim:// -s 2
    """


@command("raw", "port", *_PLACE, *LINK, "yes", negatives=True)
@click.argument("words", nargs=-1, required=True)
def raw(session: Session, words: tuple[str, ...]) -> None:
    """Read or write registers and coils.

    Nothing checks what the station is, and a write is sent once. Addresses count
    from 0, as on the wire: decimal, 0x1000 or 1000h.

    \b
    read [holding|input|coil|discrete] ADDRESS [COUNT]
    write [holding|coil] ADDRESS VALUE...

    \b
    Example:
      motionctl modbus raw read 0x4600 2 -p sim:// -s 2
    """
    from motionctl.control.raw import modbus_raw
    from motionctl.drivers.modbus import ModbusDriver
    from motionctl.model.address import Address

    ModbusDriver.parse_raw(words)
    port, address = session.one_port(None), Address(ANY_MODBUS, **{name: session.option(name) for name in _PLACE})
    if address.station is None:
        raise UsageError("no station was given.", "Add -s STATION.")
    address.check()
    show_raw(session, modbus_raw(session.bus(port), address, words))


modbus.add_command(raw)
