"""Real processes and real signals on a pseudo-terminal. Each stop is seen from the simulator's side."""

import contextlib
import os
import select
import shlex
import shutil
import signal
import subprocess
import sys
import termios
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import serial
from axes import KINDS, ready
from rig import MOTIONCTL, process, served, until

import motionctl
from motionctl.sim.build import make_devices
from motionctl.sim.serve import PtyServer, TcpServer
from motionctl.sim.wire import Gateway, Wire

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs pseudo-terminals and signals")
LIMIT = 1.0  # seconds to come to rest: the promise itself, not a measure of speed
RIGHT = b"\x1b[C"


class Bench:
    """One ready axis on a served bus, and the motionctl process that moves it."""

    def __init__(self, server, vendor):
        self.server, self.vendor, self.kind = server, vendor, KINDS[vendor]
        self.sim = server.wire.devices[0]
        self.motor = self.sim.axes[0]
        self.axis = 0 if vendor == "jxiot" else None
        self.ram = dict(self.sim.ram)
        self.child = None

    def connect(self):
        return motionctl.connect(self.vendor, self.server.name, self.sim.station, axis=self.axis)

    def arguments(self, *words):
        axis = [] if self.axis is None else ["--axis", self.axis]
        return [str(word) for word in (self.vendor, *words, "-p", self.server.name, "-s", self.sim.station, *axis)]

    def start(self, *words, launcher=(), **streams):
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | streams
        command = [*launcher, *MOTIONCTL, *self.arguments(*words)]
        self.child = subprocess.Popen(command, start_new_session=True, **streams)

    def run_motor(self, how="jog", **streams):
        words = ("jog", "--for", 30) if how == "jog" else ("move", "--to", self.kind.far)
        self.start(*words, "--speed", self.kind.slow, **streams)
        until(lambda: self.motor.velocity)
        time.sleep(0.15)

    def stops(self, exit_code, *, puts_back=True):
        assert self.motor.moving or self.child.poll() is None
        assert until(lambda: not self.motor.moving) < LIMIT
        if exit_code is not None:
            assert self.child.wait(10) == exit_code
        if puts_back:
            until(lambda: self.sim.ram == self.ram)


@pytest.fixture(params=KINDS)
def bench(request):
    with PtyServer(Wire(ready(request.param)[0].wire.devices)) as server:
        bench = Bench(server, request.param)
        yield bench
        if bench.child:
            bench.child.kill()
            bench.child.wait()


@contextlib.contextmanager
def terminal():
    master, slave = os.openpty()
    try:
        yield master, slave
    finally:
        for descriptor in (master, slave):
            with contextlib.suppress(OSError):
                os.close(descriptor)


def drain(master):
    data = b""
    while select.select([master], [], [], 0)[0]:
        data += os.read(master, 65536)
    return data


def hold(master, key, until_true):
    def repeat():
        os.write(master, key)
        drain(master)
        time.sleep(0.03)
        return until_true()

    until(repeat)


def open_pendant(bench, master, slave):
    bench.start("jog", stdin=slave, stdout=slave, stderr=slave, env=os.environ | {"TERM": "xterm"})
    seen = []
    until(lambda: seen.append(drain(master)) or b"quit" in b"".join(seen))


@pytest.mark.parametrize(
    ("name", "how"), [("SIGINT", "move"), ("SIGTSTP", "jog"), ("SIGTERM", "jog"), ("SIGHUP", "move")]
)
@pytest.mark.sample(every=3)
def test_a_signal_stops_the_axis(bench, name, how):
    bench.run_motor(how)
    for _ in range(2):  # the second must not cut the stop short
        os.killpg(bench.child.pid, getattr(signal, name))
        time.sleep(0.002)
    bench.stops(128 + getattr(signal, name))


@pytest.mark.parametrize("bench", ["toyo"], indirect=True)
def test_ctrl_backslash_stops_the_axis(bench):
    bench.run_motor()
    bench.child.send_signal(signal.SIGQUIT)
    bench.stops(128 + signal.SIGQUIT)


@pytest.mark.parametrize("bench", ["motionbank"], indirect=True)
def test_a_stop_that_can_write_no_file_still_takes_the_port(bench):
    bench.run_motor()
    command = ["sh", "-c", 'ulimit -f 0; exec "$@"', "sh", *MOTIONCTL, *bench.arguments("stop")]
    assert subprocess.run(command, capture_output=True, timeout=60).returncode == 0
    assert bench.child.wait(10) == 3 and not bench.motor.moving


@pytest.mark.parametrize("bench", ["jxiot"], indirect=True)
def test_under_nohup_a_hang_up_is_survived_and_other_signals_still_stop(bench):
    bench.run_motor(launcher=["nohup"])
    os.killpg(bench.child.pid, signal.SIGHUP)
    time.sleep(LIMIT)
    assert bench.motor.moving and bench.child.poll() is None
    os.killpg(bench.child.pid, signal.SIGTERM)
    bench.stops(128 + signal.SIGTERM)


