"""One port has one owner, and a stop always gets in."""

import contextlib
import errno
import json
import os
import socket
import subprocess
import threading
import zlib
from pathlib import Path
from unittest import mock

import pytest
from axes import KINDS, prepare
from rig import Rig, served
from soak import SETTINGS

from motionctl.errors import PortBusyError
from motionctl.link import holders, lookup, opening
from motionctl.link.lock import PortLock
from motionctl.link.opening import open_link
from motionctl.model.address import Address
from motionctl.model.notes import BORROWED
from motionctl.sim.build import make_devices
from motionctl.sim.serve import TcpServer
from motionctl.sim.wire import Gateway
from motionctl.storage.files import port_key, state_dir
from motionctl.storage.journal import Journal


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(opening, "BUSY_WAIT", 0.01)
    monkeypatch.setattr(opening, "TAKEOVER_WAIT", 0.05)
    monkeypatch.setattr(lookup, "_answers", {})


@pytest.fixture
def gateway():
    with TcpServer(Gateway(make_devices(["jxiot"])), "tcp") as server:
        yield server


@contextlib.contextmanager
def name_server(answering):
    """It knows gateway.test as this computer."""
    real = socket.getaddrinfo

    def getaddrinfo(host, *arguments, **options):
        if host == "gateway.test":
            answering.wait()
        return real("127.0.0.1", *arguments, **options)

    with mock.patch("socket.getaddrinfo", getaddrinfo):
        try:
            yield
        finally:
            answering.set()


def test_every_spelling_of_a_port_has_one_key_and_no_other_port_has_it():
    ports = [
        ["tcp://localhost", "tcp://127.0.0.1:502", "socket://[::1]:502/", "TCP://LocalHost.:0502"],
        ["tcp://localhost:503", "rfc2217://[::ffff:127.0.0.1]:503?timeout=1"],
        ["tcp://127.0.0.2"],
        ["tcp://Gateway.test", "socket://gateway.test:502"],
        ["com3", "COM3", r"\\.\COM3", "COM3:"],
        ["COM30"],
    ]
    keys = [{port_key(spelling) for spelling in port} for port in ports]
    assert [len(found) for found in keys] == [1] * len(ports) and len(set.union(*keys)) == len(ports)


@pytest.mark.parametrize(
    ("then", "stem", "now"),
    [("tcp://Gateway.test", "tcp-Gateway-test", "tcp://Gateway.test"), ("com3", "com3", "COM3")]
    + [("socket://127.0.0.1:4001", "socket-127-0-0-1-4001", "socket://localhost:4001")],
)
def test_notes_of_0_1_0_are_found_and_do_not_come_back_once_struck_out(then, stem, now):
    loan = {"run_speed": [6400, 1000]}
    path = Path(state_dir("journal"), f"{stem}-{zlib.crc32(then.encode()):08x}.json")
    path.write_text(json.dumps({"borrowed": {"jxiot 64 0": loan}}))
    assert Journal(now).get(BORROWED, "jxiot 64 0") == loan
    Journal(now).put(BORROWED, "jxiot 64 0", None)
    assert Journal(now).get(BORROWED, "jxiot 64 0") is None


def test_a_host_s_name_and_its_address_share_a_lock(gateway):
    (answering := threading.Event()).set()
    with name_server(answering):
        holder = open_link(gateway.name.replace("127.0.0.1", "gateway.test"))
    with contextlib.closing(holder), pytest.raises(PortBusyError, match=f"process {os.getpid()}"):
        open_link(gateway.name)


def test_a_stop_does_not_wait_for_a_name_server_that_has_gone_silent(gateway):
    name = gateway.name.replace("127.0.0.1", "gateway.test")
    (answering := threading.Event()).set()
    with name_server(answering), contextlib.closing(open_link(name)) as holder:
        answering.clear()
        lookup._answers.clear()
        open_link(name, take_over=True).close()
        assert holder.lock.asked()


def test_another_user_s_stop_is_noticed_afterwards_but_spares_a_reader_of_a_server(gateway, monkeypatch, tmp_path):
    with contextlib.closing(open_link(gateway.name)) as holder:
        monkeypatch.setenv("MOTIONCTL_STATE_DIR", str(tmp_path))
        open_link(gateway.name, take_over=True).close()
        assert holder.lock.asked() and not holder.lock.asked(reads_only=True)


