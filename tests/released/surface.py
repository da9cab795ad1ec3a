"""What scripts and programs can rely on, as facts about each subject. It describes whichever release is imported."""

import importlib
import inspect
import json
import os
import shlex
from pathlib import Path
from unittest import mock

import click
from motionctl.commands.main import cli as root
from rig import Rig
from serial.tools.list_ports_common import ListPortInfo

import motionctl

FIXTURES = Path(__file__).parents[1] / "fixtures" / "0.1.0"
ADAPTER = ListPortInfo("/dev/ttyUSB0", skip_link_detection=True)
ADAPTER.vid = 0x0403
VENDORS = ("toyo", "trumman", "jxiot", "magtronics", "motionbank")


def commands(command=root, path="motionctl"):
    context = click.Context(command)
    found = {path: [fact for parameter in command.get_params(context) for fact in _spellings(parameter)]}
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            found |= commands(command.get_command(context, name), f"{path} {name}")
    return found


def _spellings(parameter):
    """`-p=` takes a value and `--json` does not. `--protocol=rtu` is one of its choices."""
    if isinstance(parameter, click.Argument):
        names = ["ARGUMENT="]
    else:
        names = [name if parameter.is_flag else f"{name}=" for name in parameter.opts + parameter.secondary_opts]
    return names + [names[-1] + choice for choice in getattr(parameter.type, "choices", ())]


def parameter_facts(parameter):
    return [parameter.name, *(f"{code}={name}" for code, name in parameter.choices.items())]


def python_facts(thing):
    """Of a class or a function. A constant has none but that it exists."""
    if thing in (motionctl.Bus, motionctl.Device, motionctl.Group):  # programs are given these, and build none
        return []
    if isinstance(thing, type) and issubclass(thing, tuple):
        return [f"fields {' '.join(thing._fields)}"]
    if isinstance(thing, type) and issubclass(thing, BaseException):
        facts = [f"is a {base.__name__}" for base in thing.__mro__[1:-1]]
        facts += [f"{name} {getattr(thing, name)}" for name in ("kind", "exit_code") if hasattr(thing, name)]
        return facts + _call_facts(thing.__init__)
    return _call_facts(thing) if inspect.isroutine(thing) or type(thing) is type else []


def _call_facts(function):
    parameters = list(inspect.signature(function).parameters.values())
    positional = [one for one in parameters if one.kind is one.POSITIONAL_OR_KEYWORD]
    facts = [f"{place}:{one.name}" for place, one in enumerate(positional)]
    for one in parameters:
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            facts.append(one.kind.description)
        elif one.default is not one.empty:
            facts.append(f"{one.name}={'...' if callable(one.default) else repr(one.default)}")
        else:
            facts.append(f"needs {one.name}")
    return facts


def resolve(dotted):
    """`module:name.member`"""
    module, _, names = dotted.partition(":")
    thing = importlib.import_module(module)
    for name in names.split("."):
        thing = getattr(thing, name)
    return thing


def results():
    """The members of what the library returns, where the class itself has no public name."""
    rig = Rig("toyo")
    device = rig.device()
    edit = device.set({"InPositionZone": 60})
    things = {
        "info()": device.info(),
        "set()": edit,
        "set().changes": edit.changes[0],
        "signals()": device.signals()[0],
        "get()": device.get("InPositionZone")[0],
        "Device": device,
        "MotionctlError": motionctl.MotionctlError("failed"),
    }
    with mock.patch.object(motionctl.Bus, "open", return_value=rig.bus()):
        (things["stop()"],) = motionctl.stop(rig.port.name, [device.address])
    found = {}
    for name, thing in things.items():
        fields = python_facts(type(thing)) if isinstance(thing, tuple) else []
        found[name] = fields + [member for member in dir(thing) if not member.startswith("_")]
    return found


def tours():
    """The lines of tour.txt, by their heading."""
    found = {}
    for line in (Path(__file__).parent / "tour.txt").read_text(encoding="utf-8").splitlines():
        if line.startswith("["):
            lines = found.setdefault(line.strip("[]"), [])
        elif line and not line.startswith("#"):
            lines.append(line)
    return found


def take_tour(heading):
    """Each line's exit code, error kind and JSON keys. The heading is a name, then the devices."""
    name, *specs = heading.split()
    rig = Rig(*specs)
    Path("feed.csv").write_text("speed,pulses,ramp\n8000,500,50\n20000,2000,50\n")
    Path("script.txt").write_text("toyo status -s 1\nsleep 0.001\n")
    found = {}
    for number, line in enumerate(tours()[heading]):
        if line == "power-cycle":
            for device in rig.wire.devices:
                device.power_cycle()
        elif line.startswith("alarm "):
            rig.sim().raise_alarm(int(line.split()[1]))
        else:
            found[f"{name} {number}: {line}"] = _outcome(rig, line)
    return found


def _outcome(rig, line):
    words = shlex.split(line)
    variables = dict(word.split("=", 1) for word in words if word.startswith("MOTIONCTL_"))
    arguments = words[len(variables) :]
    first = rig.wire.devices[0]
    if arguments[0] == ".":
        arguments[:1] = [first.vendor, "-p", rig.port.name, "-s", first.station]
    adapters = mock.patch("serial.tools.list_ports.comports", return_value=[ADAPTER])
    with mock.patch.dict(os.environ, variables), adapters:
        result = rig.cli(*([] if "MOTIONCTL_JSON" in variables else ["--json"]), *arguments)
    facts = {f"exit {result.code}"}
    for document in map(json.loads, result.out.splitlines()):
        facts.update(_keys(document))
        if isinstance(document, dict) and isinstance(document.get("error"), dict):
            facts.add(f"kind {document['error']['kind']}")
    return sorted(facts)


def _keys(value, path=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from _keys(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _keys(item, f"{path}[]")
