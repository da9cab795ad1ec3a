"""The travel in a machine file binds every motion but homing. Judged from the simulator's side."""

from pathlib import Path

import pytest
from axes import KINDS
from named_rig import machine, one_axis

from motionctl.control.pendant import FORWARD, Pendant
from motionctl.machine.opened import OpenMachine

# In counts: the far end, and how far short of it a jog may stop. Then a fast speed.
ENDS = {
    "toyo": (5000, 0, 100),
    "trumman": (100_000, 15_000, 600),
    "jxiot": (8000, 0, 20000),
    "magtronics": (20000, 2500, 16000),
    "motionbank": (20000, 0, 1000),
}
every_vendor = pytest.mark.parametrize("vendor", KINDS)


def bounded(vendor, **options):
    return one_axis(vendor, f"scale: 100 per mm, travel: [0 mm, {ENDS[vendor][0] // 100} mm]", **options)


def place(rig):
    rig.wait(3)
    return rig.sim().axes[0].position


def refused(rig, *words):
    writes = rig.sim().writes
    result = rig.cli(*words)
    return result.code == 2 and "travel" in result.err and rig.sim().writes == writes


@every_vendor
def test_a_target_outside_is_refused_with_nothing_written_and_the_way_back_is_open(vendor):
    rig, end = bounded(vendor), ENDS[vendor][0] // 100
    assert refused(rig, "a", "move", "--to", f"{end}.01mm", "--speed", ENDS[vendor][2])
    assert refused(rig, vendor, "move", "--by", "-0.01mm", "-f", "machine.yaml", "--axis", 0)
    assert refused(rig, "a", "cycle", "--from", "1mm", "--to", f"{end + 1}mm")
    assert rig.cli("a", "move", "--to", f"{end + 5}mm", "--ignore-travel").code == 0
    assert refused(rig, "a", "move", "--by", "1mm")
    assert rig.cli("a", "jog", "--speed", ENDS[vendor][2], "--for", 1).code == 6
    assert rig.cli("a", "move", "--by", "-1mm").code == 0 and place(rig) == (end + 4) * 100
    assert rig.cli("a", "move", "--to", f"{end}mm").code == 0


@every_vendor
def test_a_jog_rests_inside_the_edge(vendor):
    rig, (end, short, speed) = bounded(vendor), ENDS[vendor]
    result = rig.cli("a", "jog", "--speed", speed, "--for", 20)
    assert result.code == 6 and "travel" in result.err
    assert end - short <= place(rig) <= end and rig.cli("a", "status", "--json").json["ready"]
    assert rig.cli("a", "jog", "--speed", -speed, "--for", 20).code == 6 and 0 <= place(rig) <= short


@pytest.mark.parametrize("vendor", ["trumman", "magtronics"])
@pytest.mark.parametrize("lead", [0.15, 0.3])
def test_a_lost_reply_near_the_edge_does_not_delay_the_stop(vendor, lead):
    rig, (end, short, speed) = bounded(vendor), ENDS[vendor]
    device, axis, struck = OpenMachine("machine.yaml", lambda port: rig.bus(timeout=1)).axis("a"), rig.sim().axes[0], []

    def strike(tracker):
        if not struck and axis.position + lead * axis.velocity > end - short:
            struck.append(rig.fail_next("lose-reply"))

    device.progress = strike
    with pytest.raises(Exception, match="travel"):
        device.jog(speed, 20)
    assert struck and place(rig) <= end


@pytest.mark.parametrize("vendor", ["magtronics", "motionbank"])
def test_a_held_key_stops_at_the_edge(vendor):
    rig, (end, short, speed) = bounded(vendor), ENDS[vendor]
    device = OpenMachine("machine.yaml", lambda port: rig.bus()).axis("a")
    with device.supervised() as supervisor:
        pendant, give_up = Pendant(device, supervisor, speed), rig.port.now() + 10
        while not pendant.message and rig.port.now() < give_up:
            pendant.handle([FORWARD])
            rig.wait(0.03)
    assert "travel" in pendant.message and end - short <= place(rig) <= end


