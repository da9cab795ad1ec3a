import csv
import json
import os
import subprocess
from datetime import datetime

import pytest
from motionctl.commands.shell import chart
from rig import MOTIONCTL, Rig, cli

from motionctl.diagnose.watcher import Watched, rounds
from motionctl.link.lock import PortLock
from motionctl.model.registry import VENDORS

MACHINE = """\
format: 1
devices:
  - {name: "=lift", vendor: toyo, port: rig, station: 1}
  - {name: gantry, vendor: jxiot, port: rig, station: 64, axes: {0: {}, 2: {}}}
  - {name: absent, vendor: motionbank, port: rig, station: 7, baud: 19200}
"""


@pytest.fixture
def machine(tmp_path):
    (tmp_path / "machine.yaml").write_text(MACHINE)
    return tmp_path / "machine.yaml"


def lines(result):
    assert result.code == 0
    return [json.loads(line) for line in result.out.splitlines()]


def watched(rig, vendor=None, name="axis"):
    bus = rig.bus()
    return Watched(name, bus, rig.device(vendor).address)


@pytest.mark.parametrize("vendor", VENDORS)
def test_json_lines_have_the_keys_of_status_and_nothing_is_written(vendor):
    rig = Rig(vendor)
    status = rig.verb("status", "--json").json
    del status["io"]
    first, second = lines(rig.verb("watch", "--json", "--count", 2))
    assert status.items() <= second.items() and second["device"].startswith(vendor)
    assert datetime.fromisoformat(first["time"]).tzinfo and second["speed"] == 0
    assert second["speed_derived"] == (vendor in ("magtronics", "motionbank"))
    assert rig.sim().writes == 0


def test_for_and_interval_set_the_number_of_plain_lines():
    result = Rig("toyo").verb("watch", "--for", 1.1, "--interval", "250ms")
    assert len(result.out.splitlines()) == 5 and "\x1b" not in result.out
    assert "toyo-1  at rest  0 mm  0 r/min" in result.out


def test_a_derived_speed_is_that_of_the_motor():
    rig = Rig("motionbank")
    rig.device().spin(-100)
    rig.wait(1)
    first, second = lines(rig.verb("watch", "--json", "--count", 2))
    assert first["speed"] is None and second["speed_unit"] == "steps/s"
    assert second["speed"] == pytest.approx(rig.sim().axes[0].velocity, rel=0.02)


@pytest.mark.parametrize("vendor", VENDORS)
def test_it_rides_out_a_power_cycle(vendor):
    rig = Rig(vendor)
    sim, samples = rig.sim(), rounds([watched(rig)], 0.2)
    assert next(samples)[0].status and next(samples)[0].speed
    rig.wire.devices.clear()
    for _ in range(3):
        (sample,) = next(samples)
        assert (sample.status, sample.speed, sample.current) == (None, None, None) and "no reply" in sample.error
    sim.power_cycle()
    rig.wire.devices.append(sim)
    (sample,) = next(samples)
    assert sample.status and not sample.error
    assert (sample.speed is None) == sample.speed_derived  # no speed is derived across the gap


def test_a_lost_port_ends_it_with_the_rows_so_far(tmp_path):
    result = Rig("trumman", faults=["unplug@40"]).verb("watch", "--csv", tmp_path / "log.csv")
    assert result.code == 3
    assert len((tmp_path / "log.csv").read_text().splitlines()) == len(result.out.splitlines()) + 1 > 2


def test_a_machine_file(machine, tmp_path):
    rig = Rig()
    samples = lines(rig.cli("watch", machine, "--json", "--count", 2, "--csv", tmp_path / "log.csv"))
    states = [("=lift", True), ("gantry.0", True), ("gantry.2", True), ("absent", False)]
    assert [(sample["device"], sample["online"]) for sample in samples] == states * 2
    assert samples[3].keys() == samples[0].keys() and samples[3]["position"] is None
    rows = list(csv.DictReader((tmp_path / "log.csv").read_text().splitlines()))
    assert (rows[0]["device"], rows[0]["unit"], rows[3]["online"], rows[3]["position"]) == ("'=lift", "mm", "0", "")
    assert [device.writes for device in rig.wire.devices] == [0] * 5


