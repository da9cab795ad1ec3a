"""The manual's examples, the help's examples and the recipes all run."""

import os
import re
import runpy
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path

import click
import pytest
from motionctl.commands.main import cli as root
from rig import Result, cli, program

import motionctl
from motionctl.model.registry import VENDORS
from motionctl.sim.port import BuiltInPort, SimPort

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RECIPES = ROOT / "docs" / "recipes"


@pytest.fixture
def no_waiting(monkeypatch):
    """The built-in bus skips its waits, and has no guard process to start."""
    monkeypatch.setattr(BuiltInPort, "sleep", SimPort.sleep)
    monkeypatch.setattr(BuiltInPort, "handover", SimPort.handover)


def run(line):
    words = shlex.split(line, comments=True)
    if words[0] == "motionctl" and not re.search(r"[|<>;$]| &", re.sub("'.*?'|#.*", "", line)):
        return cli(*words[1:])
    done = subprocess.run(["sh", "-c", line], capture_output=True, text=True, stdin=subprocess.DEVNULL)
    return Result(done.returncode, done.stdout, done.stderr)


def blocks(page, language):
    found = re.findall(rf"^ *```{language}\n(.*?)^ *```", page.read_text(encoding="utf-8"), re.S | re.M)
    return [textwrap.dedent(block) for block in found]


def named(pages, language):
    return pytest.mark.parametrize(
        "page", [page for page in pages if blocks(page, language)], ids=lambda page: page.name
    )


def as_pattern(text):
    return ".*".join(map(re.escape, text.split("...")))


def play(block):
    """Runs an example. Where it shows output, each command's is whole or has a line `...`. `cat` makes its file."""
    steps = [step.splitlines() for step in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.M)[1:]]
    shows_output = any(shown for line, *shown in steps)
    for line, *shown in steps:
        if line.startswith("cat "):
            Path(line.split()[1]).write_text("\n".join(shown) + "\n", encoding="utf-8")
            continue
        result = run(line)
        output = result.out + result.err
        assert result.code == int((re.search(r"# exit (\d+)$", line) or [0, 0])[1]), f"{line}\n{output}"
        for text in shown:
            assert re.search(f"^{as_pattern(text)}$", output, re.M), f"{line}\n{output}"
        if shows_output and "..." not in shown:
            assert len(output.splitlines()) == len(shown), f"{line} has more output than is shown:\n{output}"


@named(PAGES, "console")
def test_the_console_examples(page, no_waiting):
    examples = blocks(page, "console")
    if page.name == "README.md":  # it opens with the result of the steps that follow
        examples.append(examples.pop(0))
    for block in examples:
        play(block)


def test_the_python_examples(no_waiting):
    page, names = ROOT / "docs" / "python.md", {}
    for block in blocks(page, "python"):
        exec(block, names)
    assert all(f"`{name}" in page.read_text() and getattr(motionctl, name) for name in motionctl.__all__)


def commands(group, path):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if not command.hidden:
            yield [*path, name]
        if isinstance(command, click.Group):
            yield from commands(command, [*path, name])


def examples(path):
    text = re.search(r"Examples?:\n((?:    .*\n)+)", cli(*path, "--help").out)
    assert text, f"{path} has no example"
    return [line.strip() for line in text[1].splitlines()]


