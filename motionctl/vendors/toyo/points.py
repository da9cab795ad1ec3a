"""Running a TOYO point. No register starts one: it is selected and started through simulated inputs."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, NamedTuple

from motionctl.codecs.request import Effect, Request
from motionctl.drivers.evidence import position_of
from motionctl.drivers.model import Action, Goal, Plan, State
from motionctl.errors import DeviceError, NoReplyError, UsageError, VerifyError

from .pins import is_on
from .press import pressing

if TYPE_CHECKING:
    from .driver import Toyo

PROGRAM_TIME = 600.0  # seconds for a point whose path is not known, unless the user allows more
SIGNAL_TIME = 0.03  # for the controller to see an input change
_FULL_TORQUE = 1000
_BY_TORQUE = ("tsl", "_t")  # endings of the modes that resistance ends

Fields = dict[str, int]
Chain = dict[int, Fields]  # the points that will run, in order


class _Pins(NamedTuple):
    start: int
    selects: dict[int, bool]  # the level of each


def goto(toyo: Toyo, number: int, speed: int | None, lent: Mapping[str, int] | None = None) -> Plan:
    """`lent` holds fields that the point has for this run only."""
    toyo.at_rest()
    toyo.give_back()
    lent = {**(lent or {}), **({} if speed is None else {"speed": speed})}
    chain = _read_chain(toyo, number, lent)
    first = chain[number]
    mode = _mode(toyo, first)
    plain = mode in ("abs", "inc") and first["next"] == -1
    if plain and mode == "inc" and not (first["position"] or first["wait"]):  # as from the factory
        raise DeviceError(f"point {number} of {toyo} is empty.", f"To see which are not: {toyo.command_line('points')}")
    if speed is not None and not plain:
        raise UsageError(f"point {number} is not a single abs or inc move, so it runs at its own speeds only.")
    state = toyo.ready(homing=mode == "org")
    if plain:
        goal = toyo.goal(state, first["position"], relative=mode == "inc")
    else:
        failure = f"It did not finish point {list(chain)[-1]}."
        goal = Goal(toyo, state, done=_end_test(toyo, chain, state), failure=failure)
        if mode.endswith("tsl") and len(chain) == 1:
            goal = goal._replace(seeks=1 if mode == "+tsl" else -1, speed=first["speed"])
            toyo.point_decel = first["decel"]
            toyo.edge_ahead(state.position, goal.seeks)
    # A move by value has no torque limit. Otherwise it serves wherever the inputs might select another point.
    by_value = plain and first["torque"] == _FULL_TORQUE
    pins = None if by_value and (lent or _twin(number) != number) else _select_pins(toyo, number)
    if pins is None and by_value:
        toyo.borrow("accel_time", first["accel"])
        toyo.borrow("decel_time", first["decel"])
        yield Action("move", toyo.prepare_move([goal], first["speed"]), [goal])
        return
    if pins is None:
        raise DeviceError(
            f"{toyo} cannot select point {number} through its inputs.",
            "A PRGSEL bit that it needs has no pin of its own, or a PRGSEL, START or MANUAL input is on. "
            f"See: {toyo.command_line('io')}",
        )
    ran_last = toyo.read_one("last_point")
    if _loops(chain):
        toyo.notify(f"Point {number} leads into a loop, which only a stop or the time limit ends.")
    for name, raw in lent.items():
        toyo.borrow(f"p{number}.{name}", raw)
    action = Action(
        f"point {number}",
        lambda: _start(toyo, number, pins, ran_last, chain),
        [goal._replace(may_pause=bool(first["wait"]))],  # the wait counts as motion
        max_time=None if plain and not first["wait"] else PROGRAM_TIME,
        stops=_release(toyo, pins),
    )
    if any(_mode(toyo, point).endswith(_BY_TORQUE) for point in chain.values()):
        yield from pressing(toyo, action, max(point["wait"] for point in chain.values()) / 1000)
    else:
        yield action


def _mode(toyo: Toyo, point: Fields) -> str:
    return toyo.profile["p1.mode"].choices.get(point["mode"], "")


def _twin(number: int) -> int:
    """What the same pins select in the other wiring: the manual's pin tables disagree on bits 2 and 3."""
    return number ^ 0b1100 if (number >> 2 ^ number >> 3) & 1 else number


def _read_chain(toyo: Toyo, number: int, lent: Fields) -> Chain:
    """A loop is listed once."""
    chain: Chain = {}
    while number not in chain and number in toyo.profile.point_numbers:
        fields = toyo.profile.point(number)
        point = dict(zip(fields, toyo.read(list(fields.values())), strict=True)) | ({} if chain else lent)
        if not _mode(toyo, point):
            raise DeviceError(f"point {number} of {toyo} has mode {point['mode']}, which the manual does not list.")
        chain[number], number = point, point["next"]
    return chain


def _loops(chain: Chain) -> bool:
    return list(chain.values())[-1]["next"] in chain


