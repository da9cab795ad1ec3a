"""A hand at the simulated machine, judged by what the bus then reports."""

import pytest
from rig import Rig, cli, served

import motionctl
from motionctl.sim.hand import Order, carry_out, truth
from motionctl.sim.port import by_hand


def hand(rig, target, **values):
    carry_out(rig.wire.devices, Order(target, values))


def carriage(rig):
    rig.wait(0)
    return truth(rig.wire.devices)[0]["mm"]


def inputs_on(device):
    return [signal.name for signal in device.signals() if signal.on and signal.kind == "input"]


@pytest.mark.parametrize(
    ("vendor", "name"),
    [
        ("toyo", "in12"),
        ("trumman", "x4"),
        ("jxiot", "di3"),
        ("jxiot", "di9"),
        ("magtronics", "di3"),
        ("motionbank", "in2"),
    ],
)
def test_an_input_shows_on_the_bus(vendor, name):
    rig = Rig(vendor)
    hand(rig, vendor, **{name: "on"})
    assert inputs_on(rig.device()) == [name]
    hand(rig, vendor, **{name: "off"})
    assert inputs_on(rig.device()) == []


@pytest.mark.parametrize(("vendor", "code"), [("toyo", 14), ("trumman", 2), ("jxiot", 12), ("magtronics", 1)])
def test_an_alarm_comes_and_goes(vendor, code):
    rig = Rig(vendor)
    hand(rig, vendor, alarm=str(code))
    assert rig.device().status().alarm.code == code
    hand(rig, vendor, alarm="none")
    assert rig.device().status().alarm is None


@pytest.mark.parametrize(("quirks", "shown"), [([], "positive_limit"), (["swapped-limits"], "negative_limit")])
def test_a_held_switch_reaches_the_input_that_it_is_wired_to(quirks, shown):
    rig = Rig("magtronics", quirks=quirks)
    hand(rig, "magtronics", positive_limit="on")
    assert inputs_on(rig.device()) == [shown]


def test_a_jxiot_s_swapped_end_switch_lights_its_home_input():
    rig = Rig("jxiot", quirks=["swapped-limits"])
    hand(rig, "jxiot.2", positive_limit="on")
    assert inputs_on(rig.device()) == ["di2"]


@pytest.mark.parametrize("vendor", ["magtronics", "motionbank"])
def test_a_held_limit_stops_the_carriage(vendor):
    rig = Rig(vendor)
    rig.verb("enable")
    rig.device().move_by(200_000, wait=False)
    rig.wait(0.5)
    hand(rig, vendor, positive_limit="on")
    held_at = carriage(rig)
    rig.wait(1)
    assert carriage(rig) == pytest.approx(held_at, abs=0.02) and held_at > 10 and not rig.device().status().moving


@pytest.mark.parametrize(
    ("vendor", "setting"), [("magtronics", "config.positive_direction=ccw"), ("jxiot", "function_bits.reverse=on")]
)
def test_the_direction_setting_mends_a_reversed_motor(vendor, setting):
    rig = Rig(vendor, quirks=["reversed-motor"])
    rig.verb("enable")
    assert rig.device().move_by(160).position == 160 and carriage(rig) == -2
    assert rig.verb("set", setting).code == 0
    hand(rig, vendor, power="cycle")
    rig.verb("enable")
    rig.device().move_by(800)
    assert carriage(rig) == 8


def test_a_reversed_motor_meets_the_negative_switch_while_it_counts_up():
    rig = Rig("magtronics", quirks=["reversed-motor"])
    rig.verb("enable")
    rig.verb("move", "--by", 12_000)
    assert inputs_on(rig.device()) == ["negative_limit"]


def test_the_built_in_bus_is_changed_while_its_port_is_open():
    port = "sim://?devices=magtronics:3"
    with motionctl.connect("magtronics", port, station=3) as device:
        device.enable()
        device.move_by(400)
        assert cli("sim", "set", "magtronics", "di3=on", "-p", port).code == 0
        assert inputs_on(device) == ["di3"]
        assert "5.000 mm" in cli("sim", "show", "-p", port).out
        by_hand(port, "magtronics:3", {"alarm": "1"})
    assert cli("magtronics", "status", "-p", port, "-s", 3, "--json").json["alarm"]["code"] == 1
    by_hand(port, values={"power": "cycle"})
    assert cli("magtronics", "status", "-p", port, "-s", 3, "--json").json["alarm"] is None


def test_a_served_bus_is_changed_while_its_port_is_open():
    with served("magtronics:3") as server, motionctl.connect("magtronics", server.name, station=3) as device:
        (row,) = cli("sim", "set", "magtronics", "negative_limit=on", "-p", server.name, "--json").json
        assert row["switches"] == {"negative_limit": True, "positive_limit": False}
        assert device.status().limits == (True, False)
        assert "has no 'di9'" in cli("sim", "set", "magtronics", "di9=on", "-p", server.name).err
    assert "no simulator is served" in cli("sim", "show", "-p", server.name).err


@pytest.mark.parametrize(
    "words", ["toyo:9 in1=on", "jxiot.6 jammed=on", "toyo in12=on alarm=99", "toyo in12=2", "toyo swapped_limits=on"]
)
def test_a_wrong_order_changes_nothing(words):
    assert cli("sim", "set", *words.split()).code == 2
    assert by_hand("sim://")[0]["inputs"] == []