TOYO, TRUMMAN, JXIOT, MAGTRONICS = (f"-p sim:// -s {station}" for station in (1, 2, "64 --axis 0", 3))
TRUMMANS, TWO_MAGTRONICS = "-p sim://?devices=trumman:1,trumman:2", "-p sim://?devices=magtronics:0,magtronics:1"
# What a user would have done before trying a command's example.
BEFORE = {
    "": ["scan sim:// --quick --save machine.yaml"],
    "toyo home": [f"toyo enable {TOYO}"],
    "trumman enable": [f"trumman mode position {TRUMMAN}", f"trumman set enable_mode=servo_on {TRUMMAN}"],
    "trumman zero": [f"trumman enable {TRUMMAN}"],
    "trumman group": [
        f"trumman {verb} {TRUMMANS} -s {n}" for n in (1, 2) for verb in ("mode position", "teach park -f machine.yaml")
    ],
    "trumman lite": [f"trumman mode lite {TRUMMANS} -s {n}" for n in (1, 2)],
    "jxiot home": [f"jxiot enable {JXIOT}"],
    "jxiot group": [f"jxiot teach park -f machine.yaml {JXIOT} --axis {n}" for n in (0, 1)],
    "magtronics home": [f"magtronics enable {MAGTRONICS}"],
    "magtronics group": [f"magtronics broadcast EN 1 {TWO_MAGTRONICS}"],
    "magtronics probe": [
        f"magtronics set output_mode=pick_and_place P0=-100 {MAGTRONICS}",
        "sim --power-cycle",
        f"magtronics enable {MAGTRONICS}",
        f"magtronics home {MAGTRONICS}",
    ],
}


@pytest.mark.parametrize("top", root.list_commands(None))
def test_each_command_s_help_has_an_example_that_runs(top, no_waiting):
    for path in [[], *(path for path in commands(root, []) if path[0] == top)]:
        lines = [f"motionctl {line}" for line in BEFORE.get(" ".join(path), [])] + examples(path)
        for line in lines[:-1] if path == ["sim"] else lines:  # its last one serves until Ctrl-C
            result = run(line)
            unanswered = path == ["setup"] and "answers ended" in result.out
            assert result.code == (1 if unanswered else 0), f"{line}\n{result.err}"


@pytest.mark.parametrize("vendor", VENDORS)
def test_the_parameter_tables_are_current(vendor):
    folder = ROOT / "docs" / "parameters"
    assert (folder / f"{vendor}.md").read_text(encoding="utf-8") == runpy.run_path(folder / "generate.py")["page"](
        vendor
    )


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_the_readme_lists_each_page(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (name or page.name)
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{name}#{anchor}"
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text(encoding="utf-8")


def test_the_troubleshooting_headings_are_the_error_texts():
    source = "".join(
        path.read_text(encoding="utf-8")
        for folder in ("motionctl", "commands")
        for path in (ROOT / folder).rglob("*.py")
    )
    errors = (ROOT / "docs" / "troubleshooting.md").read_text(encoding="utf-8").partition("## Error texts")[2]
    headings = re.findall("^### (.*)", errors, re.M)
    pieces = [piece.strip() for heading in headings for piece in re.split(r"`[A-Z]+`|\.\.\.", heading)]
    assert len(headings) > 15 and [piece for piece in pieces if piece not in source] == []


def test_the_set_up_recipe():
    done = subprocess.run(
        [RECIPES / "set-up.sh", RECIPES / "machine.yaml", "sim://", "M042"], capture_output=True, text=True
    )
    assert done.stdout.endswith("PASSED M042\n"), done.stderr
    assert "in_position_zone: 60" in Path("M042.yaml").read_text() and "XC100" in Path("M042.md").read_text()


def test_the_ansible_recipe_reports_changed_and_unchanged(tmp_path):
    assert cli("apply", RECIPES / "machine.yaml", "-p", "sim://done").code == 0
    Path("hosts").write_text("done motion_port=sim://done\nfresh motion_port=sim://fresh\n")
    options = [
        "-i",
        "hosts",
        "-c",
        "local",
        "-e",
        f"machine_file={RECIPES / 'machine.yaml'}",
        "-e",
        f"ansible_python_interpreter={sys.executable}",
    ]
    homes = dict.fromkeys(["ANSIBLE_HOME", "ANSIBLE_REMOTE_TMP"], str(tmp_path / "ansible"))
    done = subprocess.run(
        [program("ansible-playbook"), *options, RECIPES / "apply.yml"],
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
        env=os.environ | homes | {"LC_ALL": "C.UTF-8"},
    )
    assert dict(re.findall(r"^(\w+) +: ok=\d+ +changed=(\d) .*failed=0", done.stdout, re.M)) == {
        "done": "0",
        "fresh": "1",
    }, done.stdout
    assert cli("diff", RECIPES / "machine.yaml", "-p", "sim://fresh").code == 0
