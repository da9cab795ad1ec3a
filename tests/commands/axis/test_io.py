import pytest
from rig import Rig

from motionctl.model.registry import VENDORS

INPUTS = {"toyo": "in12", "trumman": "x4", "jxiot": "di9", "magtronics": "di3", "motionbank": "in2"}


@pytest.mark.parametrize("vendor", VENDORS)
def test_one_input_is_read_by_name(vendor):
    rig, name = Rig(vendor), INPUTS[vendor]
    assert rig.verb("get", name, "--json").json[0]["value"] == "off"
    rig.sim().set_input(rig.sim().INPUTS.index(name), True)
    assert rig.verb("get", name.upper(), "--json").json[0]["value"] == "on"
    (line,) = rig.verb("io", name).out.splitlines()
    assert line.startswith(name) and line.endswith(": on")
    assert [(one["name"], one["on"]) for one in rig.verb("io", name, "--json").json] == [(name, True)]
    assert rig.sim().writes == 0


@pytest.mark.parametrize("vendor", VENDORS)
def test_the_profile_names_the_pins_that_the_driver_shows(vendor):
    device = Rig(vendor).device()
    assert {signal.name for signal in device.signals()} <= set(device.profile.pins())
    assert {signal.name for signal in device.driver.settable()} == set(device.profile.pins(settable=True))


def test_pins_and_parameters_keep_the_order_asked():
    names = ["di1", "run_speed", "di2", "di1", "position"]
    assert [one["name"] for one in Rig("jxiot").verb("get", *names, "--json").json] == names


def test_a_switch_prints_only_what_it_switched_and_json_has_every_pin():
    rig = Rig("jxiot")
    assert rig.verb("io", "do0=on").out == "do0: on\n"
    assert len(rig.verb("io", "do0=off", "--json").json) == 32
    assert Rig("toyo").verb("io", "prgsel0=on").out == "in5 (PRGSEL0): on\n"


def test_a_pin_that_cannot_be_read_is_not_called_off():
    assert Rig("motionbank").verb("get", "out").code == 5
    assert Rig("jxiot", quirks=["absent=1001"]).verb("get", "di20").code == 5
    assert Rig("jxiot").verb("io", "di20").out == "di20: off\n"


@pytest.mark.parametrize("words", ["do0=on di99", "do0 on", "do0 = on", "di3=on"])
def test_a_mistake_switches_nothing(words):
    rig = Rig("jxiot")
    assert rig.verb("io", *words.split()).code == 2 and rig.sim().writes == 0
