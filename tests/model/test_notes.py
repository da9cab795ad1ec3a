"""A note from 0.1.0 is understood, and an odd one is dropped without a word."""

import json
from pathlib import Path

import pytest

from motionctl.model.line import Line
from motionctl.model.notes import BORROWED, MOVED, RUNNING, UNDO, UNSAVED
from motionctl.storage.files import port_key, state_dir
from motionctl.storage.journal import Journal

TOPICS = [MOVED, RUNNING, BORROWED, UNSAVED, UNDO]
LINE = [19200, "ascii", "none", 8, 1]
DAMAGED = [b"", b"\xff\x00", b'{"moved": {"to', b"[" * 99_999, [1], None, {"moved": 3}]


def journal_of(content):
    data = content if isinstance(content, bytes) else json.dumps(content).encode()
    Path(state_dir("journal"), port_key("COM9") + ".json").write_bytes(data)
    return Journal("COM9")


def test_the_notes_of_the_first_release_are_understood():
    journal = journal_of(
        b'{"moved": {"toyo 1": [19200, "ascii", "none", 8, 1], "jxiot 255": [1000000, "tcp", "none", 8, 1]},'
        b' "running": {"trumman 2 0": -1}, "borrowed": {"toyo 1 0": {"move_speed": [100, 40]}},'
        b' "unsaved": {"toyo 1 0": {"p3.next": [-1]}}, "undo": {"jxiot 64 1": {"run_speed": 1000}}}'
    )
    assert [journal.page(topic) for topic in TOPICS] == [
        {"toyo 1": Line(19200, "ascii"), "jxiot 255": Line(1_000_000, "tcp")},
        {"trumman 2 0": -1},
        {"toyo 1 0": {"move_speed": [100, 40]}},
        {"toyo 1 0": {"p3.next": [-1]}},
        {"jxiot 64 1": {"run_speed": 1000}},
    ]


@pytest.mark.parametrize("content", DAMAGED, ids=range(len(DAMAGED)))
def test_a_damaged_journal_is_empty_and_can_be_written(content):
    journal = journal_of(content)
    assert [journal.page(topic) for topic in TOPICS] == [{}] * 5
    journal.put(MOVED, "toyo 1", Line(*LINE))
    assert Journal("COM9").get(MOVED, "toyo 1") == Line(*LINE)


@pytest.mark.parametrize("topic", TOPICS, ids=lambda topic: topic.name)
def test_an_odd_note_is_dropped(topic):
    odd = [None, 7, "x", [], [[]], LINE[:1], [0, *LINE[1:]], [9600, "can"], [9600, None], [9600, "rtu", ""], LINE * 2]
    odd += [{name: [1]} for name in ("gone", "p999.speed", "p1.gone", "move_speed.bit", "")]
    odd += [{"move_speed": value} for value in (None, [], ["1"], [1.5], [True], [1, 70_000], 70_000, {"1": 1})]
    key = "toyo 1" if topic is MOVED else "toyo 1 0"
    assert [note for note in odd if journal_of({topic.name: {key: note}}).page(topic)] == []


def test_an_odd_note_costs_no_other():
    moved = dict.fromkeys(["", "toyo", "toyo x", "toyo 99", "acme 1", "toyo 1 0", "toyo 1"], LINE)
    journal = journal_of({"undo": [], "moved": moved, "borrowed": {"toyo 1 0": {"gone": [1], "move_speed": [9, 5]}}})
    assert list(journal.page(MOVED)) == ["toyo 1"]
    assert journal.get(BORROWED, "toyo 1 0") == {"move_speed": [9, 5]}
