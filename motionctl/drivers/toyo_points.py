"""Running a TOYO point. No register starts one: it is selected and started through simulated inputs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..codecs.request import Effect
from ..errors import DeviceError, UsageError, VerifyError
from .base import Start
from .model import Action, Goal, Plan, State

if TYPE_CHECKING:
    from .toyo import Toyo

PROGRAM_TIME = 600.0  # seconds for a point whose path is not known, unless the user allows more
_SIGNAL_TIME = 0.03  # for the controller to see an input change


def goto(toyo: Toyo, number: int, speed: int | None, lent: dict[str, int] | None = None) -> Plan:
    """`lent` holds fields that the point has for this run only."""
    toyo.at_rest()
    toyo.give_back()
    chain = _read_chain(toyo, number, lent or {})
    first = chain[number]
    mode = _mode(toyo, first)
    state = toyo.ready(homing=mode == "org")
    end = _end_position(toyo, chain, state)
    plain = mode in ("abs", "inc") and first["next"] == -1
    goal = toyo.goal(state, first["position"], relative=mode == "inc") if plain else Goal(toyo, state)
    if speed is not None and not plain:
        raise UsageError(f"point {number} is not a single abs or inc move, so it runs at its own speeds only.")
    # The manual's two pin tables disagree on bits 2 and 3, so avoid the inputs where that would matter.
    doubtful = (number >> 2 ^ number >> 3) & 1
    by_value = plain and (speed is not None or (doubtful and first["torque"] == 1000))
    pins = None if by_value else _select_pins(toyo, number)
    if plain and pins is None:
        toyo.borrow("accel_time", first["accel"])
        toyo.borrow("decel_time", first["decel"])
        yield Action("move", toyo.prepare_move([goal], first["speed"] if speed is None else speed), [goal])
        return
    if pins is None:
        raise DeviceError(
            f"{toyo} cannot select point {number} through its inputs.",
            "A PRGSEL bit that it needs has no pin, or a PRGSEL, START or MANUAL input is on. "
            f"See: {toyo.command_line('io')}",
        )
    if not plain:
        last = list(chain)[-1]

        def done(now: State) -> bool:
            ended = now.values["last_point"] == last and now.values["action_status"] == 0
            return ended and (end is None or toyo.arrived(now, end) or _stopped_by_torque(toyo, chain[last], now))

        goal = goal._replace(done=done, failure=f"It did not reach the end of point {last}.")
    for name, raw in (lent or {}).items():
        toyo.borrow(f"p{number}.{name}", raw)
    start = _prepare_start(toyo, number, pins, state.values["last_point"], set(chain))
    clear = [toyo.order(f"simulated_in{pin}", 0, Effect.STOP) for pin, on in pins.items() if on]
    yield Action(f"point {number}", start, [goal], max_time=None if plain else PROGRAM_TIME, stops=clear)
    for request in clear:
        toyo.exchange(request)


def _mode(toyo: Toyo, point: dict[str, int]) -> str:
    return toyo.profile["p1.mode"].choices.get(point["mode"], "")


def _stopped_by_torque(toyo: Toyo, point: dict[str, int], state: State) -> bool:
    return _mode(toyo, point).endswith("_t") and bool(state.values["torque_reached"])


def _read_chain(toyo: Toyo, number: int, lent: dict[str, int]) -> dict[int, dict[str, int]]:
    """The points that will run, in order. A loop is listed once."""
    chain: dict[int, dict[str, int]] = {}
    while not chain or (number not in chain and number in toyo.profile.point_numbers):
        fields = toyo.profile.point(number)
        chain[number] = dict(zip(fields, toyo.read(list(fields.values())), strict=True))
        chain[number] |= lent if len(chain) == 1 else {}
        number = chain[number]["next"]
    return chain


def _end_position(toyo: Toyo, chain: dict[int, dict[str, int]], state: State) -> int | None:
    """Where the chain ends, if that can be known. Every known stop on the way is checked against the limits."""
    here = end = state.commanded
    for point in chain.values():
        mode = _mode(toyo, point)
        if mode.startswith("abs"):
            end = point["position"]
        else:
            end = here + point["position"] if mode.startswith("inc") and here is not None else None
        if end is not None:
            toyo.check_target(end)
        here = None if mode.endswith("_t") else end
    return end


def _select_pins(toyo: Toyo, number: int) -> dict[int, bool] | None:
    """The level of each select pin, with START last. None if the inputs cannot select this point."""
    assigned = toyo.read_named("select_4_input", "select_5_input", "select_6_input", "manual_input")
    manual = assigned.pop("manual_input")
    fixed = {name: int(pin) for pin, name in toyo.profile.data["fixed_pins"]["inputs"].items()}
    order = (0, 1, 3, 2) if toyo.select_swapped else (0, 1, 2, 3)
    selects = [*(fixed[f"PRGSEL{bit}"] for bit in order), *assigned.values()]
    levels = [(pin, bool(number >> bit & 1)) for bit, pin in enumerate(selects)]
    pins = {pin: on for pin, on in levels if pin}
    if any(on != pins.get(pin, False) for pin, on in levels):
        return None
    must_be_off = [fixed["START"], *(pin for pin, on in pins.items() if not on)]
    for pin in must_be_off:  # a command that was cut short may have left it on
        toyo.exchange(toyo.order(f"simulated_in{pin}", 0))
    toyo.link.sleep(_SIGNAL_TIME)
    wired = toyo.read_one("inputs")
    if any(pin and wired >> pin - 1 & 1 for pin in [*must_be_off, manual]):
        return None
    return pins | {fixed["START"]: True}


def _prepare_start(toyo: Toyo, number: int, pins: dict[int, bool], ran_last: int, chain: set[int]) -> Start:
    *selects, start_pin = (pin for pin, on in pins.items() if on)
    for pin in selects:
        toyo.exchange(toyo.order(f"simulated_in{pin}", 1))
    toyo.link.sleep(_SIGNAL_TIME)

    allowed = chain - {number ^ 0b1100} if (number >> 2 ^ number >> 3) & 1 else chain

    def start() -> None:
        toyo.exchange(toyo.order(f"simulated_in{start_pin}", 1, Effect.START))
        toyo.link.sleep(_SIGNAL_TIME)
        state = toyo.state()
        running = state.values["last_point"]
        # Later points of the chain count too, unless one of them is what the other wiring would select.
        if running not in allowed and (state.moving or running != ran_last):
            raise VerifyError(
                f"{toyo} started point {running}, not {number}.",
                "Its PRGSEL2 and PRGSEL3 inputs are probably the other way round: "
                f"{'leave out' if toyo.select_swapped else 'add'} --swap-select.",
            )
        toyo.exchange(toyo.order(f"simulated_in{start_pin}", 0))

    return start
