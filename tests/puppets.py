"""A simulated MotionBank whose driver does as a test says, for rules that hold whatever the vendor."""

from rig import Rig

from motionctl.codecs import motionbank
from motionctl.codecs.request import Effect
from motionctl.drivers.contract import OwnTimeout
from motionctl.drivers.model import Movement
from motionctl.motion.guard import Guard
from motionctl.sim.wire import Wire
from motionctl.vendors.motionbank.driver import MotionBank

REST = Movement(False, 0, 0)
_NAMES = {(motionbank.STOP, 1): "gentle", (motionbank.STOP, 0): "hard", (motionbank.OUTPUT, 1): "output"}


class LoggedWire(Wire):
    def __init__(self, *arguments, **timing):
        super().__init__(*arguments, **timing)
        self.log = []

    def send(self, data, line, now):
        self.log.append((now, data[1], _NAMES.get((data[2], data[3]), "other")))
        super().send(data, line, now)


class Puppet(MotionBank, OwnTimeout):
    """`script` gives its movement at each time, and `sent` the times of its gentle and hard stops and outputs."""

    ramp = 3.0
    unstoppable = None
    script = staticmethod(lambda time: REST)

    def movement(self):
        self.exchange(self.probe())
        return self.script(self.link.port.now())

    def prepare_stop(self):
        pass

    def gentle_stop_time(self):
        return self.ramp

    def why_unstoppable(self):
        return self.unstoppable

    def watchdog(self):
        return None

    def output(self, effect=Effect.STOP):
        return self.request(motionbank.OUTPUT, 1, 1, effect)

    def sent(self, name):
        return [time for time, *frame in self.link.port.wire.log if frame == [self.station, name]]


def puppets(*scripts, **options):
    """A rig, and a puppet at each station from 1."""
    rig = Rig(*(f"motionbank:{station + 1}" for station in range(len(scripts))), wire=LoggedWire, **options)
    bus, made = rig.bus(), []
    for sim, script in zip(rig.wire.devices, scripts, strict=True):
        made.append(Puppet(bus.link, sim.station, sim.line, bus.journal, notify=rig.notes.append))
        made[-1].script = script
    return rig, *made


def resting(time):
    return REST


def running(until=float("inf"), speed=1000):
    return lambda time: Movement(time < until, speed if time < until else 0, round(speed * min(time, until)))


class StandIn:
    """For the guard process. `holds` has the stations that it would stop, and whether it heeds a freeze."""

    def __init__(self, rig, monkeypatch):
        self._now, self.starts, self.closed, self.alive = rig.port.now, 0, True, True
        self.holds, self.fed_at, self.stopped = ([], False), [], []
        monkeypatch.setattr(Guard, "start", self._start)

    def _start(self, link):
        self.starts, self.closed = self.starts + 1, False
        return self

    def hold(self, charges, *, watched):
        self.holds = [driver.station for charge in charges for driver in charge.members], watched
        return self.alive

    def feed(self):
        self.fed_at.append(self._now())

    def close(self):
        self.closed = True
        self.stopped += self.holds[0]
