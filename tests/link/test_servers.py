"""A fault of the network gets advice about the network, and a gateway's cache gives no wrong result."""

import pytest
from axes import KINDS, prepare
from rig import Rig, cli
from soak import SETTINGS

from motionctl import connect
from motionctl.errors import NoReplyError
from motionctl.model.address import Address
from motionctl.sim.build import make_devices
from motionctl.sim.faults import Faults
from motionctl.sim.serve import TcpServer
from motionctl.sim.wire import Gateway, Wire

AGES = [*(pytest.param(age, marks=pytest.mark.sweep) for age in (0.2, 0.4, 0.6, 0.8)), 1.0]
BEHIND = {"toyo": ("toyo:1:115200:rtu", 1), "trumman": ("trumman:2", 2), "jxiot": ("jxiot", 255)}


def status(wire, scheme, faults=(), vendor="trumman", station=2, timeout=0.05):
    """Of a server for a Trumman at station 2, reached under `scheme`."""
    with TcpServer(wire(make_devices(["trumman:2"]), Faults(faults)), scheme) as server:
        result = cli(vendor, "status", "-p", server.name, "-s", station, "--timeout", timeout)
    return result.code, " ".join(result.err.split()), server.name


@pytest.mark.parametrize(("vendor", "station"), [("trumman", 2), ("motionbank", 4)])
def test_socket_to_a_gateway_gets_tcp_suggested(vendor, station):
    code, said, name = status(Gateway, "socket", vendor=vendor, station=station, timeout=0.15)
    assert code == 4 and name.replace("socket", "tcp") in said


def test_a_server_that_is_in_use_is_named():
    code, said, _ = status(Wire, "socket", ["in-use"], timeout=0.1)
    assert code == 4 and "in use" in said and "Two devices" not in said


@pytest.mark.parametrize(("wire", "scheme"), [(Wire, "socket"), (Gateway, "tcp")])
def test_a_greeting_and_keep_alive_text_are_passed_over(wire, scheme):
    assert status(wire, scheme, ["greeting", "keep-alive"], timeout=0.5)[0] == 0


def test_a_port_that_gives_way_leaves_a_dropped_connection_alone_but_only_meanwhile():
    with TcpServer(Wire(make_devices(["jxiot"])), "socket") as server, connect("jxiot", server.name, 64) as device:
        exchanges = server.wire.exchanges
        server.wire.faults.at[exchanges] = "drop"
        with device.driver.link.port.giving_way():
            for _ in range(2):
                with pytest.raises(NoReplyError, match="left alone"):
                    device.get("run_speed")
        assert server.wire.exchanges == exchanges + 1 and device.get("run_current")[0].raw == 100


def test_keep_alive_text_is_named_if_nothing_else_comes():
    rig = Rig("trumman:2", faults=["keep-alive", "lose-request:1"])
    rig.port.remote = True
    result = rig.verb("status")
    assert result.code == 4 and "only text" in " ".join(result.err.split()) and "Two devices" not in result.err


def gateway(*specs, faults):
    rig = Rig(*specs, wire=Gateway, faults=faults)
    rig.port.remote = True
    return rig


@pytest.mark.parametrize(
    ("fault", "field"),
    {
        "stale-id": "transaction id",
        "bad-protocol": "protocol id",
        "bad-length": "length",
        "bad-unit": "unit id",
    }.items(),
)
def test_a_bad_field_of_the_header_is_named(fault, field):
    result = gateway("trumman:2", faults=[f"{fault}:1"]).verb("status")
    assert result.code == 4 and f"header has {field}" in " ".join(result.err.split())


@pytest.mark.parametrize("faults", [["any-unit"], []])
def test_a_server_that_ignores_the_unit_id_is_named(faults):
    result = gateway("trumman:2", faults=faults).cli("toyo", "status", "-p", "rig", "-s", 2)
    assert result.code == 5 and ("ignores the unit id" in " ".join(result.err.split())) == bool(faults)


def cached(vendor, age):
    spec, station = BEHIND[vendor]
    rig = gateway(spec, faults=["cache"])
    rig.wire.cache_age = age
    return rig, prepare(rig.bus().attach(Address(vendor, station, 0 if vendor == "jxiot" else None)))


@pytest.mark.parametrize("vendor", BEHIND)
@pytest.mark.parametrize("age", AGES)
def test_a_value_is_read_back_past_a_cache_which_is_named(vendor, age):
    rig, device = cached(vendor, age)
    parameter = device.profile[SETTINGS[vendor][0]]
    for raw in (11, 12, 11):
        device.set({parameter.name: f"{raw}raw"})
        assert rig.sim().eeprom[parameter.address] == raw == device.get(parameter.name)[0].raw
    assert any("cache" in note for note in rig.notes)


@pytest.mark.parametrize("vendor", ["toyo", "jxiot"])
@pytest.mark.parametrize("age", AGES)
def test_motion_through_a_cache_ends_when_and_where_the_axis_does(vendor, age):
    rig, device = cached(vendor, age)
    kind = KINDS[vendor]
    steps = [
        lambda: device.move_to(kind.near * 4),
        device.home,
        lambda: device.move_by(kind.near, speed=kind.slow),
        lambda: device.jog(kind.slow, 0.4),
        lambda: device.move_to(0),
    ]
    for step in steps * 2:
        reported, motor = step(), rig.sim().axes[0]
        assert not (motor.moving or reported.moving) and reported.position * kind.per_unit == motor.position
