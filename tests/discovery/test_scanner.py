import pytest
from rig import Rig
from slow_lines import Stranger

from motionctl.discovery.plan import Scope
from motionctl.model.line import Line
from motionctl.sim.wire import Gateway

MIXED = ("toyo:16:57600:rtu", "trumman:15:38400:ascii", "jxiot:253", "magtronics:31", "motionbank:31:76800")
REAL = {"wire_time": True, "turnaround": 0.004, "latency": 0.016}


def found(rig, *scope, **options):
    return sorted((f.vendor, f.station, f.baud, f.protocol) for f in rig.bus(**options).scan(Scope(*scope)))


def truth(rig):
    return sorted((d.vendor, d.station, d.line.baud, d.line.protocol) for d in rig.wire.devices)


@pytest.mark.parametrize("specs", [(), MIXED, ("jxiot:64:1000000", "toyo:1:115200:ascii", "magtronics:0", "trumman:1")])
@pytest.mark.parametrize("faults", [[], ["echo"], ["stray:1"], ["split:1"]], ids=str)
def test_it_names_everything_and_disturbs_nothing(specs, faults):
    rig = Rig(*specs, faults=faults, **REAL)
    assert found(rig) == truth(rig)
    assert [device.writes for device in rig.wire.devices] == [0] * len(rig.wire.devices)
    assert 0x88 not in rig.sim("trumman").comm_errors
    assert rig.sim("magtronics").selected != 32
    assert rig.wire.short_gaps == 0


@pytest.mark.parametrize("turnaround", [0.009, 0.012, 0.02, 0.027, 0.04, 0.06, 0.1, 0.15])
@pytest.mark.parametrize("specs", [(), MIXED])
@pytest.mark.sample(every=3)
def test_a_device_that_answers_late_is_still_found(specs, turnaround):
    rig = Rig(*specs, **REAL | {"turnaround": turnaround})
    assert found(rig) == truth(rig)


def test_timeout_widens_the_window_for_a_slow_link():
    rig = Rig("toyo:2", latency=0.8)
    assert found(rig, "quick", ["toyo"], timeout=1) == truth(rig)


def test_factory_settings_come_first_and_quick_tries_nothing_else():
    rig = Rig("toyo:2:38400:rtu", "jxiot:70", "toyo:9", "jxiot:64")
    assert [one.station for one in rig.bus().scan()][:2] == [9, 64]
    assert [station for _, station, *_ in found(rig, "quick")] == [64, 9]


def test_deep_adds_parities_and_every_station_at_every_rate():
    rig = Rig("toyo:3", "jxiot:200:9600")
    rig.sim("toyo").line = Line(9600, "ascii", "even", 7)
    scope = [], [9600], []
    assert found(rig, "normal", [], [], [3]) == []
    assert [(f.station, f.parity, f.bytesize) for f in rig.bus().scan(Scope("deep", *scope))] == [
        (200, "none", 8),
        (3, "even", 7),
    ]


@pytest.mark.parametrize("answer", [0, 1, 8, 200, 6400, 0xFFFF, None])
@pytest.mark.parametrize("station", [5, 64])
def test_a_vendor_is_named_only_on_positive_evidence(station, answer):
    rig = Rig("motionbank")
    rig.wire.devices = [Stranger(station, lambda at: answer)]
    assert found(rig, "quick") == [("unknown", station, 115200, "rtu")]


def test_the_sister_model_and_the_other_word_order_are_recognised():
    rig = Rig("toyo", "jxiot")
    rig.sim("toyo").name, rig.sim("jxiot").low_word_first = "TC-100", True
    assert [(one.vendor, one.model) for one in rig.bus().scan(Scope("quick"))] == [("toyo", "TC-100"), ("jxiot", "MD")]


@pytest.mark.parametrize("spec", ["toyo:4", "trumman:4", "magtronics:4", "motionbank:4"])
def test_garbled_replies_are_a_likely_duplicate(spec):
    rig = Rig(spec, spec, "jxiot", **REAL)
    result = rig.cli("scan", "rig", "--json")
    assert [(one["vendor"], one["station"]) for one in result.json] == [("unknown", 4), ("jxiot", 64)]
    assert "duplicate" in result.err


def test_one_station_at_two_rates_is_two_devices():
    rig = Rig("toyo:1", "toyo:1:115200")
    assert found(rig) == truth(rig)


@pytest.mark.parametrize("reports_absence", [True, False])
def test_it_finds_the_stations_behind_a_gateway(reports_absence):
    rig = Rig("jxiot", "jxiot:9", "trumman:2", "toyo:3:115200:rtu", wire=Gateway, turnaround=0.004)
    rig.wire.reports_absence = reports_absence
    assert [one[:2] for one in found(rig)] == [("jxiot", 9), ("jxiot", 255), ("toyo", 3), ("trumman", 2)]
    assert rig.port.now() < 20


def test_finding_nothing_gives_the_checklist_and_exit_1():
    result = Rig("toyo:5").cli("scan", "rig", "--stations", "1-4,64", "--json")
    assert (result.code, result.json) == (1, [])
    assert "swap A and B" in result.err


@pytest.mark.parametrize("fault", ["garbage", "master"])
def test_a_busy_line_is_an_error_not_a_list_of_ghosts(fault):
    result = Rig(faults=[fault]).cli("scan", "rig")
    assert (result.code, result.out) == (3, "")


def test_a_vendor_scan_lists_that_vendor_only():
    assert [one["vendor"] for one in Rig().cli("toyo", "scan", "rig", "--json").json] == ["toyo"]


def test_a_line_that_is_seen_to_lose_frames_is_scanned_again():
    rig = Rig("toyo:1", "toyo:9")
    scope = Scope("quick", ["toyo"])
    list(rig.bus().scan(scope))
    probe_9 = next(index for index, frame in enumerate(rig.sent) if frame.startswith(b":09"))
    rig.fail_next("lose-reply", after=1)  # station 1's identification, which takes one more frame
    rig.fail_next("lose-reply", after=probe_9 + 1)
    assert [one.station for one in rig.bus().scan(scope)] == [1, 9]
    assert "scanned again" in rig.notes[-1]
