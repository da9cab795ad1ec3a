"""A simulated TOYO XC100: its registers."""

from __future__ import annotations

import re
import struct
from collections.abc import Sequence

from motionctl.codecs.modbus import ILLEGAL_ADDRESS, ILLEGAL_VALUE, from_words, to_words
from motionctl.model.line import Line
from motionctl.model.parameter import Parameter, with_bit
from motionctl.sim.modbus import ModbusSim, Refuse

from . import motion
from .layout import TEXT_WORDS, defaults, layout, reported
from .motion import Decline
from .pins import SERVO, ToyoPins

_PULSES_PER_TURN = 10000
_SERIES = re.compile(r"(out|in|simulated_in|alarm_history_)(\d+)")


def _text(text: str) -> tuple[int, ...]:
    return struct.unpack(f">{TEXT_WORDS}H", struct.pack(f"{2 * TEXT_WORDS}s", text.encode("latin-1")))


class ToyoSim(ToyoPins, ModbusSim):
    vendor = "toyo"
    INPUTS = tuple(f"in{n}" for n in range(1, 15))
    COUNTS_PER_MM = 100
    QUIRKS = {
        **ModbusSim.QUIRKS,
        "model=TEXT": "it names itself so, as a TC-100 does",
        "motor=TEXT": "it is set up for this motor",
        "write-level=N": "writes need an unlock of this level",
        "no-unlock": "it refuses the unlock, and takes writes without one",
        "drops-locked-writes": "a write that is not permitted is acknowledged, and shows only in ErrorStatus",
        "wired-input=PIN": "this input is held on",
        "overshoot=PULSES": "a move runs this far past its target, and comes back",
        "assigns-at-once": "a pin's new function needs no power cycle",
    }

    def __init__(self, station: int, line: Line) -> None:
        super().__init__(station, line)
        self.name = "XC100"
        self.motor = "SIM-40W"
        self.firmware = "100"
        self.read_limit: int = self.profile.modbus.read_limit
        self.select_swapped = False  # PRGSEL2 and PRGSEL3 change pins, as in section 6.2
        self._level_needed = 1
        self.eeprom = defaults("parameter", "point")
        settings = (line.baud, f"{line.bytesize}bit", line.parity, line.protocol)
        for name, setting in zip(("baud_rate", "data_size", "parity", "protocol"), settings, strict=True):
            if str(setting) in self.profile[name].choices.values():
                self.preset(name, self.profile[name].code(str(setting)))
        self._power_on()

    def _power_on(self) -> None:
        self._restart()
        self.ram = dict(self.eeprom)
        self.actions = defaults("command")
        self.unlocked = False
        self.seen_inputs = self.inputs  # what edges are judged against
        self._assign_pins()
        self.servo = not self.value("servo_at_power_on") or bool(self.inputs & SERVO)
        self.actions[self.profile["servo_switch"].address] = int(not self.servo)

    def on_quirk(self, name: str, value: str) -> None:
        if name == "model":
            self.name = value
        elif name == "motor":
            self.motor = value
        elif name == "overshoot":
            self._overshoot = abs(int(value))
        elif name == "write-level":
            self._level_needed = int(value)
        elif name == "wired-input":
            self.wired_inputs |= 1 << int(value) - 1
        else:
            super().on_quirk(name, value)

    def clear_alarm(self) -> None:
        self.alarm = 0

    def refuse_long_read(self) -> None:
        self.error = motion.LONG_READ
        super().refuse_long_read()

    def power_cycle(self) -> None:
        def choice(name: str) -> str:
            one = self.profile[name]
            return one.choices.get(self.value(name), one.choices[one.default or 0])

        self._power_on()
        self._heard = b""
        self.line = Line(int(choice("baud_rate")), choice("protocol"), choice("parity"), int(choice("data_size")[0]))

    def advance(self, seconds: float) -> None:
        self._scan_inputs()
        self._advance_motion(seconds)

    def takes_broadcast(self) -> bool:
        return self.value("broadcast") == 1

    def _refuse(self, error: int) -> Refuse:
        self.error = error
        return Refuse(ILLEGAL_VALUE)

    def read(self, address: int, count: int) -> Sequence[int]:
        self.advance(0)
        span = range(address, address + count)
        held = self.ram if address in self.ram else self._live_words(span)
        if any(one not in held for one in span):  # checked first: the lower exception code wins
            raise Refuse(ILLEGAL_ADDRESS)
        if count > self.read_limit:
            raise self._refuse(motion.LONG_READ)
        return [held[one] for one in span]

    def _live_words(self, span: range) -> dict[int, int]:
        words = dict(self.actions)
        for parameter in {reported()[address] for address in span if address in reported()}:
            words.update(enumerate(self._report(parameter), parameter.address))
        return words

    def _report(self, parameter: Parameter) -> Sequence[int]:
        texts = {"motor_type": self.motor, "controller": self.name, "firmware": self.firmware}
        if parameter.name in texts:
            return _text(texts[parameter.name])
        return to_words(self._status(parameter.name), parameter.words)

    def _status(self, name: str) -> int:
        if series := _SERIES.fullmatch(name):
            index = int(series[2]) - 1
            if series[1] == "alarm_history_":
                return self.history[index] if index < len(self.history) else 0
            return self._status(f"{series[1]}puts") >> index & 1
        if name == "outputs":
            return self.outputs
        if name == "in_position":
            return self._within("in_position_zone")
        return {
            "action_status": 2 if self.alarm else self.busy,
            "torque_reached": self.torque_reached,
            "alarm_code": self.alarm,
            "motor_speed": round(60 * self.axis.velocity / _PULSES_PER_TURN),
            "motor_current": self._current(),
            "command_position": self.commanded,
            "position": self.axis.position,
            "servo": self.servo,
            "error_code": self.error,
            "last_point": self.last_point,
            "inputs": self.inputs,
            "z_phase": self.inputs >> 14 & 1,
            "simulated_inputs": self.simulated_inputs,
        }[name]

    def _current(self) -> int:
        if not self.servo:
            return 0
        if self.torque_reached:
            return 500
        return 200 if self.axis.moving else 36

    def write(self, address: int, words: Sequence[int]) -> None:
        self.advance(0)
        if address == self.profile["unlock"].address:
            self._unlock(words)
        elif address == self.profile["store"].address and len(words) == 1:
            self._store(words[0])
        elif address >> 4 == self.profile["simulated_inputs"].address >> 4:
            self._write_inputs(address, words)
        else:
            self._write_values(dict(enumerate(words, address)))
        self.advance(0)

    def _unlock(self, words: Sequence[int]) -> None:
        if self.has_quirk("no-unlock"):
            raise Refuse(ILLEGAL_ADDRESS)
        key = re.fullmatch(rb"Lv(\d\d)TyVg", struct.pack(f">{len(words)}H", *words))
        if not key:
            raise self._refuse(motion.NOT_PERMITTED)
        self.unlocked, self.error = int(key[1]) >= self._level_needed, 0

    def _store(self, code: int) -> None:
        if not self.profile["store"].allows(code):
            raise self._refuse(motion.OUT_OF_RANGE)
        if code == self.profile["store"].code("factory_data"):
            if self.busy:
                raise self._refuse(motion.BUSY)
            self.ram = defaults("parameter", "point")
        self.eeprom = dict(self.ram)
        self.saves += 1

    def _write_inputs(self, address: int, words: Sequence[int]) -> None:
        whole = self.profile["simulated_inputs"]
        first, bits = address - whole.address, self.simulated_inputs
        if first + len(words) - 1 > whole.limits[1].bit_length():
            raise Refuse(ILLEGAL_ADDRESS)
        for pin, word in enumerate(words, first):
            if word > (1 if pin else whole.limits[1]):
                raise self._refuse(motion.OUT_OF_RANGE)
            bits = with_bit(bits, pin - 1, bool(word)) if pin else word
        self.simulated_inputs = bits

    def _write_values(self, new: dict[int, int]) -> None:
        """All of the words, or none."""
        if not new.keys() <= layout().keys():
            raise Refuse(ILLEGAL_ADDRESS)
        if len(new) > self.profile.modbus.write_limit:
            raise self._refuse(motion.LONG_WRITE)
        touched = dict.fromkeys(layout()[address] for address in new)
        first = next(iter(touched))[0]  # gaps keep a write to one kind, and an action to itself
        held = self.actions if first.kind == "command" else self.ram
        if held is self.ram and not (self.unlocked or self.has_quirk("no-unlock")):
            refusal = self._refuse(motion.NOT_PERMITTED)
            if self.has_quirk("drops-locked-writes"):
                return
            raise refusal
        needs_restart = any(one.effect == "power_cycle" for one, _ in touched)
        if (needs_restart and self.busy) or (first.kind == "point" and self.point):
            raise self._refuse(motion.BUSY)
        for one, start in touched:
            words = [new.get(address, held[address]) for address in range(start, start + one.words)]
            if not one.allows(from_words(words, signed=one.signed)):
                raise self._refuse(motion.OUT_OF_RANGE)
        held.update(new)
        if held is self.ram:
            self.error = motion.RESTART_NEEDED if needs_restart else 0
            if first.name.endswith(("_input", "_output")) and self.has_quirk("assigns-at-once"):
                self._assign_pins()
        elif first.name == "move_type":
            self._attempt(lambda: self._act(first.choices[self.value("move_type")]))
        elif first.name == "servo_switch":  # the SERVO input overrules an off (10.5)
            self._attempt(lambda: self._switch_servo(not self.value("servo_switch") or bool(self.inputs & SERVO)))

    def _act(self, action: str) -> None:
        if action == "stop":
            self._stop()
        elif action == "emergency_stop":
            self._halt()
        elif action == "reset_alarm":
            if self.servo or not self.value("servo_switch"):  # an alarm's own servo off is not enough
                raise Decline(motion.WRONG_SERVO)
            self.alarm = 0
        elif action in ("set_position", "clear_deviation"):
            if self.busy:
                raise Decline(motion.BUSY)
            if action == "set_position":
                self.axis.set_position(self.value("new_position"))
            self._begin("idle", self.axis.place)
        else:
            self._start(action, self.value("move_speed"))
