import os
import select
import shlex
import subprocess
from pathlib import Path

import pytest
from motionctl.commands.main import cli as root
from motionctl.commands.shell.completion import candidates
from rig import cli, program, until

FOLDER = Path(__file__).parents[3] / "completions"
FILES = {"bash": "motionctl.bash", "zsh": "_motionctl", "fish": "motionctl.fish"}
MACHINE = """\
format: 1
devices:
  - {name: lift, vendor: toyo, port: /dev/null, station: 1}
  - {name: feeder, vendor: motionbank, port: /dev/null, station: 0, points: {park: {position: 0}}}
  - {name: top slide, vendor: trumman, port: /dev/null, station: 2}
  - {name: "jo's $x", vendor: trumman, port: /dev/null, station: 3}
"""
# What is typed before Tab, and the word that it becomes.
TYPED = {
    "motionctl trum": "trumman",
    "motionctl toyo get InPositionZ": "InPositionZone",
    "motionctl toyo set near_z": "near_zone=",
    "motionctl trumman set control_mode=po": "control_mode=position",
    "motionctl scan sim:": "sim://",
    "motionctl toyo status -f machine.yaml -n l": "lift",
    "motionctl check mach": "machine.yaml",
    "motionctl apply machine.yaml -n to": "top slide",
    "motionctl apply machine.yaml -n top\\ s": "top slide",
    'motionctl apply machine.yaml -n "top s': "top slide",
    "motionctl apply machine.yaml -n j": "jo's $x",
    'motionctl apply machine.yaml -n "j': "jo's $x",
}


@pytest.fixture(autouse=True)
def machine_file(tmp_path):
    (tmp_path / "machine.yaml").write_text(MACHINE)


@pytest.mark.parametrize("shell", FILES)
def test_the_shipped_script_is_the_one_that_the_command_prints(shell):
    assert (FOLDER / FILES[shell]).read_text() == cli("completion", shell).out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("motionctl trumman ho", []),
        ("motionctl jxiot group m", ["move-by", "move-to"]),
        ("motionctl trumman get 02-1", ["02-10", "02-14", "02-15", "02-16"]),
        ("motionctl jxiot set function_bits.s", ["function_bits.single_homing=", "function_bits.s_curve="]),
        ("motionctl toyo set EcdP", []),
        ("motionctl magtronics io d", ["di1", "di2", "di3", "do"]),
        ("motionctl motionbank io o", ["out="]),
        ("motionctl toyo io lo", ["lock"]),
        ("motionctl jxiot io do0=o", ["do0=on", "do0=off"]),
        ("motionctl jxiot get di63", ["di63"]),
        ("motionctl toyo points 3 z", ["zone_low=", "zone_high="]),
        ("motionctl toyo points 3 speed=5 mode=or", ["mode=org"]),
        ("motionctl motionbank points park s", ["speed="]),
        ("motionctl help toyo ho", ["home"]),
        ("motionctl toyo set nonsense=", []),
        ("motionctl toyo status --protocol=r", ["--protocol=rtu"]),
        ("motionctl -f machine.yaml motionbank goto ", ["park"]),
        ("motionctl motionbank status -f machine.yaml -n ", ["feeder"]),
        ("motionctl motionbank status -f missing.yaml -n ", []),
        ("motionctl apply machine.yaml -n ", ["lift", "feeder", "top slide", "jo's $x"]),
    ],
)
def test_candidates(line, words):
    assert [candidate.split("\t")[0] for candidate in candidates(root, line)] == words


def test_fish_completes():
    script = f"source {FOLDER / FILES['fish']}; " + "; ".join(f"complete -C {shlex.quote(typed)}" for typed in TYPED)
    printed = subprocess.run([program("fish"), "--no-config", "-c", script], capture_output=True, text=True).stdout
    assert [line.split("\t")[0] for line in printed.splitlines()] == list(TYPED.values())


@pytest.mark.parametrize(
    ("command", "setup"), [(["bash", "--norc"], ":"), (["zsh", "-f"], "autoload compinit; compinit -u -D")]
)
def test_tab_completes_in_an_interactive_shell(command, setup, tmp_path):
    master, slave = os.openpty()
    shell = subprocess.Popen(
        [program(command[0]), *command[1:], "-i"],
        stdin=slave,
        stdout=slave,
        stderr=slave,
        start_new_session=True,
        env=os.environ | {"TERM": "xterm", "HISTFILE": os.devnull},
    )
    log = tmp_path / "typed"

    def logged(count):
        while select.select([master], [], [], 0)[0]:
            os.read(master, 65536)
        return log.exists() and log.read_text().count("\n") == count

    try:
        os.write(master, b'last() { echo "${@: -1}"; }\n')
        os.write(master, f"{setup}; bindkey -e; source {FOLDER / FILES[command[0]]}; echo ready > typed\n".encode())
        for count, typed in enumerate(TYPED, 1):
            until(lambda count=count: logged(count), 30)
            os.write(master, f"{typed}\t\x01last \x05 >> typed\n".encode())
        until(lambda: logged(len(TYPED) + 1), 30)
    finally:
        shell.kill()
        shell.wait()
        os.close(master)
        os.close(slave)
    assert log.read_text().splitlines()[1:] == list(TYPED.values())