def spinning():
    rig = Rig("motionbank")
    assert rig.verb("spin", "--speed", 100).code == 0 and rig.sim().axes[0].moving
    return rig


@pytest.mark.parametrize("cause", [errno.ENOSPC, errno.EROFS])
@pytest.mark.parametrize("folders_exist", [True, False])
def test_a_stop_needs_no_state_folder(cause, folders_exist):
    rig, failure = spinning(), OSError(cause, os.strerror(cause))
    failing = ["open", "replace"] if folders_exist else ["open", "replace", "makedirs"]
    with mock.patch.multiple(os, **dict.fromkeys(failing, mock.Mock(side_effect=failure))):
        assert rig.verb("stop").code == 0
    assert not rig.sim().axes[0].moving


@pytest.mark.parametrize("spoil", [os.mkdir, os.mkfifo, lambda path: Path(path).write_bytes(b"\xff\xfe\0")])
@pytest.mark.parametrize("ending", ["", ".holder"])
def test_a_corrupt_lock_or_note_holds_back_no_stop(spoil, ending):
    rig = spinning()
    os.unlink(path := os.path.join(state_dir("locks"), port_key(rig.port.name) + ending))
    spoil(path)
    assert rig.verb("stop").code == 0 and not rig.sim().axes[0].moving


@pytest.mark.parametrize("form", [lambda pid: b"%10d\n" % pid, lambda pid: b"%d minicom root\n" % pid])
def test_a_uucp_lock_file_is_heeded_while_its_process_lives_but_a_stop_gets_in(form, tmp_path, monkeypatch):
    monkeypatch.setattr(holders, "UUCP_FOLDERS", [str(tmp_path)])
    with served("toyo") as server, subprocess.Popen(["cat"], stdin=subprocess.PIPE) as terminal:
        (tmp_path / f"LCK..{os.path.basename(server.name)}").write_bytes(form(terminal.pid))
        with pytest.raises(PortBusyError, match=rf"process {terminal.pid} \(cat\)"):
            open_link(server.name)
        with contextlib.closing(open_link(server.name, take_over=True)) as link:
            assert f"process {terminal.pid}" in link.rival().message
        terminal.communicate()
        open_link(server.name).close()


def displaceable(spec):
    rig = Rig(spec)
    (lock := PortLock(rig.port.name)).try_acquire()
    sim = rig.sim()
    return rig, prepare(
        rig.bus(lock=lock).attach(Address(sim.vendor, sim.station, 0 if sim.profile.axes > 1 else None))
    )


@pytest.mark.parametrize("vendor", KINDS)
def test_after_another_s_stop_an_idle_link_starts_and_writes_nothing_but_still_stops(vendor):
    rig, device = displaceable(vendor)
    PortLock(rig.port.name).ask()
    writes = rig.sim().writes
    for _ in range(3):
        with pytest.raises(PortBusyError, match="stop command"):
            device.move_by(KINDS[vendor].near)
        with pytest.raises(PortBusyError, match="stop command"):
            device.set({SETTINGS[vendor][0]: "9raw"})
    assert rig.sim().writes == writes
    assert not device.stop().moving and rig.sim().writes > writes


def test_a_stop_is_the_first_thing_that_a_displaced_link_may_do_and_it_puts_a_speed_back():
    rig, device = displaceable("jxiot")
    own = device.get("run_speed")[0].raw
    device.move_by(100_000, speed=500, wait=False)
    PortLock(rig.port.name).ask()
    assert not device.stop().moving and device.get("run_speed")[0].raw == own


def test_a_displaced_link_keeps_off_the_line_while_the_stop_is_at_work():
    rig, device = displaceable("jxiot")
    (stopper := PortLock(rig.port.name)).ask()
    stopper.push_in()
    with pytest.raises(PortBusyError):
        device.status()
    link, sent = device.driver.link, len(rig.sent)
    with link.until(rig.port.now() + 2):
        device.status()
    assert len(rig.sent) == sent
    stopper.release()
    assert not device.status().moving
