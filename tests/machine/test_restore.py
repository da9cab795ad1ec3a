"""What must hold for every vendor: a backup restores exactly, and an apply that is cut short converges."""

import random

import pytest
from rig import Rig

from motionctl import Interrupted, MotionctlError, machine
from motionctl.control import settings
from motionctl.machine.backup import save_backup
from motionctl.machine.capture import read_device
from motionctl.machine.restore import restore
from motionctl.model.address import Address
from motionctl.model.registry import VENDORS


def back_up(rig, path):
    sim = rig.sim()
    save_backup(str(path), [read_device(rig.bus(), Address(sim.vendor, sim.station))])
    return machine.load(str(path))


def apply(rig, loaded, **options):
    bus = rig.bus()
    return restore(loaded, lambda port: bus, **options)


def random_value(parameter, chance):
    while True:
        raw = chance.choice([*parameter.choices, *parameter.limits, *(chance.randint(*parameter.limits),) * 3])
        if parameter.allows(raw):
            return raw


def scramble(rig, chance):
    """Every value is within its range. Rules across fields are left to chance, as they are on a real device."""
    sim = rig.sim()
    for device in rig.bus().axes(Address(sim.vendor, sim.station)):
        profile = device.profile
        numbers = chance.sample(profile.point_numbers, min(16, len(profile.point_numbers)))
        stored = [*profile.parameters, *(field for number in numbers for field in profile.point(number).values())]
        wanted = {one: random_value(one, chance) for one in stored if one.name not in ("data_size", "rs485_format")}
        if sim.vendor == "jxiot":  # it refuses a start or stop speed above its run speed
            speeds = [profile[name] for name in ("start_speed", "stop_speed", "run_speed")]
            wanted |= zip(speeds, sorted(wanted[speed] for speed in speeds), strict=True)
        settings.commit(settings.plan(device.driver, wanted))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("vendor", VENDORS)
@pytest.mark.sample(every=3)
def test_random_settings_restore_to_identical_registers(tmp_path, vendor, seed):
    original, fresh = Rig(vendor), Rig(vendor)
    scramble(original, random.Random(seed))
    loaded = back_up(original, tmp_path / "m.yaml")
    assert apply(fresh, loaded, line_settings=True).changed
    writes = fresh.sim().writes
    assert not apply(fresh, loaded, line_settings=True).changed and fresh.sim().writes == writes
    for rig in (original, fresh):
        rig.sim().power_cycle()
    assert (fresh.sim().eeprom, fresh.sim().ram) == (original.sim().eeprom, original.sim().ram)
    assert fresh.sim().line == original.sim().line


EDITS = {
    "toyo": "parameters: {PosDir: ccw, max_speed: 9000, baud_rate: 38400}, points: {2: {mode: abs, position: 7 mm}}",
    "trumman": "parameters: {speed_0: 500, motor_poles: 4, encoder_resolution: 1000}",
    "jxiot": "axes: {0: {parameters: {run_speed: 9000, start_speed: 2000}}, 1: {parameters: {reverse: on}}}",
    "magtronics": "parameters: {config: 4}, points: {1: {position: -5}}",
    "motionbank": "parameters: {run_speed: 900, start_speed: 600, baud_rate: 38400}",
}


def cut_off(rig, how, frames):
    """The adapter is unplugged before a frame, or a signal comes just after it."""
    if how == "unplug":
        return rig.fail_next("unplug", after=frames)
    write = rig.port.write

    def write_then_interrupt(data):
        write(data)
        if len(rig.sent) == frames + 1:
            raise Interrupted(2)

    rig.port.write = write_then_interrupt


@pytest.mark.parametrize("how", ["unplug", "signal"])
@pytest.mark.parametrize("vendor", VENDORS)
@pytest.mark.sample(every=3, first=0)
def test_an_apply_cut_off_at_any_frame_converges(tmp_path, vendor, how):
    whole = Rig(vendor)
    factory, station = dict(whole.sim().eeprom), whole.sim().station
    (path := tmp_path / "m.yaml").write_text(
        f"format: 1\ndevices: [{{vendor: {vendor}, port: rig, station: {station}, {EDITS[vendor]}}}]"
    )
    loaded = machine.load(str(path))
    uncut = apply(whole, loaded, line_settings=True)
    old_values = [entry.axes for entry in machine.load(uncut.undo).devices]
    assert whole.sim().eeprom != factory
    apply(dry := Rig(vendor), loaded, line_settings=True, dry_run=True)
    planning = len(dry.sent)
    # A signal differs from an unplugged adapter only in that the last frame takes effect.
    for frames in range(planning if how == "signal" else 0, len(whole.sent)):
        rig = Rig(vendor)
        cut_off(rig, how, frames)
        with pytest.raises((MotionctlError, Interrupted)) as failure:
            apply(rig, loaded, line_settings=True)
        assert "To finish" in str(failure.value) or ("Nothing was" in str(failure.value) and not rig.sim().writes)
        rig.port._unplugged = False
        rig.wait(2)
        rig.port.read(0)  # as opening a port empties its buffer
        second = apply(rig, loaded, line_settings=True)
        assert rig.sim().eeprom == whole.sim().eeprom, frames
        assert {where: sorted(names) for where, names in second.power_cycle.items()} == {
            where: sorted(names) for where, names in uncut.power_cycle.items()
        }
        assert not second.undo or [entry.axes for entry in machine.load(second.undo).devices] == old_values
        assert not second.changed or not apply(rig, loaded, line_settings=True).changed


def test_values_outside_the_manual_are_held_and_restore(tmp_path):
    original, fresh = Rig("toyo"), Rig("toyo")
    for name, raw in {"in_position_zone": 5000, "start_speed": 30000, "home_mode": 77, "p3.next": 0}.items():
        original.sim().preset(name, raw)
    loaded = back_up(original, tmp_path / "m.yaml")
    assert (tmp_path / "m.yaml").read_text().count("raw held") == 5
    assert not apply(original, loaded).changed
    with pytest.raises(MotionctlError, match="holds .* outside the manual's range"):
        apply(fresh, loaded)


@pytest.mark.parametrize("read_limit", [60, 16])
def test_a_toyo_backup_takes_few_requests_and_only_reads(tmp_path, read_limit):
    rig = Rig("toyo:1:19200:rtu")
    rig.sim().read_limit = read_limit
    assert len(back_up(rig, tmp_path / "m.yaml").devices[0].axes[None].values) == 72 + 1270
    assert len(rig.sent) <= 165 and not rig.sim().writes