def test_one_name_of_a_file_given_as_an_option(machine):
    assert len(lines(Rig().cli("watch", "-f", machine, "-n", "gantry", "--json", "--count", 1))) == 2


def test_mistakes_are_found_before_anything_is_sent(machine, tmp_path):
    rig = Rig()
    for arguments in ([], [tmp_path / "none.yaml"], [machine, "--csv", machine], [machine, "-n", "x"]):
        assert rig.cli("watch", *arguments).code == 2
    assert rig.verb("watch", "--csv", tmp_path / "no" / "log.csv").code == 2
    assert not rig.sent and machine.read_text() == MACHINE


def test_it_gives_the_port_up_to_a_stop_and_has_flushed_its_rows(tmp_path):
    command = [*MOTIONCTL, "toyo", "watch", "-p", "sim://", "--interval", "30", "--count", "2", "--csv", "log.csv"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as watch:
        assert "toyo-1" in watch.stdout.readline()
        assert len((tmp_path / "log.csv").read_text().splitlines()) == 2
        PortLock("sim://").ask()
        assert "a stop command" in watch.stderr.read()
    assert watch.returncode == 3 and cli("toyo", "status", "-p", "sim://").code == 0


def test_a_chart_joins_its_points_and_leaves_gaps():
    assert chart.plot([0, 2, 2, None, 1], 6, 3, fine=False) == (["  **  ", "  *  *", " *    "], (0, 2))
    assert chart.plot([9] * 50 + [0, 1, 2, 3], 2, 1, fine=True) == (["⡠⠊"], (0, 3))
    assert chart.plot([None], 2, 1, fine=True) == (["  "], None)


@pytest.mark.parametrize("axes", [1, 3, 15, 30])
@pytest.mark.parametrize("fine", [False, True])
def test_the_picture_fits_80_by_24(monkeypatch, axes, fine):
    monkeypatch.setattr(chart.shutil, "get_terminal_size", lambda: os.terminal_size((80, 24)))
    monkeypatch.setattr(chart, "has_unicode", lambda: fine)
    (sample,), picture = next(rounds([watched(Rig("toyo"))], 1)), chart.Picture()
    for position in range(5):
        status = sample.status._replace(position=-(2**31) + position)
        drawn = picture.lines([sample._replace(device=f"axis-{n}", status=status) for n in range(axes)])
    text = "\n".join(drawn)
    assert len(drawn) < 24 and max(map(len, drawn)) < 80
    assert all(word in text for word in ("position", "speed", "current", "-2147483644 mm"))
    assert fine or text.isascii()
    assert ("9 more do not fit" in text) == (axes == 30)


def test_the_time_axis_spans_the_values_that_are_shown():
    assert chart.time_labels([n / 2 for n in range(100)], 30, fine=False).split() == ["35", "s", "42", "s", "50", "s"]
    assert chart.time_labels([n / 5 for n in range(32)], 30, fine=True) == " " * 14 + "0.00 s    6.20 s"


def test_q_ends_it_in_the_middle_of_a_long_interval():
    pty = pytest.importorskip("pty")
    master, slave = pty.openpty()
    in_front = "import os, sys; os.open(os.ttyname(0), os.O_RDWR); os.execv(sys.argv[1], sys.argv[1:])"
    command = [MOTIONCTL[0], "-c", in_front, *MOTIONCTL, "toyo", "watch", "-p", "sim://", "--interval", "300"]
    terminal = {"stdin": slave, "stdout": slave, "env": os.environ | {"TERM": "xterm"}, "start_new_session": True}
    with subprocess.Popen(command, **terminal) as watch:
        shown = b""
        while b"q or Ctrl-C" not in shown:
            shown += os.read(master, 4096)
        os.write(master, b"q")
        try:
            assert watch.wait(20) == 0
        finally:
            watch.kill()
    os.close(master)
    os.close(slave)
