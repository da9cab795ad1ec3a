"""Setup and the pendant as real processes on a pseudo-terminal, with someone at the machine."""

import contextlib
import os
import re
import select
import subprocess
import time

import pytest
from rig import MOTIONCTL, process, served, until
from technician import NAMES, Technician

from motionctl.machine import load
from motionctl.sim.port import by_hand

pytestmark = [pytest.mark.skipif(os.name != "posix", reason="needs pseudo-terminals"), pytest.mark.sweep]
RIGHT = "\x1b[C"
WAITING = re.compile(r"([\]:?] |Enter\. |cannot\.\r\n|go of it\.\r\n)$")


class Terminal:
    def __init__(self, master, child):
        self.master, self.child, self.unread = master, child, ""

    def type(self, text):
        os.write(self.master, text.encode())

    def listen(self):
        while select.select([self.master], [], [], 0)[0]:
            self.unread += os.read(self.master, 65536).decode()
        return self.unread

    def take(self):
        text, self.unread = self.unread, ""
        return text

    def expect(self, pattern, holding=""):
        def seen():
            self.type(holding)
            time.sleep(0.03)
            return re.search(pattern, self.listen())

        until(seen, 40)
        return self.take()

    def next_question(self):
        until(lambda: WAITING.search(self.listen()) or self.child.poll() is not None, 60)
        self.listen()
        return self.take()


@contextlib.contextmanager
def terminal(*arguments):
    master, slave = os.openpty()
    streams = {"stdin": slave, "stdout": slave, "stderr": slave}
    child = subprocess.Popen([*MOTIONCTL, *arguments], env=os.environ | {"TERM": "xterm", "NO_COLOR": "1"}, **streams)
    try:
        yield Terminal(master, child)
    finally:
        child.kill()
        child.wait()
        os.close(master)
        os.close(slave)


def answer_all(screen, user):
    while (text := screen.next_question()) and screen.child.poll() is None:
        if (answer := user.respond(text)) is not None:
            screen.type(answer + "\n")
    return text


def test_from_a_fresh_bus_of_five_to_a_named_taught_and_backed_up_machine():
    with served(quirks=["magtronics.reversed-motor"]) as server:
        port = server.name
        by_hand(port, "jxiot.0", {"swapped_limits": "on"})
        own = {"tested with a nudge": "s", "shall it move": "400"}
        user = Technician(lambda target, values: by_hand(port, target, values), **own)
        with terminal("setup", port, "--quick") as screen:
            summary = " ".join(answer_all(screen, user).split())
            assert screen.child.wait() == 0, user.heard + summary
        assert "was reversed" in summary and "swapped" in user.heard and "Backed up 5 devices" in summary
        assert "not checked: negative limit, positive limit (skipped)" in summary
        assert not any(row["runs_backwards"] or row["swapped_limits"] for row in by_hand(port))

        motors = {device.vendor: device.axes[0] for device in server.wire.devices}
        taught = {}
        with terminal("lift", "jog") as screen:
            for place, name in enumerate(NAMES.values()):
                motor = motors[next(old for old, new in NAMES.items() if new == name).partition("-")[0]]
                screen.expect(rf"(?s)\[{name}\].*Ready")
                start = motor.position
                until(lambda: screen.expect("", holding=RIGHT) and motor.position > start + 200)  # noqa: B023
                screen.type("t")
                screen.expect("Teach as point")
                screen.type("park\r")
                screen.expect("park is now")
                taught[name] = motor.position
                screen.type("\t" if place < len(NAMES) - 1 else "q")
            screen.expect("At rest")
            assert screen.child.wait(10) == 0

        assert process("backup", "-f", "machine.yaml").code == process("diff", "machine.yaml").code == 0
        stored = {}
        for entry in load("machine.yaml").devices:
            axis = entry.listed_axes()[0]
            role, held = entry.role(axis), entry.axes[axis]
            assert role.travel == ("0 mm", "100 mm")
            stored[role.name] = held.values["p1.position"] if role.labels else held.points["park"]["position"].raw
        assert stored == taught


def test_answers_that_are_typed_ahead_move_nothing_and_enter_stops_a_motion():
    with served("motionbank:4") as server, terminal("setup", server.name, "--quick", "--stations", "4") as screen:
        motor = server.wire.devices[0].axes[0]
        screen.type("y\n" * 5 + "y")
        screen.expect(r"Nudge .*\[y/N\] $")
        screen.type("\n")
        screen.expect("you call it")
        assert motor.travelled == 0
        screen.type("s\n")
        screen.expect(r"Nudge .*\[y/N\] $")
        screen.type("s\ns\ns\ns\nmeasure\n900000\n")
        screen.expect(r"Move .*\[y/N\] $")
        screen.type("y\n")
        until(lambda: motor.moving)
        screen.type("\n")
        screen.expect("step again")
        assert not motor.moving


def test_the_pendant_switches_ports_past_a_missing_one_and_gives_way_to_a_stop_on_the_one_it_left():
    with served("motionbank:4") as first, served("jxiot:64") as second:
        with open("machine.yaml", "w") as file:
            file.write(
                "format: 1\ndevices:\n"
                f"  - {{name: feeder, vendor: motionbank, station: 4, port: {first.name}}}\n"
                "  - {name: gone, vendor: toyo, station: 1, port: ./unplugged}\n"
                f"  - {{name: gantry, vendor: jxiot, station: 64, port: {second.name}, axes: {{1: {{name: y}}}}}}\n"
            )
        feeder, y = first.wire.devices[0].axes[0], second.wire.devices[0].axes[1]
        with terminal("feeder", "jog") as screen:
            screen.expect("Ready")
            screen.expect(">>>", holding=RIGHT)
            screen.type(RIGHT + "\t")
            screen.expect(r"(?s)\[y\].*Skipped gone.*Ready")
            assert feeder.travelled and not feeder.moving and not y.travelled
            time.sleep(0.6)
            screen.expect(">>>", holding=RIGHT)
            screen.expect("Ready")
            assert y.travelled and process("feeder", "stop").code == 0
            screen.expect("stop command in another process")


def test_answers_on_a_pipe():
    answers = "nudge motionbank-4\nyes\nfeeder\n"
    result = process("setup", "sim://?devices=motionbank:4", "--quick", "--json", input=answers)
    (axis,) = result.json["axes"]
    assert (result.code, axis["name"], result.json["backed_up"]) == (1, "feeder", ["feeder"])
    assert [step["result"] for step in axis["steps"][:3]] == ["done", "done", "not checked"]
    assert by_hand("sim://?devices=motionbank:4")[0]["mm"] == 5