def test_kill_9_of_the_whole_process_group_stops_the_axis(bench):
    bench.run_motor("move")
    os.killpg(bench.child.pid, signal.SIGKILL)
    bench.stops(-9)


@pytest.mark.sample(every=2)
def test_a_frozen_process_stops_the_axis_and_says_so_when_it_wakes(bench):
    bench.run_motor()
    bench.child.send_signal(signal.SIGSTOP)
    bench.stops(None)
    bench.child.send_signal(signal.SIGCONT)
    assert bench.child.wait(10) == 6


@pytest.mark.sample(every=2)
def test_a_closed_pipe_stops_the_axis(bench):
    bench.run_motor(stdout=subprocess.PIPE)
    bench.child.stdout.close()
    bench.stops(128 + signal.SIGPIPE)


@pytest.mark.sample(every=2, first=1)
def test_a_frozen_terminal_stops_the_axis(bench):
    with terminal() as (_, slave):
        bench.run_motor(stdout=slave, stderr=slave, env=os.environ | {"TERM": "xterm"})
        termios.tcflow(slave, termios.TCOOFF)
        bench.stops(6)


def test_an_exception_in_a_program_stops_the_axis(bench):
    def fail(tracker):
        if bench.motor.velocity:
            failed.append(time.monotonic())
            raise ZeroDivisionError

    failed = []
    with bench.connect() as device, pytest.raises(ZeroDivisionError):
        device.progress = fail
        device.jog(bench.kind.slow, 30)
    assert not bench.motor.moving and time.monotonic() - failed[0] < LIMIT


@pytest.mark.sample(every=2, first=1)
def test_the_pendant_moves_only_while_keys_arrive_and_restores_the_terminal(bench):
    with terminal() as (master, slave):
        settings = termios.tcgetattr(slave)
        os.write(master, RIGHT * 20)  # typed ahead
        open_pendant(bench, master, slave)
        travelled = bench.motor.travelled
        time.sleep(0.1)
        os.write(master, RIGHT * 300)  # a backlog from a link that was stuck
        time.sleep(0.8)
        assert bench.motor.travelled == travelled
        hold(master, RIGHT, lambda: bench.motor.velocity > 0)
        termios.tcflow(slave, termios.TCOOFF)  # and now the link freezes
        bench.stops(6)
        termios.tcflow(slave, termios.TCOON)
        assert termios.tcgetattr(slave) == settings


@pytest.mark.sample(every=2)
def test_stop_from_a_second_shell_takes_the_port(bench):
    bench.run_motor(stderr=subprocess.PIPE)
    result = process(*bench.arguments("stop"))
    assert (result.code, bench.motor.moving) == (0, False)
    assert bench.child.wait(10) == 3 and b"stop command in another process" in bench.child.stderr.read()


def test_a_second_process_waits_and_then_names_the_holder():
    with served("jxiot") as server:
        bench = Bench(server, "jxiot")
        bench.run_motor()
        result = process(*bench.arguments("status"))
        assert result.code == 3 and f"process {bench.child.pid}" in result.err and "jog" in result.err
        assert bench.motor.moving
        assert process("stop", server.name, "--quick", "--stations", 64).code == 0
        assert (bench.motor.moving, bench.child.wait(10)) == (False, 3)


def test_a_second_process_gets_the_port_if_the_first_ends_soon():
    with served("motionbank") as server, ThreadPoolExecutor() as pool:
        with motionctl.connect("motionbank", server.name):
            second = pool.submit(process, "motionbank", "status", "-p", server.name)
            time.sleep(0.7)
        assert second.result().code == 0


def test_kill_9_stops_the_built_in_bus_too():
    at = ["-p", "sim://", "-s", "4"]
    child = subprocess.Popen(
        [*MOTIONCTL, "motionbank", "jog", "--speed", "100", "--for", "30", "--trace", *at], stderr=subprocess.PIPE
    )
    next(line for line in child.stderr if b"BB 04 01 64" in line.upper())
    child.kill()
    child.wait()
    status = process("motionbank", "status", "--json", *at).json
    assert status["moving"] is False and status["position"] > 0


def test_nothing_posix_only_is_needed_to_start():
    blocked = "import sys; import serial; sys.modules.update(dict.fromkeys(['termios', 'tty', 'pty', 'grp', 'pwd']))"
    program = f"{blocked}; from motionctl.commands.main import main; main()"
    for words in (["scan", "sim://", "--quick"], ["toyo", "home", "-p", "sim://", "-s", "1"], ["doctor", "--help"]):
        assert subprocess.run([sys.executable, "-c", program, *words], capture_output=True).returncode == 0


