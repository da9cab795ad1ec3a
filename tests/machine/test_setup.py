"""The guided commissioning, on a simulated clock. What it finds is judged from the simulator's side."""

import pytest
from rig import Rig, process
from technician import Technician

from motionctl.discovery.plan import Scope
from motionctl.errors import Interrupted, NoReplyError
from motionctl.machine import load
from motionctl.machine.setup.walk import Setup
from motionctl.sim.hand import Order, carry_out, truth

FILE = "machine.yaml"


class Console:
    def __init__(self, rig, answers, attended=True):
        def by_hand(target, values):
            rig.wait(0.05)
            carry_out(rig.wire.devices, Order(target, values))
            return truth(rig.wire.devices)

        self.user, self.attended, self._said = Technician(by_hand, **answers), attended, ""

    def say(self, text):
        self._said += text + "\n"

    def ask(self, question, afresh=False):
        assert afresh or not (self.attended and question.startswith(("Nudge", "Move", "Home", "Run")))
        said, self._said = self._said, ""
        return self.user.respond(said + question + "\n")

    def wait(self, happened):
        answer = self.ask("")
        return None if answer is None and happened() else answer or ""

    def wants_stop(self):
        return False


def set_up(rig, answers=(), **options):
    """Returns the outcome, and all that was said."""
    console = Console(rig, dict(answers), **options)
    with rig.bus() as bus:
        scope = Scope("quick", [rig.sim().vendor], stations=[device.station for device in rig.wire.devices])
        return Setup(bus, FILE, console, ["status"]).run(list(bus.scan(scope))), console.user.heard


def results(outcome, name):
    return {step: finding.result for step, finding in outcome.axes[name].items()}


def interrupt():
    raise Interrupted(2)


@pytest.mark.parametrize(
    ("spec", "name", "per_mm"),
    [
        ("magtronics:3", "picker", 80),
        ("motionbank:4", "feeder", 80),
        pytest.param("jxiot:64", "x", 80, marks=pytest.mark.sweep),
        pytest.param("trumman:2", "turntable", 1000, marks=pytest.mark.sweep),
    ],
)
def test_a_reversed_motor_and_swapped_limits_are_found_and_mended(spec, name, per_mm):
    rig, has_limits = Rig(spec), name != "turntable"
    wiring = {"reversed_motor": "on"} | ({"swapped_limits": "on"} if has_limits else {})
    carry_out(rig.wire.devices, Order(spec, wiring))
    outcome, heard = set_up(rig)
    assert set(results(outcome, name).values()) == {"done"} and "Error" not in heard, heard
    row = truth(rig.wire.devices)[0]
    assert not row["runs_backwards"] and not row["swapped_limits"] and ("swapped" in heard) == has_limits
    assert row["reversed_motor"] == (name != "feeder")  # the others are turned round by a parameter
    (entry,) = load(FILE).devices
    role = entry.role(row["axis"])
    assert (role.name, role.scale.counts, role.travel) == (name, per_mm, ("0 mm", "100 mm"))
    assert entry.axes[row["axis"]].values and not outcome.has_faults


@pytest.mark.parametrize("spec", [pytest.param("toyo:1", marks=pytest.mark.sweep), "magtronics:3", "trumman:2"])
def test_enter_alone_moves_and_changes_nothing(spec):
    rig = Rig(spec)
    ram = dict(rig.sim().ram)
    outcome, _ = set_up(rig, {"": ""})
    assert rig.sim().axes[0].travelled == 0 and rig.sim().ram == ram and outcome.backed_up


def test_on_a_pipe_only_an_answer_that_names_the_motion_starts_it():
    rig = Rig("motionbank:4")
    set_up(rig, {"": "y"}, attended=False)
    assert rig.sim().axes[0].travelled == 0
    answers = iter(["y", "home motionbank-4", "nudge motionbank-4", "q"])
    set_up(rig, {"": lambda: next(answers)}, attended=False)
    assert rig.sim().axes[0].position == 400


