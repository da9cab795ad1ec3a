"""Slow devices, on a line where one that is talked over says nothing."""

import pytest
from rig import Rig
from slow_lines import Polite

from motionctl.discovery.plan import Scope


def polite(*specs, turnaround):
    return Rig(*specs, wire=Polite, wire_time=True, latency=0.016, turnaround=turnaround)


def stations(rig, *scope):
    return sorted((found.station, found.problem) for found in rig.bus().scan(Scope(*scope)))


@pytest.mark.parametrize("turnaround", [0.02, 0.05])
def test_the_default_scan_finds_devices_that_take_50_ms(turnaround):
    rig = polite("toyo:1", "trumman:2:9600", "magtronics:3", "motionbank:4", "jxiot:200", turnaround=turnaround)
    assert stations(rig) == [(station, None) for station in (1, 2, 3, 4, 200)]
    assert rig.notes == []


@pytest.mark.parametrize(("spec", "depth"), [("toyo:7", "quick"), ("motionbank:7:57600", "normal")])
def test_a_scan_that_finds_nothing_goes_round_again(spec, depth):
    assert stations(polite(spec, turnaround=0.1), depth) == [(7, None)]


def test_prompt_devices_appear_before_any_patient_probe():
    rig = polite(turnaround=0.004)
    times = [rig.port.now() for _ in rig.bus().scan()]
    assert len(times) == 5 and times[-1] < 4 < rig.port.now()


@pytest.mark.parametrize(("expect", "code", "listed"), [(2, 0, 2), (5, 0, 5), (6, 1, 5)])
def test_expect_ends_the_scan_or_fails(expect, code, listed):
    rig = polite(turnaround=0.004)
    result = rig.cli("scan", "rig", "--expect", expect, "--json")
    assert (result.code, len(result.json), rig.port.now() < 4) == (code, listed, code == 0)