@pytest.mark.parametrize(
    ("vendor", "line"),
    [
        *((vendor, "spin --speed 1000") for vendor in KINDS if vendor != "toyo"),
        ("toyo", "push --by 60 --torque 40"),
        ("toyo", "io start=on"),
        ("trumman", "multidrive 2=cma:1001mm"),
        ("trumman", "multidrive 2=jg:300 --no-wait"),
        ("trumman", "group move-to 2=-1"),
        ("jxiot", "line 1=100 a=81mm"),
        ("jxiot", "ramp-move 0=8001 --speed 20mm/s"),
        ("jxiot", "frequency 0=1000 --no-wait"),
        ("jxiot", "frequency 0=1000 --generator --for 1"),
        ("jxiot", "segments feed.csv"),
        ("magtronics", "broadcast MI 20001"),
        ("motionbank", "move --by 20001 --clear"),
    ],
)
def test_the_vendors_own_motions_are_bound(vendor, line):
    rig = bounded(vendor)
    Path("feed.csv").write_text("speed,pulses,ramp\n20mm/s,50mm,100\n8000,3001,100\n")
    assert refused(rig, "a", *line.split())


@pytest.mark.parametrize(
    ("vendor", "line"),
    [
        ("toyo", "search plus --speed 20"),
        ("trumman", "multidrive 2=jg:600 --for 20"),
        ("jxiot", "frequency 0=5000 --for 20"),
        ("magtronics", "broadcast JP --for 20"),
    ],
)
def test_the_vendors_own_runs_are_stopped(vendor, line):
    rig = bounded(vendor)
    result = rig.cli("a", *line.split())
    assert result.code == 6 and "travel" in result.err and ENDS[vendor][0] * 0.6 < place(rig) <= ENDS[vendor][0]


def test_every_point_of_a_chain_is_bound():
    rig = bounded("toyo")
    rig.cli("a", "points", 1, "mode=abs", "position=30mm", "next=2")
    for fields in ("mode=inc position=21mm", "mode=inc position=1mm next=2", "mode=+tsl next=end"):
        assert rig.cli("a", "points", 2, *fields.split()).code == 0
        assert refused(rig, "a", "goto", 1)
    rig.cli("a", "points", 2, "mode=inc", "position=20mm")
    assert rig.cli("a", "goto", 1).code == 0 and place(rig) == 5000


def test_each_station_of_a_group_has_its_own_scale_and_travel():
    entry = "  - {{vendor: magtronics, port: rig, station: {}, scale: {} per mm, travel: [0, 20 mm]}}\n"
    rig = machine(
        "magtronics:0", "magtronics:1", text=f"format: 1\ndevices:\n{entry.format(0, 80)}{entry.format(1, 160)}"
    )
    group = "magtronics", "-f", "machine.yaml", "group", "move-to", "--speed", "25mm/s"
    rig.cli("magtronics", "broadcast", "EN", 1, "-p", "rig")
    assert rig.cli(*group, "0=20mm", "1=21mm").code == 2
    assert rig.cli(*group, "0=20mm", "1=20mm").code == 0
    assert [(sim.axes[0].position, round(sim.axes[0].top_speed)) for sim in rig.wire.devices] == [
        (1600, 2000),
        (3200, 4000),
    ]


@pytest.mark.parametrize("vendor", ["toyo", "magtronics"])
def test_homing_is_not_bound(vendor):
    rig = one_axis(vendor, "travel: [-30, -20]")
    assert rig.cli("a", "home").code == 0 and place(rig) == 0


def test_a_drive_with_no_position_cannot_keep_a_travel():
    rig = machine("trumman:2")
    result = rig.cli("belt", "jog", "--speed", 300, "--for", 1)
    assert result.code == 5 and "motionctl belt mode position" in result.err and not rig.sim().writes


def test_a_mistake_in_a_travel_forbids_a_move_but_not_a_stop():
    rig = one_axis("jxiot", "travle: [0, 10]")
    assert rig.cli("a", "move", "--to", 5).code == 2
    rig.verb("spin", "--speed", 1000)
    assert rig.cli("a", "stop").code == 0 and not rig.sim().axes[0].moving


def test_a_stop_after_more_pulses_than_there_is_room_for_takes_the_ramp():
    rig = bounded("jxiot")
    assert rig.cli("a", "move", "--to", "80mm", "--speed", 2000, "--no-wait").code == 0
    result = rig.cli("c", "stop-each", "a=9000")
    assert result.code == 0 and "out of its travel" in result.err and place(rig) < 8000
