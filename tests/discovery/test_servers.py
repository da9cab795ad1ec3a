"""`scan` and `doctor` name a fault of the network as one."""

import pytest
from rig import Rig, cli

from motionctl.sim.build import make_devices
from motionctl.sim.faults import Faults
from motionctl.sim.serve import TcpServer
from motionctl.sim.wire import Gateway, Wire

both = pytest.mark.parametrize("command", [("scan",), ("doctor", "--listen", 0.3)], ids=lambda words: words[0])


def said(result):
    return " ".join((result.out + result.err).split())


def served(command, wire, scheme, faults=()):
    with TcpServer(wire(make_devices(["trumman:2"]), Faults(faults)), scheme) as server:
        return cli(*command, server.name, "--stations", "1-3", "--vendor", "trumman"), server.name


def remote(*specs, **options):
    rig = Rig(*specs, **options)
    rig.port.remote, rig.port.sets_line, rig.port.latency, rig.port.timeout = True, False, 0.03, 0.5
    rig.port.configure = lambda line: None
    return rig


@both
@pytest.mark.parametrize(
    ("wire", "given", "right"),
    [(Gateway, "socket", "tcp"), pytest.param(Wire, "tcp", "socket", marks=pytest.mark.sweep)],
)
def test_the_wrong_scheme_gets_the_right_one_suggested(command, wire, given, right):
    result, name = served(command, wire, given)
    assert result.code == 1 and name.replace(given, right) in said(result) and "swap A and B" not in said(result)


@both
def test_a_server_that_is_in_use_is_named(command):
    result, _ = served(command, Wire, "socket", ["in-use"])
    assert result.code == 1 and "in use" in said(result) and "share" not in said(result)


@both
def test_a_greeting_and_keep_alive_text_are_passed_over(command):
    result, _ = served(command, Wire, "socket", ["greeting", "keep-alive"])
    assert result.code == 0 and "trumman" in result.out and "share" not in said(result)


@both
@pytest.mark.parametrize(("fault", "field"), [("bad-length", "length"), ("bad-protocol", "protocol id")])
def test_a_wrong_header_field_is_named(command, fault, field):
    result = remote("trumman:2", wire=Gateway, faults=[f"{fault}:1"]).cli(*command, "rig", "--quick")
    assert result.code == 1 and field in said(result)


@pytest.mark.parametrize("spec", ["trumman:2", "jxiot"])
def test_a_server_that_ignores_the_unit_id_has_one_device(spec):
    result = remote(spec, wire=Gateway, faults=["any-unit"]).cli("scan", "rig", "--json")
    assert [found["vendor"] for found in result.json] == [spec.partition(":")[0]]
    assert "ignores the unit id" in result.err


@pytest.mark.parametrize("wire", [Wire, Gateway])
def test_a_long_round_trip_is_no_loss(wire):
    rig = remote("trumman:2", "toyo:1:115200:rtu", *(["magtronics:3"] if wire is Wire else []), wire=wire, latency=0.15)
    result = rig.cli("scan", "rig", "--json")
    assert (len(result.json), result.err) == (len(rig.wire.devices), "")
