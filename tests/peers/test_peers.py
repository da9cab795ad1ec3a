"""Against programs that we did not write."""

import contextlib
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from own_profiles import F200, install
from rig import MOTIONCTL, cli, process, program, served, until

from motionctl.sim.build import make_devices
from motionctl.sim.serve import TcpServer
from motionctl.sim.wire import Gateway, Wire

SERVER = [sys.executable, Path(__file__).with_name("pymodbus_server.py")]


@contextlib.contextmanager
def running(*command):
    child = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        yield child
    finally:
        child.kill()
        child.wait()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def pymodbus(framer, over, folder):
    if over == "serial":
        ours, theirs = folder / "ours", folder / "theirs"
        with running(program("socat"), *(f"pty,raw,echo=0,link={end}" for end in (ours, theirs))):
            until(lambda: ours.exists() and theirs.exists())
            with running(*SERVER, framer, theirs):
                until(lambda: cli("toyo", "info", "-p", ours, "--baud", 19200, "--protocol", framer).code == 0, 20)
                yield ours
    else:
        port = free_port()
        with running(*SERVER, framer, port):
            until(lambda: listening(port), 20)
            yield f"{over}://127.0.0.1:{port}"


@pytest.mark.parametrize(
    ("framer", "over"), [("rtu", "serial"), ("ascii", "serial"), ("socket", "tcp"), ("rtu", "socket")]
)
def test_we_read_and_write_pymodbus_s_server(framer, over, tmp_path):
    with pymodbus(framer, over, tmp_path) as port:
        at = ["-p", port, "-s", 1, "--json", *(["--protocol", framer] if over != "tcp" else [])]
        assert cli("toyo", "status", *at).json["position"] == -123.45
        assert cli("toyo", "set", "InPositionZone=77", "PlusSoftLimit=1000.01mm", *at).code == 0
        assert cli("toyo", "raw", "read", "0x0813", 2, *at).json["values"] == [1, 34465]
        assert cli("toyo", "raw", "read", "0x999B", 4, *at).json["values"] == [0x4C76, 0x3031, 0x5479, 0x5667]
        assert cli("toyo", "get", "InPositionZone", *at).json[0]["raw"] == 77
        assert cli("toyo", "raw", "read", "0xF000", *at).code == 5


def test_a_server_that_speaks_rtu_over_tcp_gets_socket_suggested():
    with TcpServer(Wire(make_devices(["trumman:2"])), "tcp") as server:
        result = cli("trumman", "status", "-p", server.name, "-s", 2, "--timeout", 0.1)
    assert result.code == 4 and server.name.replace("tcp", "socket") in result.err


