import shlex

import pytest
from named_rig import MACHINE, machine, one_axis
from rig import Rig, cli


def reasons(rows):
    return {row["name"]: [one["reason"] for one in row["blocked_by"]] for row in rows if not row["ready"]}


def test_it_only_reads_and_its_fixes_make_the_machine_ready():
    rig = machine()
    rig.sim("toyo").raise_alarm(3)
    rows = rig.cli("status", "--json").json
    assert reasons(rows) == {
        "lift": ["in alarm 3, overspeed", "disabled", "not homed"],
        "belt": ["in the wrong mode (speed)"],
        "head": ["disabled"],
    }
    assert [row["name"] for row in rows][4:7] == ["x", "turret", "gantry.2"]
    lines = rig.cli("status").out.splitlines()
    assert len(lines) < 24 and max(map(len, lines)) <= 80 and not any(sim.writes for sim in rig.wire.devices)
    refusal = rig.cli("lift", "move", "--to", 5)
    assert refusal.code == 5 and all(one["fix"] in refusal.err for one in rows[0]["blocked_by"])
    for blocker in (one for row in rows for one in row["blocked_by"]):
        assert rig.cli(*shlex.split(blocker["fix"])[1:]).code == 0
    assert reasons(rig.cli("status", "--json").json) == {}


def test_an_offline_device_is_exit_4_and_takes_little_time():
    rig = machine("toyo:1", text=MACHINE.replace("port: rig\n    station: 4", "port: gone\n    station: 4"))
    result = rig.cli("status", "--json")
    assert result.code == 4 and [row["name"] for row in result.json if row["online"]] == ["lift"]
    assert all(row["blocked_by"][0]["reason"].startswith("offline") for row in result.json[1:])
    assert rig.port.now() < 3


def test_two_ports():
    first = machine(
        "toyo:1", text=MACHINE.split("  - name: belt")[0] + "  - {vendor: motionbank, port: b, station: 4}\n"
    )
    result = cli("status", "--json", rigs=[first, Rig("motionbank:4", name="b")])
    assert result.code == 0 and [row["vendor"] for row in result.json] == ["toyo", "motionbank"]


@pytest.mark.parametrize(
    ("vendor", "setting", "bit", "reason"),
    [
        ("toyo", "lock_input=12", 11, "held by input IN12 (LOCK)"),
        ("trumman", "x3_function=free", 2, "held in FREE by input X3"),
    ],
)
def test_a_wired_input_in_the_way(vendor, setting, bit, reason):
    rig = one_axis(vendor, "scale: 100 per mm")
    assert rig.cli("a", "set", setting).code == 0
    rig.sim().power_cycle()
    rig.sim().set_input(bit, True)
    first = rig.cli("a", "status", "--json").json["blocked_by"][0]
    refusal = rig.cli("a", "move", "--to", 5)
    assert first["reason"] == reason and refusal.code == 5 and first["fix"] in refusal.err


def test_a_limit_is_a_reason_unless_homing_ended_there():
    rig = one_axis("magtronics", "scale: 100 per mm")
    assert rig.cli("a", "status", "--json").json["ready"]
    assert rig.cli("a", "move", "--to", 10**7, "--speed", 64000).code == 6
    (blocker,) = rig.cli("a", "status", "--json").json["blocked_by"]
    assert blocker["reason"] == "on its positive limit" and blocker["fix"] in rig.cli("a", "move", "--by", 1).err
    assert rig.cli(*blocker["fix"].split()[1:]).code == 0 and rig.cli("a", "status", "--json").json["ready"]


def test_an_axis_that_homing_leaves_on_its_sensor_is_ready():
    found = one_axis("jxiot", "scale: 80 per mm").cli("a", "status", "--json").json
    assert found["limits"]["negative"] and found["ready"]


def test_a_new_drive_at_its_factory_rate_is_led_to_apply():
    assert Rig("toyo:1:115200:rtu").cli("toyo", "backup", "-p", "rig", "-s", 1, "-n", "lift", "-o", "m.yaml").code == 0
    rig = Rig("toyo:1")
    fix = rig.cli("status", "m.yaml", "--json").json[0]["blocked_by"][0]["fix"]
    found = rig.cli(*shlex.split(fix)[1:])
    applied = rig.cli(*shlex.split(found.err.rpartition(": motionctl ")[2]), "--yes")
    assert "motionctl lift info -f m.yaml" in applied.out and (applied.out + applied.err).count("/undo/") == 1
    rig.sim().power_cycle()
    assert rig.cli("status", "m.yaml").code == 0


def test_a_device_that_ignores_the_usual_probe_is_online():
    rig = machine("toyo:1", text=MACHINE.split("  - name: belt")[0], quirks=["ignores-absent"])
    assert rig.cli("status").code == 0
