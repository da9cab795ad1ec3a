"""A MotionBank MBCD-13A stepper controller in communication mode."""

from __future__ import annotations

import math
from collections.abc import Container

from motionctl.codecs import motionbank as codec
from motionctl.model.line import Line
from motionctl.sim.device import REVERSED_MOTOR, SWAPPED_LIMITS, Reply, SimDevice

_SPEED = 30.0  # steps/s for each unit of a speed code
_RAMP = 3000.0  # steps/s^2 for each unit of the acceleration code
_FACTORY = {"start_speed": 1, "run_speed": 500, "acceleration": 100, "home_speed": 500}  # not in the manual
_TYPES: dict[int, Container[int]] = {
    codec.RUN_CW: [0], codec.RUN_CCW: [0], codec.STOP: [0, 1], codec.MOVE: [0, 1, 2], codec.SET: range(1, 9),
    codec.GET: range(1, 9), codec.HOME: [1], codec.STATE: [1, 2], codec.SET_BAUD: [1], codec.OUTPUT: [1],
    codec.INPUT: [1],
}  # fmt: skip


class _Refuse(Exception):
    def __init__(self, status: int) -> None:
        self.status = status


class MotionBankSim(SimDevice):
    """Clockwise counts up. Homing looks for its sensor counter-clockwise, and pays no heed to the limits."""

    vendor = "motionbank"
    INPUTS = ("in1", "in2", "in3")
    QUIRKS = {
        **SimDevice.QUIRKS,
        **REVERSED_MOTOR,
        **SWAPPED_LIMITS,
        "sensor-pause=SECONDS": "homing rests so long at the sensor",
        "stays-homing": "the home state stays at homing after a stop",
        "stuck-running=0|1": "the running flag always reads so",
    }

    def __init__(self, station: int, line: Line) -> None:
        super().__init__(station, line)
        self.eeprom = {p.address: _FACTORY.get(p.name, p.default or 0) for p in self.profile.parameters}
        baud = self.profile["baud_rate"]
        self.eeprom[baud.address] = baud.code(str(line.baud))
        self.baud_read_type = 2  # the manual has both 1 and 2
        self.baud_needs_restart = False
        self.home_sensor: float | None = -10_000.0  # a sensor is active from its place outwards
        self.negative_limit: float | None = -1_000_000.0
        self.positive_limit: float | None = 1_000_000.0
        self._sensor_pause = 0.0
        self._stuck_running: int | None = None
        self.power_cycle()

    def on_quirk(self, name: str, value: str) -> None:
        super().on_quirk(name, value)
        if name == "sensor-pause":
            self._sensor_pause = abs(float(value))
        elif name == "stuck-running":
            self._stuck_running = int(value)

    def power_cycle(self) -> None:
        self.ram = dict(self.eeprom)
        self.output = False
        self.home_state = "not_homed"
        self.home_offset: int | None = None  # set while the sensor is being sought
        self.paused = 0.0  # seconds that it has rested at the sensor
        self.abandoned = False  # the last homing
        self._heard = b""
        self._take_up_baud()
        axis = self.axes[0]
        axis.halt()
        axis.set_position(0)
        axis.jammed = False

    def switch_places(self, axis: int) -> dict[str, float | None]:
        return {
            "negative_limit": self.negative_limit,
            "positive_limit": self.positive_limit,
            "home_sensor": self.home_sensor,
        }

    def receive(self, data: bytes) -> list[Reply]:
        heard = self._heard + data
        found = list(codec.frames(heard, codec.REQUEST))
        if found:
            heard = heard[found[-1].start + (codec.SIZE if found[-1].intact else 1) :]
        self._heard = heard[1 - codec.SIZE :]
        return [self._answer(frame) for frame in found if frame.station == self.station]

    def _answer(self, frame: codec.Frame) -> Reply:
        status, value, saves = codec.OK, frame.value, self.saves
        try:
            self._check(frame)
            if frame.command in codec.READS:
                value = self._read(frame.command, frame.kind)
            else:
                self._act(frame.command, frame.kind, value)
        except _Refuse as refusal:
            status = refusal.status
        data = codec.build(codec.REPLY, self.station, frame.command, status, value)
        return Reply(data, delay=self.delay_since(saves))

    def _check(self, frame: codec.Frame) -> None:
        if not frame.intact:
            raise _Refuse(codec.WRONG_CHECKSUM)
        if frame.command not in codec.COMMANDS:
            raise _Refuse(codec.INVALID_COMMAND)
        if frame.command not in codec.READS:
            self.writes += 1
        if frame.kind not in ([self.baud_read_type] if frame.command == codec.GET_BAUD else _TYPES[frame.command]):
            raise _Refuse(codec.WRONG_TYPE)
        if frame.value and frame.command in (*codec.READS, codec.STOP):
            raise _Refuse(codec.INVALID_VALUE)

    def _read(self, command: int, kind: int) -> int:
        profile, axis = self.profile, self.axes[0]
        if command == codec.GET_BAUD:
            return self._setting("baud_rate")
        inputs = sum((self.wired_inputs >> n & 1) << bit.shift for n, bit in enumerate(profile["inputs"].bits))
        running = int(axis.moving and not axis.coasting)
        home_state = "homing" if self.abandoned and self.has_quirk("stays-homing") else self.home_state
        status = {
            profile["position"].address: (axis.position + 2**23) % 2**24 - 2**23,
            profile["running"].address: running if self._stuck_running is None else self._stuck_running,
            profile["home_state"].address: profile["home_state"].code(home_state),
            profile["inputs"].address: inputs,
        }
        return (self.ram | status)[command << 8 | kind]

    def _act(self, command: int, kind: int, value: int) -> None:
        axis = self.axes[0]
        match command:
            case codec.RUN_CW | codec.RUN_CCW:
                self._require("run_speed", value)
                self._abandon_homing()
                self._run(value if command == codec.RUN_CW else -value)
            case codec.STOP:
                self._abandon_homing()
                if kind:
                    axis.stop()
                else:
                    axis.release()  # a heavy load overruns a sudden stop
            case codec.MOVE:
                target = value + (axis.position if kind == 1 else 0)
                self._require("position", value, target)
                self._abandon_homing()
                if kind == 2:
                    axis.set_position(0)
                self._move(target, self._setting("run_speed"))
            case codec.HOME:
                self._require("position", value)
                self.home_state, self.home_offset = "homing", value
                self.paused, self.abandoned = 0.0, False
                self._run(-self._setting("home_speed"))
            case codec.OUTPUT:
                if value not in (0, 1):
                    raise _Refuse(codec.INVALID_VALUE)
                self.output = bool(value)
            case _:
                self._write(command + 1 << 8 | kind, value)

    def _write(self, address: int, value: int) -> None:
        name = next((p.name for p in self.profile.parameters if p.address == address), "position")
        self._require(name, value)
        if name == "position":
            self.axes[0].set_position(value)
            return
        self.ram[address] = self.eeprom[address] = value
        self.saves += 1
        if name == "baud_rate" and not self.baud_needs_restart:
            self._take_up_baud()

    def _take_up_baud(self) -> None:
        baud = self.profile["baud_rate"].choices.get(self._setting("baud_rate"), self.line.baud)
        self.line = self.line._replace(baud=int(baud))

    def _require(self, name: str, *values: int) -> None:
        if not all(map(self.profile[name].allows, values)):
            raise _Refuse(codec.INVALID_VALUE)

    def _setting(self, name: str) -> int:
        return self.ram[self.profile[name].address]

    def _abandon_homing(self) -> None:
        if self.home_state == "homing":
            self.home_state, self.home_offset, self.abandoned = "not_homed", None, True

    def _ramp(self) -> float:
        return _RAMP * max(self._setting("acceleration"), 1)

    def _run(self, code: int) -> None:
        self.axes[0].run(_SPEED * code, self._ramp(), self._ramp())
        self._jump_to_start_speed()

    def _move(self, target: int, code: int) -> None:
        axis = self.axes[0]
        if target == axis.position and not axis.velocity:
            axis.halt()
        else:
            axis.move_to(target, _SPEED * code, self._ramp(), self._ramp())
            self._jump_to_start_speed()

    def _jump_to_start_speed(self) -> None:
        axis = self.axes[0]
        if not axis.velocity:
            speed = min(_SPEED * self._setting("start_speed"), abs(axis.wanted))
            axis.velocity = math.copysign(speed, axis.wanted)

    def advance(self, seconds: float) -> None:
        axis = self.axes[0]
        if axis.coasting:
            axis.run_out(seconds)
            return
        if self.home_state != "homing":
            axis.advance(seconds, *self.limits())
            return
        if self.home_offset is not None:
            sensor = self.sensor(0, "home_sensor").met_at(axis.place, -1)
            seconds = axis.advance(seconds, sensor)
            if axis.moving or axis.place > sensor:
                return
            self.paused += seconds
            if self.paused < self._sensor_pause:
                return
            seconds = self.paused - self._sensor_pause
            axis.set_position(0)
            self._move(self.home_offset, self._setting("home_speed"))
            self.home_offset = None
        axis.advance(seconds)
        if not axis.moving:
            axis.set_position(0)
            self.home_state = "homed"