def mbpoll(*arguments):
    done = subprocess.run([program("mbpoll"), "-0", "-1", "-q", *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [int(line.split()[1]) for line in done.stdout.splitlines() if line.startswith("[")]


def test_mbpoll_reads_and_writes_our_simulators():
    with served("toyo:1:115200:rtu", "trumman:2", "jxiot:64") as server:
        toyo, trumman, jxiot = server.wire.devices
        line = ["-m", "rtu", "-b", 115200, "-P", "none"]
        assert mbpoll(*line, "-a", 1, "-r", 0x10E0, "-c", 2, server.name) == [0x5843, 0x3130]
        assert mbpoll(*line, "-a", 2, "-r", 0x0308, "-c", 2, server.name) == [3000, 3000]
        assert mbpoll(*line, "-a", 64, "-r", 10150, "-t", "4:int", "-B", server.name) == [6400]
        assert mbpoll(*line, "-a", 64, "-r", 128, "-t", 0, "-c", 2, server.name) == [0, 0]
        mbpoll(*line, "-a", 1, "-r", 0x2014, server.name, 35)
        mbpoll(*line, "-a", 2, "-r", 0x0308, server.name, 1200, 1300)
        mbpoll(*line, "-a", 64, "-r", 10220, "-t", "4:int", "-B", server.name, 200000)
        assert (toyo.value("move_speed"), trumman.eeprom[0x0309], jxiot.ram[10220]) == (35, 1300, 200000)


def test_mbpoll_reads_and_writes_our_gateway():
    with TcpServer(Gateway(make_devices(["jxiot", "trumman:2"])), "tcp") as server:
        tcp = ["-m", "tcp", "-p", server.name.rpartition(":")[2]]
        mbpoll(*tcp, "-a", 255, "-r", 10124, "127.0.0.1", 321)
        assert mbpoll(*tcp, "-a", 2, "-r", 0x0101, "127.0.0.1") == [8]
        assert cli("jxiot", "get", "accel_time", "-p", server.name, "--json").json[0]["raw"] == 321


def test_a_long_script_survives_the_gateway_s_idle_time_out():
    with TcpServer(Gateway(make_devices(["jxiot"])), "tcp", idle_limit=0.4) as server:
        script = "jxiot move --by 100\nsleep 0.6\njxiot move --by 100\n"
        result = process("run", "-", "-p", server.name, "-s", 255, "--axis", 0, input=script)
        assert (result.code, server.wire.devices[0].axes[0].position) == (0, 200)


@contextlib.contextmanager
def ser2net(device, accepter, folder):
    number = free_port()
    (config := folder / "ser2net.yaml").write_text(
        f"connection: &bus\n  accepter: {accepter},127.0.0.1,{number}\n"
        f"  options: {{kickolduser: true, chardelay: false}}\n"
        f"  connector: serialdev,{device},115200n81,local\n"
    )
    with running(program("ser2net"), "-n", "-u", "-c", config, "-P", folder / "pid"):
        until(lambda: listening(number))
        yield number


@pytest.mark.sweep
@pytest.mark.parametrize("verb", [["jxiot", "stop", "-s", 64, "-p"], ["stop", "--stations", 64]], ids=["one", "all"])
def test_a_watch_elsewhere_leaves_ser2net_to_a_stop_and_comes_back(verb, tmp_path):
    with served("jxiot:64") as server, ser2net(server.name, "tcp", tmp_path) as number:
        port, log = f"socket://127.0.0.1:{number}", tmp_path / "watch.csv"
        at = ["-p", port, "-s", 64, "--axis", 0]
        assert cli("jxiot", "spin", "--speed", 500, *at).code == 0

        def online():
            return "".join(row.split(",")[3] for row in log.read_text().splitlines()[1:]) if log.exists() else ""

        with running("env", f"MOTIONCTL_STATE_DIR={tmp_path}", *MOTIONCTL, "jxiot", "watch", "--csv", log, *at):
            until(online, 20)
            result = cli(*verb, port)
            assert result.code == 0 and result.err.count("stopped") <= 1 and not server.wire.devices[0].axes[0].moving
            until(lambda: "0" in online() and online().endswith("1"), 45)


@pytest.mark.parametrize(("scheme", "accepter"), [("socket", "tcp"), ("rfc2217", "telnet(rfc2217),tcp")])
def test_the_commands_work_through_ser2net(scheme, accepter, tmp_path):
    specs = "toyo:1:115200:ascii", "jxiot:64", "magtronics:3", "motionbank:4:19200"
    with served(*specs) as server, ser2net(server.name, accepter, tmp_path) as number:
        port, motor = f"{scheme}://127.0.0.1:{number}", server.wire.devices[1].axes[0]
        found = cli("scan", port, "--stations", "1,3,4,64", "--baud", 115200, "--baud", 19200, "--json").json
        assert {one["vendor"] for one in found} == {"toyo", "jxiot", "magtronics"} | (
            {"motionbank"} if scheme == "rfc2217" else set()
        )
        at = ["-p", port, "-s", "64", "--axis", "0"]
        assert cli("jxiot", "set", "run_speed=65535", *at).code == 0  # FFh has to be escaped in Telnet
        assert cli("jxiot", "move", "--by", -200, "--json", *at).json["position"] == -200
        with running(*MOTIONCTL, "jxiot", "jog", "--speed", 2047, "--for", 30, *at) as jog:
            until(lambda: motor.velocity)
            jog.send_signal(signal.SIGKILL)
            until(lambda: not motor.moving and server.wire.devices[1].ram[10120] == 65535, 3)


def test_the_manual_s_example_profile_on_pymodbus_s_server_and_mbpoll_agrees(monkeypatch):
    install(monkeypatch, f200=F200)
    number, mbpoll = free_port(), program("mbpoll")
    port = f"tcp://127.0.0.1:{number}"

    def polled(address, kind="4", *value):
        options = ["-m", "tcp", "-p", number, "-a", 1, "-0", "-1", "-r", address, "-t", kind, "127.0.0.1", *value]
        output = subprocess.check_output([mbpoll, *map(str, options)], text=True)
        return [int(found) for found in re.findall(r"^\[\d+\]:\s+(-?\d+)", output, re.M)]

    with running(*SERVER, "socket", number, "f200"):
        until(lambda: listening(number), 20)
        assert [one["vendor"] for one in cli("scan", port, "--stations", 1, "--json").json] == ["f200"]
        assert cli("f200", "set", "ramp_time=2.5s", "direction=reverse", "offset=-70000", "-p", port, "-s", 1).code == 0
        assert polled(0x10) + polled(0x11) + polled(0x20, "4:int") + polled(0x1801) == [25, 1, -70000, 0x2211]
        assert cli("backup", port, "--stations", 1, "-o", "m.yaml").code == 0
        assert "ramp_time: 2.5 s" in Path("m.yaml").read_text()
        polled(0x20, "4:int", 5)
        assert [change["name"] for change in cli("apply", "m.yaml", "--json").json["changes"]] == ["offset"]
        assert polled(0x20, "4:int") == [-70000]
        assert cli("f200", "get", "bus_voltage", "--json", "-p", port, "-s", 1).json[0]["value"] == 325.5
