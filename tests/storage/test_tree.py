"""motionctl.pyz has PyYAML without its C part, and must read a file as an installed motionctl does."""

import pytest
import yaml

from motionctl.errors import FileError
from motionctl.storage.tree import Branch, parse


def plain(node):
    return [plain(item) for item in node.items] if isinstance(node, Branch) else (node.text, node.line)


@pytest.fixture(params=["as installed", "pure Python"], autouse=True)
def either_parser(request, monkeypatch):
    if request.param == "pure Python":
        monkeypatch.delattr(yaml, "CBaseLoader", raising=False)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a:\t1\n", ("1", 1)),
        ("a: 1\t\n", ("1", 1)),
        ("a: 1\t# 速度\t\n", ("1", 1)),
        ("a: x\ty\n", ("x\ty", 1)),
        ("a: 'x\ty'\t# note", ("x\ty", 1)),
        ("a: [1,\t2,\n\t3]\n", [("1", 1), ("2", 1), ("3", 2)]),
    ],
)
def test_a_tab_may_stand_between_words(text, value):
    assert plain(parse(text, "m.yaml")) == [("a", 1), value]


def test_a_tab_cannot_indent():
    with pytest.raises(FileError, match=r"m.yaml:2: (.|\n)*not tabs"):
        parse("a:\n\tb: 1\n", "m.yaml")