def test_stop_takes_the_port_from_a_motionctl_with_another_state_folder(tmp_path):
    with served("motionbank") as server:
        bench = Bench(server, "motionbank")
        bench.start("cycle", "--from", 100, "--to", 3000, "--dwell", 5)
        until(lambda: bench.motor.position == 100)
        elsewhere = os.environ | {"MOTIONCTL_STATE_DIR": str(tmp_path / "root")}
        assert process(*bench.arguments("stop"), env=elsewhere).code == 0
        assert (bench.child.wait(10), bench.motor.position) == (3, 100)


def test_stop_works_past_another_program_and_says_that_it_is_still_there():
    with served("motionbank") as server:
        bench = Bench(server, "motionbank")
        assert process(*bench.arguments("spin", "--speed", 100)).code == 0
        with serial.Serial(server.name, 19200, exclusive=True):
            result = process(*bench.arguments("stop"))
        assert (result.code, bench.motor.moving) == (3, False) and "may start an axis again" in result.err


@pytest.mark.parametrize(("scheme", "wire", "station"), [("socket", Wire, 64), ("tcp", Gateway, 255)])
def test_the_guard_connects_again_after_a_dropped_connection(scheme, wire, station):
    with TcpServer(wire(make_devices(["jxiot"])), scheme) as server:
        motor, at = server.wire.devices[0].axes[0], ["-p", server.name, "-s", str(station), "--axis", "0"]
        child = subprocess.Popen([*MOTIONCTL, "jxiot", "jog", "--speed", "1000", "--for", "30", *at])
        try:
            until(lambda: motor.velocity)
            with server.lock:
                server.wire.faults.at[drop := server.wire.exchanges] = "drop"
            until(lambda: server.wire.exchanges > drop + 2)
        finally:
            writes = server.wire.devices[0].writes
            child.kill()
            child.wait()
        until(lambda: not motor.moving and server.wire.devices[0].writes >= writes + 3)


one_vendor = pytest.mark.parametrize("bench", ["motionbank"], indirect=True)


@pytest.mark.parametrize("bench", ["trumman", "magtronics"], indirect=True)
def test_the_guard_keeps_trying_while_the_device_is_deaf(bench):
    bench.run_motor()
    bench.server.wire.deaf_until = time.monotonic() + 1.5
    bench.child.kill()
    until(lambda: not bench.motor.moving)
    assert 0 < time.monotonic() - bench.server.wire.deaf_until < LIMIT
    assert bench.child.wait(10) == -9
    until(lambda: bench.sim.ram == bench.ram)


@one_vendor
@pytest.mark.parametrize("ending", ["by itself", "kill -9"])
def test_the_line_is_set_again_after_another_program_has_changed_it(bench, ending):
    bench.run_motor()
    subprocess.run(["stty", "-F", bench.server.name, "9600"], check=True)
    if ending == "kill -9":
        bench.child.kill()
    until(lambda: not bench.motor.moving, seconds=3)
    assert bench.child.wait(10) == (-9 if ending == "kill -9" else 4)


@one_vendor
def test_kill_9_of_a_script_stops_what_it_left_spinning(bench):
    script = f"{shlex.join(bench.arguments('spin', '--speed', 100))}\nsleep 30\n"
    bench.child = subprocess.Popen([*MOTIONCTL, "run", "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    bench.child.stdin.write(script.encode())
    bench.child.stdin.close()
    assert bench.child.stdout.readline().startswith(b"Running")
    time.sleep(LIMIT)  # a pause is no freeze
    assert bench.motor.moving
    bench.child.kill()
    bench.stops(-9)


IN_A_THREAD = """
import sys, threading, motionctl
def move(device):
    device.move_to(200_000, speed=100)
def own_block():
    with motionctl.connect("motionbank", sys.argv[1], 4) as device:
        move(device)
if sys.argv[2] == "caught":
    worker = threading.Thread(target=own_block)
    worker.start()
    try:
        threading.Event().wait()
    except KeyboardInterrupt:
        pass
    worker.join()
else:
    with motionctl.connect("motionbank", sys.argv[1], 4) as device:
        threading.Thread(target=move, args=[device]).start()
        sys.stdin.read()
        raise ZeroDivisionError
"""


@one_vendor
@pytest.mark.parametrize(("how", "code"), [("caught", 0), ("the block fails", 1)])
def test_a_move_in_another_thread_is_stopped(bench, how, code):
    command = [sys.executable, "-c", IN_A_THREAD, bench.server.name, how]
    bench.child = subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE)
    until(lambda: bench.motor.velocity)
    if how == "caught":
        bench.child.send_signal(signal.SIGINT)
    bench.child.stdin.close()
    bench.stops(code)
    assert b"The axis was stopped" in bench.child.stderr.read()


@one_vendor
def test_nothing_starts_if_the_guard_is_dead(bench, monkeypatch):
    monkeypatch.setattr(sys, "executable", shutil.which("true"))
    with bench.connect() as device, pytest.raises(motionctl.MotionError, match="guard process is not running"):
        device.move_by(100)
    assert bench.motor.travelled == 0
