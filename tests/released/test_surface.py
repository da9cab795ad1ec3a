"""Nothing that 0.1.0 offered to scripts and programs goes. The record is never edited to make a test pass."""

import json
from unittest import mock

import pytest
from motionctl.commands.main import execute
from released import surface
from rig import Rig

from motionctl.errors import PortError
from motionctl.link import opening
from motionctl.model.profile import load


def recorded(name):
    return json.loads((surface.FIXTURES / f"{name}.json").read_text(encoding="utf-8"))


def broken(then, today):
    """By subject: the facts that are gone, and the arguments that have become necessary."""
    found = {}
    for subject, facts in then.items():
        if subject not in today:
            found[subject] = "is gone"
            continue
        gone = [fact for fact in facts if fact not in today[subject] and not fact.startswith("needs ")]
        demands = [fact for fact in today[subject] if fact not in facts and fact.startswith("needs ")]
        if gone or demands:
            found[subject] = gone + demands
    return found


def test_a_loss_is_noticed_and_an_addition_is_not():
    then = {"gone": [], "shrunk": ["-p=", "-s="], "stricter": ["0:port"], "grown": ["-p=", "needs port"]}
    today = {"shrunk": ["-p="], "stricter": ["0:port", "needs axis"], "grown": ["-p=", "-s="], "new": []}
    assert broken(then, today) == {"gone": "is gone", "shrunk": ["-s="], "stricter": ["needs axis"]}


def test_commands_and_options():
    assert broken(recorded("commands"), surface.commands()) == {}


def test_parameter_names_labels_and_choices():
    then = recorded("parameters")
    today = {
        subject: surface.parameter_facts(load(subject.split()[0]).find(subject.split(" ", 1)[1])) for subject in then
    }
    assert broken(then, today) == {}


def test_python_names_signatures_and_tuples():
    then = recorded("python")
    assert broken(then, {name: surface.python_facts(surface.resolve(name)) for name in then}) == {}


def test_the_members_of_results():
    assert broken(recorded("results"), surface.results()) == {}


@pytest.mark.parametrize("heading", surface.tours(), ids=lambda heading: heading.split()[0])
def test_exit_codes_error_kinds_and_json_keys(heading):
    then = {line: facts for line, facts in recorded("tour").items() if line.split()[0] == heading.split()[0]}
    assert then and broken(then, surface.take_tour(heading)) == {}


def test_the_variables_that_show_in_no_result(monkeypatch):
    monkeypatch.setenv("MOTIONCTL_TRACE", "1")
    monkeypatch.setenv("MOTIONCTL_RTS", "1")
    assert ":0103" in Rig("toyo").verb("info").err
    with mock.patch.object(opening, "open_port", side_effect=PortError("missing")) as open_port:
        assert execute(["toyo", "info", "-p", "adapter"]) == 3
    assert open_port.call_args.kwargs["rts"]
