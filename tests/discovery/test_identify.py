"""A device is written to only once its vendor is confirmed, and doubt is never taken for another kind of device."""

import pytest
from own_profiles import F200, install
from rig import Rig
from slow_lines import Stranger

from motionctl.discovery.identify import identify, locate, own_probe_lines
from motionctl.drivers.base import driver_class
from motionctl.errors import BadReplyError, DeviceBusyError, LineSettingError, NoReplyError, WrongDeviceError
from motionctl.link.advice import Advice
from motionctl.model.address import Address
from motionctl.model.line import Line

RTU = Line(115200, "rtu")
MODBUS = ["toyo", "trumman", "jxiot"]


@pytest.mark.parametrize("vendor", MODBUS)
@pytest.mark.parametrize("answer", [None, 0, 1, 0x4142, 0xFFFF])
def test_an_unknown_device_passes_for_no_vendor_s(vendor, answer):
    rig = Rig("motionbank:4")
    rig.wire.devices = [Stranger(1, lambda at: answer)]
    with pytest.raises(WrongDeviceError, match="another kind of Modbus device"):
        rig.bus().attach(Address.at(vendor, 1, RTU))
    assert rig.wire.devices[0].writes == 0


@pytest.fixture
def ask(monkeypatch):
    """Identifies a station where the checks end as given. Returns the vendor, and those that were tried."""

    def run(endings, *, expected=None, answered=True, station=1, line=RTU, users=()):
        bus, tried = Rig("motionbank:4").bus(), []

        def recognise(driver):
            tried.append(driver.vendor)
            if isinstance(ending := endings.get(driver.vendor, False), bool):
                return ending
            raise ending("it failed.", **({"code": 6} if ending is DeviceBusyError else {}))

        for vendor in [*MODBUS, "motionbank"]:
            monkeypatch.setattr(driver_class(vendor), "recognise", recognise)
        named = expected and driver_class(expected)(bus.link, station, line, bus.journal)
        found = identify(bus.link, bus.journal, station, line, answered, named, users)
        return found and found.vendor, tried

    return run


def test_only_the_vendors_that_can_be_there_are_tried_and_the_named_one_early(ask):
    assert ask({}, expected="jxiot")[1] == ["trumman", "jxiot", "toyo"]
    assert ask({}, expected="toyo")[1] == ["trumman", "toyo", "jxiot"]
    assert ask({}, station=64)[1] == ["jxiot"]
    assert ask({}, line=Line(9600, "ascii"))[1] == ["trumman", "toyo"]
    assert ask({}, line=Line(9600, "motionbank"))[1] == ["motionbank"]
    assert "trumman" not in ask({}, answered=False)[1]
    assert "trumman" in ask({}, answered=False, expected="trumman")[1]


@pytest.mark.parametrize(
    ("ending", "expected", "answered", "raises"),
    [
        (DeviceBusyError, "jxiot", True, True),
        (DeviceBusyError, None, True, False),
        (BadReplyError, None, True, True),
        (NoReplyError, None, True, False),
        (NoReplyError, "trumman", True, True),
        (NoReplyError, "trumman", False, False),
    ],
)
def test_a_check_that_fails_rules_a_vendor_out_only_where_that_is_its_likely_meaning(
    ask, ending, expected, answered, raises
):
    endings = {"trumman": ending, "jxiot": True}
    if raises:
        with pytest.raises(ending):
            ask(endings, expected=expected, answered=answered)
    else:
        assert ask(endings, expected=expected, answered=answered)[0] == "jxiot"


def test_a_rate_that_the_port_rejects_is_skipped_unless_it_is_the_likeliest():
    lines = Address("motionbank").lines()
    rig = Rig(f"motionbank:4:{lines[2].baud}")
    configure, rejected = rig.port.configure, lines[1]

    def choosy(line):
        if line == rejected:
            raise LineSettingError("it is rejected.")
        configure(line)

    rig.port.configure = choosy
    assert rig.device().driver.line == lines[2] and rig.port.now() < 0.15
    driver, rejected = rig.device().driver, lines[0]
    with pytest.raises(LineSettingError):
        locate(driver, lines, rig.notes.append)


@pytest.mark.parametrize(
    ("endings", "found"),
    [({"trumman": NoReplyError}, None), ({"toyo": DeviceBusyError}, None), ({"toyo": NoReplyError}, "jxiot")],
)
def test_a_user_s_profile_claims_no_station_that_may_be_a_built_in_vendor_s(monkeypatch, ask, endings, found):
    monkeypatch.setattr("motionctl.discovery.identify.VENDORS", ["trumman", "toyo"])  # so that jxiot is a user's
    endings = endings | {"jxiot": True}
    assert ask(endings, users=["jxiot"])[0] == found
    if not found:
        with pytest.raises((NoReplyError, DeviceBusyError)):
            ask(endings, expected="jxiot")
    assert ask({"jxiot": True}, expected="jxiot") == ("jxiot", ["trumman", "toyo", "jxiot"])


@pytest.mark.parametrize(
    ("vendor", "modbus_tcp", "stations"), [("toyo", False, [9]), ("jxiot", False, [255, 9]), ("jxiot", True, [9])]
)
def test_silence_is_put_down_to_the_wrong_kind_of_server_if_the_other_framing_is_answered(
    monkeypatch, vendor, modbus_tcp, stations
):
    rig = Rig("motionbank:4")
    rig.port.modbus_tcp, advice = modbus_tcp, Advice("framing", "in this framing", "Use the other.")
    monkeypatch.setattr("motionctl.discovery.identify.other_framing", lambda link, asked: asked == stations and advice)
    bus = rig.bus()
    with pytest.raises(NoReplyError, match="(?s)in this framing.*Use the other"):
        locate(driver_class(vendor)(bus.link, 9, RTU, bus.journal), [RTU], rig.notes.append)


def test_a_station_that_is_named_as_any_modbus_device_is_taken_as_that(ask):
    assert ask({"trumman": True}, expected="modbus") == ("modbus", [])


def test_only_a_user_s_device_gets_its_own_probe_at_every_rate(monkeypatch):
    install(monkeypatch, f200=F200)
    bus, lines = Rig("motionbank:4").bus(), [RTU, RTU._replace(baud=9600)]
    drivers = [driver_class(vendor)(bus.link, 1, RTU, bus.journal) for vendor in ("toyo", "f200")]
    assert [own_probe_lines(driver, lines) for driver in drivers] == [[RTU], lines]
