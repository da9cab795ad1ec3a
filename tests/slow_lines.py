"""Lines that are harder on the host than the usual simulated one."""

from motionctl.codecs import modbus
from motionctl.model.line import Line
from motionctl.sim.modbus import ModbusSim, Refuse
from motionctl.sim.wire import Gateway, Wire


class Polite(Wire):
    """A device drops its reply if the host speaks first."""

    def send(self, data, line, now):
        self._bursts = [burst for burst in self._bursts if burst.on_wire[0] <= now]
        self._last_due = min(self._last_due, now)
        super().send(data, line, now)


class Queueing(Gateway):
    """Serves one request at a time, takes a second over an absent station, and is busy once 32 are waiting."""

    reply_times = ()
    most_waiting = 0

    def send(self, data, line, now):
        self.advance(now)
        self.exchanges += 1
        self.reply_times = [time for time in self.reply_times if time > now]
        (frame,) = modbus.frames("tcp", data, modbus.request_sizes)
        if len(self.reply_times) >= 32:
            pdu, due = bytes([frame.pdu[0] | 0x80, 0x06]), now
        else:
            pdu = self._answer(frame)
            due = max([now, *self.reply_times]) + (1.02 if pdu[1:] == b"\x0b" else 0.01)
            self.reply_times.append(due)
        self.most_waiting = max(self.most_waiting, len(self.reply_times))
        if pdu:
            self._queue(due, modbus.wrap("tcp", frame.station, pdu, frame.transaction))


class Stranger(ModbusSim):
    """Another maker's device, which takes any write. It refuses a read where `word_at` gives None."""

    vendor = "toyo"

    def __init__(self, station, word_at):
        super().__init__(station, Line(115200, "rtu"))
        self.word_at = word_at

    def read(self, address, count):
        words = [self.word_at(at) for at in range(address, address + count)]
        if None in words:
            raise Refuse(2)
        return words

    def write(self, address, words):
        pass

    def advance(self, seconds):
        pass

    def power_cycle(self):
        pass
