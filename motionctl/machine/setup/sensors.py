"""Limit and home sensors, tripped by hand."""

from __future__ import annotations

from motionctl.errors import MotionError
from motionctl.model.schema import Sensor

from .bench import Bench
from .progress import DONE, FAULT, NOT_CHECKED, NOT_NEEDED, Finding

_PLACES = {-1: " at the negative end", 1: " at the positive end", 0: ""}


def check_sensor(bench: Bench, sensor: Sensor) -> Finding:
    if sensor.signal and sensor.name not in _levels(bench):
        return Finding(NOT_NEEDED, "no input is assigned to one")
    if not (sensor.bit or sensor.signal or sensor.stops):
        if bench.talk.yes(f"Has it a {sensor.name}? The bus cannot read that.", default=None):
            return Finding(NOT_CHECKED, "only homing can show it")
        return Finding(NOT_NEEDED, "none is fitted")
    while True:
        bench.device.driver.at_rest()  # a hand is to come near it
        finding = _by_reading(bench, sensor) if sensor.bit or sensor.signal else _by_motion(bench, sensor)
        if finding.result == DONE and bench.has(sensor.name, FAULT):
            return Finding(DONE, f"{finding.remark}, after a fault was mended")
        if finding.result != FAULT:
            return finding
        bench.record(sensor.name, finding)
        bench.talk.say(f"FAULT: {finding.remark}")
        if not bench.talk.yes("Check it again, once that is mended?", default=None):
            return finding


def _levels(bench: Bench) -> dict[str, bool]:
    """Of the sensors that the bus can read, by name."""
    sensors, device = bench.profile.facts.setup.sensors, bench.device
    bits = {sensor.name: sensor.bit for sensor in sensors if sensor.bit}
    readings = device.get(*bits.values()) if bits else []
    levels = {name: bool(reading.raw) for name, reading in zip(bits, readings, strict=True)}
    for sensor in sensors:
        if sensor.signal:
            pins = [signal for signal in device.signals() if sensor.signal in signal.function.split()]
            if pins:
                levels[sensor.name] = bool(pins[0].on)
    return levels


def _swapped(sensor: Sensor, other: str) -> Finding:
    remark = f"the sensors are swapped: the one{_PLACES[sensor.stops]} is wired as the {other}."
    return Finding(FAULT, f"{remark} Swap their wires at the controller, with the power off.")


def _by_reading(bench: Bench, sensor: Sensor) -> Finding:
    talk = bench.talk
    while (before := _levels(bench))[sensor.name]:
        options = {
            "nudge": "The axis is on it: nudge it away",
            "again": "Read it again",
            "clear": "Nothing is near it, and it stays active",
        }
        answer = talk.choose(f"The {sensor.name} is active already.", options, "again")
        if answer == "clear":
            return Finding(FAULT, f"the {sensor.name} is active with nothing near it. {sensor.if_stuck}")
        if answer == "nudge":
            bench.nudge(-sensor.stops)
    changed: list[str] = []

    def has_changed() -> bool:
        changed[:] = [name for name, on in _levels(bench).items() if on and not before[name]]
        return bool(changed)

    talk.say(f"Trip the sensor{_PLACES[sensor.stops]} by hand. Nothing moves. Press Enter if you cannot.")
    if not talk.sees(has_changed):
        return _unseen(bench, sensor)
    talk.say(f"Seen: the {' and the '.join(changed)}. Let go of it.")
    released = talk.sees(lambda: not any(on and name in changed for name, on in _levels(bench).items()))
    if sensor.name not in changed:
        return _swapped(sensor, changed[0])
    if len(changed) > 1:
        return Finding(FAULT, f"one sensor trips the {' and the '.join(changed)}. Check the wiring.")
    if not released:
        return Finding(FAULT, f"the {sensor.name} tripped, and was not seen to let go. {sensor.if_stuck}")
    return _put_to_use(bench, sensor)


def _unseen(bench: Bench, sensor: Sensor) -> Finding:
    options = {"none": "There is no such sensor", "tripped": "I tripped it", "later": "Leave it unchecked"}
    answer = bench.talk.choose("No sensor was seen to trip.", options, "later")
    if answer == "tripped":
        return Finding(FAULT, f"the {sensor.name} does not reach the controller. Check its supply and its wiring.")
    return Finding(NOT_NEEDED, "none is fitted") if answer == "none" else Finding(NOT_CHECKED, "not tripped")


def _put_to_use(bench: Bench, sensor: Sensor) -> Finding:
    if sensor.switch and not bench.device.get(sensor.switch)[0].raw:
        if not bench.talk.yes(f"It works, but the controller ignores it. Turn {sensor.switch} on?", default=True):
            return Finding(DONE, f"it trips, but stops nothing: {sensor.switch} is off")
        bench.device.set({sensor.switch: "on"})
    return Finding(DONE, "tripped by hand")


def _by_motion(bench: Bench, sensor: Sensor) -> Finding:
    """A limit that the bus cannot read shows by the way in which it keeps the axis from going."""
    talk, place = bench.talk, _PLACES[sensor.stops]
    talk.say(f"The bus cannot read the {sensor.name}, so it is tested with a nudge that it should stop.")
    if not talk.yes(f"Is there a sensor{place}?", default=None):
        return Finding(NOT_NEEDED, "none is fitted")
    talk.pause(f"Keep the sensor{place} tripped with tape or a piece of metal, and take your hands away.")
    if not _moves(bench, sensor.stops):
        talk.pause("It stayed where it was. Free the sensor; the same nudge should then work.")
        if _moves(bench, sensor.stops):
            return Finding(DONE, "it stops the axis")
        return Finding(FAULT, f"the axis does not move that way with the {sensor.name} free. {sensor.if_stuck}")
    talk.say("It moved all the same. A nudge the other way shows whether the limits are swapped.")
    stops_the_other_way = not _moves(bench, -sensor.stops)
    talk.pause("Free the sensor.")
    if stops_the_other_way:
        return _swapped(sensor, "other limit")
    return Finding(FAULT, f"the {sensor.name} does not stop the axis. Check its supply and its wiring.")


def _moves(bench: Bench, direction: int) -> bool:
    before = bench.device.status().counts
    try:
        bench.nudge(direction)
    except MotionError:
        if bench.stopped_by_user or bench.device.status().counts != before:
            raise
        return False
    return True
