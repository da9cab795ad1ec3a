"""What Windows does to ports, acted out on any system, and how the guard gets at a port."""

import os
import socket
import subprocess
from unittest import mock

import pytest
import serial
from rig import MOTIONCTL, cli, served

from motionctl.link import opening
from motionctl.link.inherited_port import open_inherited
from motionctl.link.port import Handover
from motionctl.link.serial_port import SerialPort
from motionctl.model.line import Line

DENIED = serial.SerialException("could not open port 'COM3': PermissionError(13, 'Access is denied.', None, 5)")


@pytest.fixture
def short_waits(monkeypatch):
    monkeypatch.setattr(opening, "TAKEOVER_WAIT", 0.03)
    monkeypatch.setattr(opening, "EXCLUSIVE_WAIT", 0.2)


def test_stop_says_that_nothing_was_sent_if_the_port_opens_only_once(short_waits):
    with mock.patch.object(serial, "Serial", side_effect=DENIED):
        result = cli("stop", "COM3")
    assert result.code == 3 and "no stop was sent" in result.err and "emergency stop" in result.err


def test_stop_waits_for_such_a_port_beyond_the_moment_of_pushing_in(short_waits):
    real, pushed_in = serial.Serial, []

    def held_until_then(*arguments, exclusive, **options):
        if pushed_in:
            return real(*arguments, exclusive=exclusive, **options)
        if not exclusive:
            pushed_in.append(True)
        raise DENIED

    with served("motionbank:4") as server:
        at = ["-p", server.name, "-s", 4]
        assert cli("motionbank", "spin", "--speed", 100, *at).code == 0
        with mock.patch.object(serial, "Serial", held_until_then):
            result = cli("motionbank", "stop", *at)
        assert pushed_in and (result.code, server.wire.devices[0].axes[0].moving) == (0, False)


@pytest.mark.parametrize("error", [OSError("[WinError 1] Invalid function"), AttributeError("no such function")])
@pytest.mark.parametrize("command", ["ports", "scan"])
def test_a_failure_to_list_ports_is_a_port_error(command, error):
    with mock.patch("serial.tools.list_ports.comports", side_effect=error):
        result = cli(command)
    assert result.code == 3 and "cannot list the serial ports" in result.err


def test_the_guard_is_told_of_rts_also_where_the_driver_switches_it():
    with mock.patch.object(serial, "Serial"), mock.patch("motionctl.link.rs485.enable", return_value=None) as enable:
        handover = SerialPort("/dev/ttyS9", rts=True).handover()
        assert open_inherited("/dev/ttyS9", handover, {}).uses_rts and enable.call_count == 2


def test_the_guard_switches_rts_on_a_shared_rfc2217_connection():
    ours, servers = socket.socketpair()
    with servers:
        port = open_inherited("rfc2217://localhost:1", Handover(ours.detach(), escape_ff=True, rts=True), {})
        port.configure(Line(115200, "rtu"))
        port.write(b"\x01\xff")
        assert servers.recv(99).hex(" ") == "ff fa 2c 05 0b ff f0 01 ff ff ff fa 2c 05 0c ff f0"
        servers.sendall(bytes.fromhex("ff fa 2c 69 0c ff f0 01 ff ff fa 02"))
        assert port.read(1) == b"\x01\xff\xfa\x02"
        port.close()


def test_help_into_a_closed_pipe_is_exit_141(monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*MOTIONCTL, "--help"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")
