import os
import struct
import time
from unittest import mock

import pytest
import serial
from rig import cli

from motionctl.link.serial_port import SerialPort
from motionctl.model.line import Line
from motionctl.storage import files


class Adapter:
    """Stands in for pyserial's port, and records what happens to RTS around each write."""

    def __init__(self, *_, **__):
        self.events = []

    def __setattr__(self, name, value):
        if name == "rts":
            self.events.append((value, time.monotonic()))
        super().__setattr__(name, value)

    def write(self, data):
        self.events.append((data, time.monotonic()))

    def fileno(self):
        return 99

    apply_settings = close = mock.Mock()


def test_without_a_kernel_mode_rts_is_held_for_the_frame_s_wire_time():
    with mock.patch.object(serial, "Serial", Adapter), mock.patch("fcntl.ioctl", side_effect=OSError):
        port = SerialPort("/dev/ttyS9", rts=True)
        port.configure(Line(9600, "rtu"))
        port.write(b"12345678")
    events = port._serial.events
    assert [event[0] for event in events] == [False, True, b"12345678", False]
    assert events[-1][1] - events[-2][1] >= 8 * 10 / 9600


@pytest.mark.parametrize(("before", "during"), [(0b000, 0b011), (0b100, 0b101), (0b101, 0b101), (0b10010, 0b10011)])
def test_rts_keeps_the_kernel_s_polarity_and_delays_and_restores_its_mode(before, during):
    kernel = [before, 2, 3, 0, 0, 0, 0, 0]  # struct serial_rs485: flags, and the delays before and after sending

    def ioctl(_descriptor, request, buffer):
        if request == serial.serialposix.TIOCSRS485:
            kernel[:] = struct.unpack("8I", buffer)
        buffer[:] = struct.pack("8I", *kernel)

    with mock.patch.object(serial, "Serial", Adapter), mock.patch("fcntl.ioctl", ioctl):
        port = SerialPort("/dev/ttyS9", rts=True)
        port.write(b"1")
        assert kernel[:3] == [during, 2, 3] and [event[0] for event in port._serial.events] == [b"1"]
        port.close()
    assert kernel[:3] == [before, 2, 3]


@pytest.mark.parametrize(
    ("line", "character", "gap"),
    [
        (Line(9600, "rtu"), 10 / 9600, 35 / 9600),
        (Line(19200, "rtu", "even"), 11 / 19200, 38.5 / 19200),
        (Line(115200, "rtu"), 10 / 115200, 0.00175),
    ],
)
def test_wire_time_and_the_rtu_gap(line, character, gap):
    assert (line.wire_time(1), line.gap) == pytest.approx((character, gap))


def test_an_adapter_keeps_its_key_when_it_comes_back_under_another_number(tmp_path, monkeypatch):
    (by_id := tmp_path / "by-id").mkdir()
    monkeypatch.setattr(files.stable_names, "__defaults__", (str(by_id),))
    keys = []
    for name in ("ttyUSB0", "ttyUSB1"):
        (tmp_path / name).touch()
        os.symlink(tmp_path / name, link := by_id / "usb-FTDI-A50285BI")
        keys += [files.port_key(str(tmp_path / name)), files.port_key(str(link))]
        link.unlink()
    assert len(set(keys)) == 1 and files.port_key(str(tmp_path / "ttyUSB0")) not in keys


def test_with_no_port_a_scan_takes_each_usb_adapter_and_skips_one_that_fails():
    def listed(device, vid):
        return mock.Mock(device=device, vid=vid, description="n/a", __lt__=lambda a, b: a.device < b.device)

    ports = [listed("/dev/ttyS9", None), listed("/dev/gone", 0x403), listed("sim://", 0x403)]
    with mock.patch("serial.tools.list_ports.comports", return_value=ports):
        assert [port["usb"] for port in cli("ports", "--json").json] == [True, False, True]
        result = cli("scan", "--quick", "--json")
    assert len(result.json) == 5 and "/dev/gone" in result.err and "ttyS9" not in result.err
