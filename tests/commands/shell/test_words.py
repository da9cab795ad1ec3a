"""Finding a command: `help`, and the words that people try first."""

import pytest
from rig import cli


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("toyo servo on", "Did you mean enable?"),
        ("toyo SERVO off", "Did you mean disable?"),
        ("toyo org", "Did you mean home?"),
        ("trumman alm_rst", "Did you mean alarms --reset?"),
        ("magtronics MA 100", "Did you mean move --to?"),
        ("restore m.yaml", "Did you mean apply?"),
        ("toyo restore", "Did you mean motionctl apply?"),
        ("toyo doctor", "Did you mean motionctl doctor?"),
        ("servo on", "motionctl toyo enable"),
        ("motionbank servo on", "energised whenever it has power"),
        ("toyo enabel", "Did you mean enable"),
    ],
)
def test_another_word_for_a_command_is_answered_and_not_run(typed, offered):
    result = cli(*typed.split())
    assert result.code == 2 and offered in result.err


@pytest.mark.parametrize("path", ["", "scan", "toyo", "toyo move", "jxiot group move-to"])
def test_help_is_the_same_as_the_option(path):
    assert cli("help", *path.split()) == cli(*path.split(), "--help")


def test_help_follows_a_vendor_too():
    assert cli("toyo", "help", "move") == cli("toyo", "move", "--help")


def test_help_on_an_unknown_word_offers_the_command():
    result = cli("help", "toyo", "servo")
    assert result.code == 2 and "enable or disable" in result.err
