"""How tests/fixtures/0.1.0 was written. Run it with a checkout of that release, and only to add to the record:

PYTHONPATH=CHECKOUT:CHECKOUT/tests python tests/released/record.py
"""

import contextlib
import importlib
import json
import os
import pkgutil
import re
import shutil
import tempfile
from pathlib import Path
from unittest import mock

import surface
from rig import Rig
from surface import FIXTURES, VENDORS

import motionctl
import motionctl.extras

DOCS = "".join(
    (Path(motionctl.__file__).parents[1] / "docs" / page).read_text(encoding="utf-8")
    for page in ("python.md", "machine-files.md")
)
OTHER_SETTINGS = {
    "toyo": "minus_soft_limit=-1.5mm plus_soft_limit=250mm home_required=off",
    "trumman": "cw_seen_from=1",
    "jxiot": "function_bits.reverse=on",
    "magtronics": "config.microsteps=x16",
    "motionbank": "microsteps=x16",
}
TEACHING = [
    "toyo -s 1 enable", "toyo -s 1 home", "toyo -s 1 move --to 12.34", "toyo -s 1 teach 1",
    "toyo -s 1 points 1 speed=50% next=127", "toyo -s 1 points 127 mode=-tsl speed=20%",
    "magtronics -s 3 enable", "magtronics -s 3 move --to -700", "magtronics -s 3 teach 5",
    "motionbank -s 4 move --to 400", "motionbank -s 4 teach park -f machine.yaml",
    "jxiot -s 64 --axis 1 enable", "jxiot -s 64 --axis 1 move --to -200",
    "jxiot -s 64 --axis 1 teach 取料 -f machine.yaml",
    "jxiot -s 64 --axis 1 points slow position=70000 speed=1000 -f machine.yaml",
    "trumman -s 2 points park position=20000 -f machine.yaml",
    "toyo -s 1 points export numbered.csv", "jxiot -s 64 --axis 1 points export named.csv -f machine.yaml",
]  # fmt: skip
# Each port's device, and the commands that leave a note about it.
NOTES = {
    "unsaved": ("toyo:1", ["set InPositionZone=77 --volatile"]),
    "borrowed": ("jxiot:64", ["set run_speed=150000", "move --by 100 --speed 1000 --no-wait"]),
    "running": ("motionbank:4:57600", ["spin --speed 200 --baud 57600"]),
    "units": ("jxiot:64", ["units 360deg"]),
    "form": ("trumman:2", ["mode position", "power-cycle", "set position_form=1"]),
    "undo": ("toyo:1", []),
}


@contextlib.contextmanager
def scratch():
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["MOTIONCTL_STATE_DIR"] = os.path.join(folder, "state")
        yield
        os.chdir(FIXTURES)


def save(name, subjects):
    lines = (f"{json.dumps(subject)}: {json.dumps(facts)}" for subject, facts in subjects.items())
    (FIXTURES / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def done(result):
    assert result.code == 0, result.err


def documented(name):
    return not name.startswith("_") and re.search(rf"[`.]{name}\b", DOCS)


def python_names():
    extras = [f"motionctl.extras.{module.name}" for module in pkgutil.iter_modules(motionctl.extras.__path__)]
    for name in ("motionctl", "motionctl.machine", "motionctl.errors", *extras):
        module = importlib.import_module(name)
        for member in getattr(module, "__all__", None) or own_names(module):
            yield f"{name}:{member}"
            if isinstance(thing := getattr(module, member), type):
                yield from (f"{name}:{member}.{inner}" for inner in vars(thing) if documented(inner))


def own_names(module):
    source = Path(module.__file__).read_text(encoding="utf-8")
    return re.findall(r"^(?:def |class |(?=\w+ =))([A-Za-z]\w*)", source, re.M)


def spellings():
    found = {}
    for sim in Rig().wire.devices:
        for parameter in sim.profile.search():
            for spelling in filter(None, (parameter.name, parameter.label)):
                with contextlib.suppress(motionctl.UsageError):  # a label that several bits share
                    found[f"{sim.vendor} {spelling}"] = surface.parameter_facts(sim.profile.find(spelling))
    return found


def stored(rig):
    return {sim.vendor: dict(sim.eeprom) for sim in rig.wire.devices}


def change_every_number(rig, vendor):
    device = rig.device(vendor, axis=1)
    for parameter in device.profile.parameters:
        if parameter.choices or parameter.bits or parameter.line or re.search("^rs|put$|soft_limit", parameter.name):
            continue
        (reading,) = device.get(parameter.name)
        for raw in (reading.raw + 1, reading.raw - 1):
            with contextlib.suppress(motionctl.UsageError):
                device.set({parameter.name: f"{raw}raw"})
                break
    device.set(dict(pair.split("=") for pair in OTHER_SETTINGS[vendor].split()))


def machine():
    rig = Rig()
    factory = stored(rig)
    done(rig.cli("scan", "rig", "--quick", "--save", "machine.yaml"))
    for line in TEACHING:
        done(rig.cli(*line.split(), "-p", "rig"))
    for vendor in VENDORS:
        change_every_number(rig, vendor)
    done(rig.cli("backup", "rig", "--quick", "-o", "machine.yaml"))
    for name in ("machine.yaml", "numbered.csv", "named.csv"):
        shutil.copy(name, FIXTURES)
    changed = {
        vendor: [[address, word] for address, word in words.items() if factory[vendor].get(address) != word]
        for vendor, words in stored(rig).items()
    }
    save("registers.json", changed)


def apply_cut_short(rig):
    """As if by Ctrl-C, after the first of two values."""
    text = "format: 1\ndevices:\n  - {vendor: toyo, station: 1, parameters: {InPositionZone: 88, accel_time: 123 ms}}\n"
    (FIXTURES / "unfinished.yaml").write_text(text)
    shutil.copy(FIXTURES / "unfinished.yaml", ".")
    write, before = rig.port.write, dict(rig.sim().ram)

    def interrupted(data):
        write(data)
        if rig.sim().ram != before:
            raise motionctl.Interrupted(2)

    with mock.patch.object(rig.port, "write", interrupted), mock.patch("os.getcwd", return_value="/machines"):
        assert rig.cli("apply", "unfinished.yaml", "-p", "undo").code == 130


def notes():
    """The state folder, and the frames that put each device into the state that its notes speak of."""
    frames = {}
    for port, (spec, lines) in NOTES.items():
        rig = Rig(spec, name=port)
        for line in lines:
            if line == "power-cycle":
                rig.sim().power_cycle()
                rig.sent.append(line)
            else:
                done(rig.verb(*line.split()))
        if port == "undo":
            apply_cut_short(rig)
        frames[port] = [spec, *(frame.hex() if isinstance(frame, bytes) else frame for frame in rig.sent)]
    save("frames.json", frames)
    shutil.rmtree(FIXTURES / "state", ignore_errors=True)
    for folder in ("journal", "undo"):
        shutil.copytree(f"state/{folder}", FIXTURES / "state" / folder)


def main():
    assert motionctl.__version__ == FIXTURES.name
    with scratch():
        save("commands.json", surface.commands())
        save("parameters.json", spellings())
        save("python.json", {name: surface.python_facts(surface.resolve(name)) for name in python_names()})
        members = surface.results().items()
        save("results.json", {name: [f for f in facts if " " in f or documented(f)] for name, facts in members})
    outcomes = {}
    for heading in surface.tours():
        with scratch():
            outcomes |= surface.take_tour(heading)
    save("tour.json", outcomes)
    for record in (machine, notes):
        with scratch():
            record()


if __name__ == "__main__":
    main()