def _end_position(toyo: Toyo, chain: Chain, state: State) -> int | None:
    """Where the chain ends, if that can be known. Every known stop on the way is checked against the limits."""
    here = end = position_of(state)
    for number, point in chain.items():
        mode = _mode(toyo, point)
        if mode.startswith("abs"):
            end = point["position"]
        else:
            end = here + point["position"] if mode.startswith("inc") and here is not None else None
        if end is not None:
            toyo.check_target(end, here)
        drifts = mode.startswith("inc") and point["position"] and _loops(chain)
        if drifts or (end is None and mode != "org" and (len(chain) > 1 or _loops(chain))):
            toyo.refuse_with_travel(f"where point {number} will take it cannot be known")
        here = None if mode.endswith("_t") else end
    return end


def _end_test(toyo: Toyo, chain: Chain, state: State) -> Callable[[State], bool]:
    """Rest at the last point is not enough, since a stop ends there too. Each mode has its own evidence."""
    end, last = _end_position(toyo, chain, state), list(chain)[-1]
    mode = _mode(toyo, chain[last])

    def done(now: State) -> bool:
        faulted = now.values["action_status"] == toyo.profile["action_status"].code("fault_stop")
        if _loops(chain) or now.values["last_point"] != last or faulted:
            return False
        if mode == "org":
            return bool(now.homed)
        if mode.endswith(_BY_TORQUE) and now.values["torque_reached"]:
            return True
        if end is not None:
            return toyo.arrived(now, end)
        return not mode.endswith("tsl") and bool(now.values.get("in_position", True)) and not toyo.why_at_rest(now)

    return done


def _select_pins(toyo: Toyo, number: int) -> _Pins | None:
    """None if the inputs cannot select this point."""
    assigned = toyo.read_named("select_4_input", "select_5_input", "select_6_input", "manual_input")
    manual = assigned.pop("manual_input")
    fixed = {name: pin for pin, name in toyo.fixed_pins("input").items()}
    order = [*(fixed[f"PRGSEL{bit}"] for bit in range(4)), *assigned.values()]
    levels = [(pin, bool(number >> bit & 1)) for bit, pin in enumerate(order)]
    selects = {pin: on for pin, on in levels if pin}
    if any(on != selects.get(pin, False) for pin, on in levels) or set(assigned.values()) & set(fixed.values()):
        return None
    must_be_off = [fixed["START"], *(pin for pin, on in selects.items() if not on)]
    for pin in must_be_off:  # `io`, or a command that lost its cable, may have left it on
        toyo.exchange(toyo.request_to_set(f"simulated_in{pin}", 0))
    toyo.link.sleep(SIGNAL_TIME)
    wired = toyo.read_one("inputs")
    if any(pin and is_on(wired, pin) for pin in [*must_be_off, manual]):
        return None
    return _Pins(fixed["START"], selects)


def _release(toyo: Toyo, pins: _Pins) -> list[Request]:
    used = [pins.start, *(pin for pin, on in pins.selects.items() if on)]
    return [toyo.request_to_set(f"simulated_in{pin}", 0, Effect.STOP) for pin in used]


def _start(toyo: Toyo, number: int, pins: _Pins, ran_last: int, chain: Collection[int]) -> None:
    """The inputs are on only in here, where the supervisor and the guard hold the frames that release them."""
    unanswered = None
    try:
        _select(toyo, number, pins.selects)
        try:
            toyo.exchange(toyo.request_to_set(f"simulated_in{pins.start}", 1, Effect.START))
        except NoReplyError as error:  # it may have started all the same
            unanswered = error
        toyo.link.sleep(SIGNAL_TIME)
        _check_running(toyo, number, ran_last, chain)
        for request in _release(toyo, pins):
            toyo.exchange(request)
    except NoReplyError as error:  # which the supervisor would take for a lost start, and carry on
        raise VerifyError(f"{toyo} did not confirm the start of point {number}.", error.message) from None
    if unanswered:
        raise unanswered


def _select(toyo: Toyo, number: int, selects: Mapping[int, bool]) -> None:
    for pin, on in selects.items():
        if on:
            toyo.exchange(toyo.request_to_set(f"simulated_in{pin}", 1))
    toyo.link.sleep(SIGNAL_TIME)

    def shown() -> bool:
        inputs = toyo.read_one("inputs")
        return all(is_on(inputs, pin) == on for pin, on in selects.items())

    if not toyo.read_back(shown, True):
        raise VerifyError(f"{toyo} does not show point {number} on its PRGSEL inputs, so it was not started.")


def _check_running(toyo: Toyo, number: int, ran_last: int, chain: Collection[int]) -> None:
    """Later points of the chain count too, unless one of them is what the other wiring would select."""
    state = toyo.state()
    running = state.values["last_point"]
    expected = running == number or (running in chain and running != _twin(number))
    if not expected and (state.moving or running != ran_last):
        advice = "leave out" if toyo.select_swapped else "add"
        swapped = f"Its PRGSEL2 and PRGSEL3 inputs are probably the other way round: {advice} --swap-select."
        raise VerifyError(f"{toyo} started point {running}, not {number}.", swapped if _twin(number) != number else "")
