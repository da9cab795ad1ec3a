"""The steps for one axis, in their order. Each returns what it found, or raises."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from motionctl.errors import UsageError
from motionctl.model.profile import Profile
from motionctl.model.units import Amount, Scale, scale_of
from motionctl.model.values import whole_number
from motionctl.storage.text import fold

from .bench import Bench
from .dialogue import SkipStep
from .progress import DONE, FAULT, NOT_CHECKED, NOT_NEEDED, Finding
from .sensors import check_sensor

Step = Callable[[Bench], Finding]
_NUDGES_TO_MEASURE = 10
_AGAIN = {"again": "Nudge it again", "bigger": "Nudge it twice as far", "other": "Nudge it the other way"}


def steps_for(profile: Profile) -> dict[str, Step]:
    if profile.facts.motion is None:
        return {"name": name}
    sensors = {sensor.name: partial(check_sensor, sensor=sensor) for sensor in profile.facts.setup.sensors}
    first: dict[str, Step] = {"nudge": identify, "name": name, "direction": direction}
    return {**first, **sensors, "scale": scale, "homing": homing, "travel": travel}


def _ask_about_nudge(bench: Bench, question: str, answers: dict[str, str]) -> str:
    while (answer := bench.talk.choose(question.format(way=_way(bench)), answers | _AGAIN)) in _AGAIN:
        bench.nudge(-bench.nudged if answer == "other" else bench.nudged, bigger=answer == "bigger")
    return answer


def _way(bench: Bench) -> str:
    return "positive" if bench.nudged > 0 else "negative"


def identify(bench: Bench) -> Finding:
    bench.talk.say("A small nudge shows which axis this is. Watch the machine, and note which way it goes.")
    bench.nudge()
    if _ask_about_nudge(bench, "Did you see it move?", {"yes": "I saw it", "no": "Nothing moves"}) == "no":
        bench.nudged = 0
        return Finding(FAULT, "nothing was seen to move. Check the motor's cable, its current and its coupling.")
    return Finding(DONE)


def name(bench: Bench) -> Finding:
    def take(answer: str) -> None:
        if fold(answer) in bench.reserved:
            raise UsageError(f"{answer} is a command of motionctl.", "Choose another name.")
        if fold(answer) in ("y", "yes", "n", "no") and not bench.talk.yes(f"Do you mean the name '{answer}'?"):
            raise UsageError("type a name.")
        if answer:
            bench.describe(name=answer)

    bench.talk.value(f"What do you call it, such as lift? [{bench.name}]", take)
    return Finding(DONE)


def direction(bench: Bench) -> Finding:
    setup, talk = bench.profile.facts.setup, bench.talk
    mended = ""
    talk.say("Positive is the way in which positions should grow: away from the end where it homes.")
    while True:
        if not bench.nudged:
            bench.nudge()
        answers = {"yes": "It did", "no": "It went the opposite way"}
        if _ask_about_nudge(bench, "Did the last nudge go the {way} way?", answers) == "yes":
            return Finding(DONE, mended)
        bench.nudged = 0
        fault = Finding(FAULT, f"the motor runs the wrong way. {'' if setup.direction else setup.if_reversed}".strip())
        bench.record("direction", fault)
        if setup.direction:
            question = f"Turn it round by changing {setup.direction}? Positions that were taught would be mirrored."
            if not talk.yes(question, default=None):
                return fault
            mended = f"was reversed; {_turn_round(bench)}"
        else:
            talk.say(f"FAULT: {fault.remark}")
            if not talk.yes("Check it again, once that is mended?", default=None):
                return fault
            mended = "was reversed, and was mended by hand"
        bench.has_zero = False
        for step in ("homing", "travel"):
            bench.findings.pop(step, None)


def _turn_round(bench: Bench) -> str:
    """From the direction in force, so that a change that still waits for its power cycle is not undone."""
    setup, device = bench.profile.facts.setup, bench.device
    parameter = bench.profile[setup.direction]

    def in_force() -> int:
        if setup.direction_in_force:
            return parameter.extract(device.get(setup.direction_in_force)[0].raw)
        return device.get(setup.direction)[0].raw

    wanted = 0 if in_force() else 1
    device.set({setup.direction: f"{wanted}raw"})
    while in_force() != wanted:
        bench.ask_for_power_cycle()
    return f"{setup.direction} was set to {device.get(setup.direction)[0]}"


def scale(bench: Bench) -> Finding:
    driver, talk = bench.device.driver, bench.talk
    if bench.device.status().counts is None:
        return Finding(NOT_NEEDED, "it has no position")
    quantity = driver.position_quantity()
    if scale_of(quantity, None):
        return Finding(NOT_NEEDED, f"it counts in {quantity.unit} itself")
    options = {"measure": "Move it, and measure how far it goes", "type": "Type a scale that you know"}
    if talk.choose(f"It counts {quantity.unit}. A scale lets it move in mm or degrees.", options, "measure") == "type":
        talk.value("Its scale, such as 80 per mm or 6400 per 360 deg:", partial(_take_scale, bench))
        return Finding(DONE, f"{bench.device.role.scale}, as typed; not measured")
    bench.get_ready()
    usual = _NUDGES_TO_MEASURE * bench.nudge_counts
    question = f"How many {quantity.unit} shall it move? The further, the more exact; negative goes back. [{usual}]"
    counts = talk.value(question, lambda answer: _distance(answer or str(usual)))
    talk.say("Mark where it stands.")
    before = bench.device.status().counts or 0
    bench.move_by(counts)
    moved = abs((bench.device.status().counts or 0) - before)

    def measured(answer: str) -> str:
        if not Amount.of(answer):
            raise UsageError("give a number and a unit: mm, in, deg or rev.")
        text = f"{moved} per {answer.lstrip('+-')}"
        found = Scale.parse(text)
        if not talk.yes(f"That is {float(found.counts):.6g} {quantity.unit} per {found.unit}. Keep it?", default=True):
            raise UsageError("measure again, or type s to skip.")
        _take_scale(bench, text)
        return text

    return Finding(DONE, f"{talk.value('How far did it go, such as 50 mm or 90 deg?', measured)}, as measured")


def _distance(answer: str) -> int:
    if not (counts := whole_number(answer, "the distance", -(2**23), 2**23 - 1)):
        raise UsageError("the distance cannot be zero.")
    return counts


def _take_scale(bench: Bench, text: str) -> None:
    Scale.parse(text)
    bench.describe(scale=text)


def homing(bench: Bench) -> Finding:
    profile = bench.profile
    if not profile.offers("home"):
        return _zero(bench)
    sensors = profile.facts.setup.sensors
    steps = [*(["direction"] if any(sensor.stops for sensor in sensors) else []), *(sensor.name for sensor in sensors)]
    if faults := [step for step in steps if bench.has(step, FAULT)]:
        return Finding(NOT_CHECKED, f"not safe until its {faults[0]} is mended")
    if lacking := [sensor.name for sensor in sensors if sensor.homes and bench.has(sensor.name, NOT_NEEDED)]:
        return Finding(NOT_CHECKED, f"it has no {lacking[0]} to home on")
    return bench.home()


def _zero(bench: Bench) -> Finding:
    if bench.device.status().counts is None or not bench.profile.offers("zero"):
        return Finding(NOT_NEEDED, "it has no homing")
    if not bench.talk.yes("It has no homing. Call the place where it stands zero?"):
        raise SkipStep
    bench.device.zero()
    bench.has_zero = True
    return Finding(DONE, "it has no homing; zero was set by hand")


def travel(bench: Bench) -> Finding:
    driver, talk = bench.device.driver, bench.talk
    if (here := bench.device.status().counts) is None:
        return Finding(NOT_NEEDED, "it has no position")
    user_scale = driver.user_scale()
    unit = user_scale.unit if user_scale else driver.position_quantity().unit
    talk.say(f"motionctl keeps every move within the travel. It stands at {driver.show_position(here)}.")
    has_zero = bench.has_zero and bench.device.status().homed is not False
    if not has_zero:
        talk.say("It was not homed in this run, so its zero may be anywhere. Give the ends as they are once it is.")

    def place(answer: str) -> str:
        if not answer:
            raise SkipStep
        text = f"{answer} {unit}" if answer[-1].isdigit() else answer
        driver.parse_position(text)
        return text

    def highest(answer: str) -> str:
        if driver.parse_position(high := place(answer)) <= driver.parse_position(low):
            raise UsageError(f"it must be above {low}.")
        bench.describe(travel=(low, high))
        return high

    low = talk.value(f"Lowest position, in {unit} (Enter skips):", place)
    high = talk.value(f"Highest position, in {unit}:", highest)
    entered = Finding(DONE, f"{low} to {high}, as typed; not driven to")
    bench.record("travel", entered)
    if not has_zero or not talk.yes("Try both ends, slowly?"):
        return entered
    bench.move_to(high)
    bench.move_to(low)
    return Finding(DONE, f"{low} to {high}; both ends were reached")