@pytest.mark.sweep
def test_the_ends_of_the_travel_are_tried_only_from_a_zero_of_this_run():
    rig = Rig("jxiot:64")
    with pytest.raises(Interrupted):
        set_up(rig, {"Lowest": interrupt})
    assert "Try both ends" not in set_up(rig)[1]
    outcome, _ = set_up(Rig("toyo:1", name="other"), {"same machine": "n", "File for": "", "Try both ends": "y"})
    assert "both ends were reached" in outcome.axes["lift"]["travel"].remark


def test_a_fault_that_stands_is_reported_and_keeps_it_from_homing():
    rig = Rig("magtronics:3", quirks=["magtronics.swapped-limits"])
    outcome, _ = set_up(rig, {"Check it again": "n"})
    assert outcome.has_faults and results(outcome, "picker")["homing"] == "not checked" and b"HM\r" not in rig.sent


def test_a_wrong_answer_is_asked_again_and_an_error_ends_only_its_step():
    rig = Rig("motionbank:4")
    names, ends = iter(["status", "-x", "lift"]), iter(["far", "-5", "200"])

    def jam():
        rig.sim().axes[0].jammed = True
        return "y"

    answers = {"you call it": lambda: next(names), "Highest": lambda: next(ends), "Nudge motionbank-4": jam}
    outcome, _ = set_up(rig, {"step again": "n", "Nudge lift": "s", "A scale lets": "s", "Home lift": "n"} | answers)
    assert results(outcome, "lift")["nudge"] == "fault" and load(FILE).devices[0].role(None).travel[1] == "200 steps"


def test_an_axis_that_falls_silent_while_it_moves_ends_the_run(monkeypatch):
    rig = Rig("motionbank:4")
    monkeypatch.setattr(Console, "wants_stop", lambda _: monkeypatch.setattr(rig.port, "write", lambda data: None))
    with pytest.raises(NoReplyError, match="MOVING"):
        set_up(rig)


def test_an_axis_with_no_home_sensor_is_not_homed():
    rig = Rig("motionbank:4")
    outcome, _ = set_up(rig, {"Nudge": "n", "Is there": "n", "Has it a home": "n", "A scale lets": "s"})
    assert results(outcome, "feeder")["homing"] == "not checked" and rig.sim().axes[0].travelled == 0


@pytest.fixture
def left_half_done():
    rig = Rig("magtronics:3", quirks=["magtronics.reversed-motor"])
    with pytest.raises(Interrupted):
        set_up(rig, {"A scale lets it": interrupt})
    return rig


def test_it_resumes_where_it_was_left(left_half_done):
    outcome, heard = set_up(left_half_done)
    assert set(results(outcome, "picker").values()) == {"done"} and "Nudge" not in heard and "Trip" not in heard


def test_another_machine_inherits_no_progress_even_if_the_user_says_so(left_half_done):
    outcome, _ = set_up(Rig("magtronics:3"), {"Enable it": "q"})
    assert set(results(outcome, "picker").values()) == {"not checked"}


def test_a_machine_that_only_the_user_can_tell_apart_gets_its_own_file(left_half_done):
    outcome, _ = set_up(left_half_done, {"same machine": "n", "File for": "", "Nudge": "q"})
    assert outcome.path == "machine-2.yaml" and set(results(outcome, "magtronics-3").values()) == {"not checked"}
    assert load(FILE).devices[0].name == "picker"


def test_a_reversal_that_still_waits_for_its_power_cycle_is_not_undone():
    rig = Rig("magtronics:3", quirks=["magtronics.reversed-motor"])
    with pytest.raises(Interrupted):
        set_up(rig, {"off and on": interrupt})
    set_up(rig, {"Trip the": "q"})
    assert not truth(rig.wire.devices)[0]["runs_backwards"]


def test_on_a_simulator_it_says_how_to_see_and_trip_things():
    port = "sim://?devices=motionbank:4"
    said = process("setup", port, "--quick", "--vendor", "motionbank", "--stations", 4, input="q\n").err
    assert f"sim show -p '{port}'" in said and "sim set motionbank:4 " in said
