"""Magtronics drives on a simulated line, and ways to spoil what they hear."""

from rig import Rig

from motionctl.codecs.magtronics import BROADCAST
from motionctl.model.address import Address


def drives(*stations, config=0, **options):
    """Enabled, with P0 at -100 and point N at 100 * N."""
    rig = Rig(*(f"magtronics:{station}" for station in stations), **options)
    for sim in rig.wire.devices:
        sim.eeprom |= {n: 100 * n or -100 for n in range(16)} | {0x105: config}
        sim.negative_limit = -1000
        sim.power_cycle()
        sim.enabled = True
    return rig


def run(rig, line, code=0):
    result = rig.cli("magtronics", "-p", "rig", *line.split())
    assert result.code == code, result.err
    assert all(sim.selected != BROADCAST for sim in rig.wire.devices)
    return result


def group(rig, *stations):
    return rig.bus().group(Address("magtronics"), stations)


def places(rig):
    return [sim.axes[0].position for sim in rig.wire.devices]


def moving(rig):
    rig.wait(0)
    return [sim.station for sim in rig.wire.devices if sim.axes[0].moving]


def strike(rig, frame, fault="lose-request", times=99):
    write, left = rig.port.write, [times]

    def struck(data):
        if data == frame and left[0]:
            left[0] -= 1
            rig.fail_next(fault)
        write(data)

    rig.port.write = struck


def damage(rig, frame, arrives_as, times=1):
    """Each is a line without its CR."""
    write, left = rig.port.write, [times]

    def damaged(data):
        if data == frame.encode() + b"\r" and left[0]:
            left[0] -= 1
            data = arrives_as.encode("latin-1") + b"\r"
        write(data)

    rig.port.write = damaged
