import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from rig import MOTIONCTL, Rig

from motionctl import FileError
from motionctl.storage import history
from motionctl.storage.user_files import stream_file, write_file

FILE = Path("work.txt")
OLD, NEW = b"old\n" * 500, b"new\n" * 5000
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork, owners and limits")


def in_a_child(work):
    """Its exit code, or minus the signal that ended it."""
    if (child := os.fork()) == 0:
        code = 1
        try:
            work()
            code = 0
        except FileError:
            code = 2
        finally:
            os._exit(code)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def test_the_old_contents_are_kept_and_named_once():
    notes = []
    assert write_file(str(FILE), OLD, notes.append) is None
    copy = write_file(str(FILE), NEW, notes.append)
    assert write_file(str(FILE), NEW, notes.append) is None
    assert (FILE.read_bytes(), Path(copy).read_bytes()) == (NEW, OLD)
    assert len(notes) == 1 and copy in notes[0] and len(list(history.records())) == 1


@posix
def test_owner_mode_and_link_stay():
    FILE.write_bytes(OLD)
    FILE.chmod(0o640)
    if os.getuid() == 0:
        os.chown(FILE, 1234, 4321)
    before = FILE.stat()
    Path("link").symlink_to(FILE)
    write_file("link", NEW)
    after = FILE.stat()
    assert (after.st_uid, after.st_gid, after.st_mode) == (before.st_uid, before.st_gid, before.st_mode)
    assert Path("link").is_symlink() and FILE.read_bytes() == NEW


WRITERS = [["points", "export"], ["watch", "--count", 1, "--csv"], ["backup", "-o"]]


@pytest.mark.parametrize("words", WRITERS, ids=lambda words: words[0])
def test_a_script_replaces_another_kind_with_a_warning_but_never_a_read_only_file(words):
    FILE.write_bytes(OLD)
    FILE.chmod(0o444)
    rig = Rig("magtronics")
    refused = rig.verb(*words, FILE)
    assert refused.code == 2 and "read-only" in refused.err and not rig.sent and FILE.read_bytes() == OLD
    FILE.chmod(0o644)
    result = rig.verb(*words, FILE)
    assert result.code == 0 and "Warning: work.txt is not a" in result.err
    assert Path(result.err.split(" is kept as ")[1].splitlines()[0]).read_bytes() == OLD
    assert "is not a" not in rig.verb(*words, FILE).err


@posix
def test_a_terminal_is_asked_first():
    FILE.write_bytes(OLD)
    ours, theirs = os.openpty()
    os.write(ours, b"n\n")
    code = subprocess.run([*MOTIONCTL, "report", "sim://", "-o", FILE], stdin=theirs, stderr=theirs).returncode
    assert code == 2 and b"Replace it?" in os.read(ours, 4096) and FILE.read_bytes() == OLD
    os.close(ours)
    os.close(theirs)


@posix
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_kill_at_each_call_into_the_system_leaves_the_old_file_or_the_new():
    def killed_at(step):
        left = iter(range(step, -1, -1))

        def count(_frame, event, function):
            touches = event == "c_call" and function.__name__ in (
                "open", "write", "flush", "fsync", "__exit__", "replace", "unlink", "chmod", "chown"
            )  # fmt: skip
            if touches and not next(left):
                os.kill(os.getpid(), signal.SIGKILL)

        sys.setprofile(count)
        write_file(str(FILE), NEW)

    outcomes = []
    for step in range(200):
        FILE.write_bytes(OLD)
        known = {record.number for record in history.records()}
        code = in_a_child(lambda step=step: killed_at(step))
        outcomes.append(FILE.read_bytes())
        if outcomes[-1] != OLD:
            newest = next(history.records())
            assert newest.number not in known and Path(newest.files[0].copy).read_bytes() == OLD
        if code != -signal.SIGKILL:
            break
    assert code == 0 and set(outcomes[:-1]) == {OLD, NEW}
    for scratch in Path().glob("*.tmp"):
        os.utime(scratch, (0, 0))
    write_file(str(FILE), OLD)
    assert os.listdir() == [FILE.name]


def with_room_for(size, work):
    import resource

    def limited():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
        work()

    return in_a_child(limited)


@posix
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("room", [0, len(OLD) - 1, len(OLD), len(NEW) - 1])
def test_a_write_that_runs_out_of_room_leaves_the_old_file_and_nothing_else(room):
    FILE.write_bytes(OLD)
    assert with_room_for(room, lambda: write_file(str(FILE), NEW)) == 2
    assert FILE.read_bytes() == OLD and os.listdir() == [FILE.name]
    assert os.listdir(Path(os.environ["MOTIONCTL_STATE_DIR"], "history")) == []


@posix
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_stream_that_runs_out_of_room_ends_with_a_whole_row():
    def record():
        with stream_file(str(FILE), b"head\n") as add:
            for _ in range(100):
                add(b"123456\n")

    assert with_room_for(22, record) == 2 and FILE.read_bytes() == b"head\n123456\n123456\n"


def test_the_history_is_pruned_by_age_and_by_size(monkeypatch):
    def numbers():
        return [record.number for record in history.records()]

    for turn in range(4):
        write_file(str(FILE), b"%d" % turn)
    long_ago = time.time() - (history.MOST_DAYS + 1) * 86400
    for path in Path(os.environ["MOTIONCTL_STATE_DIR"], "history").glob("1[.-]*"):
        os.utime(path, (long_ago, long_ago))
    monkeypatch.setattr(history, "MOST_BYTES", 4 * 8192)
    monkeypatch.setattr(history, "LARGE_BYTES", 20_000)
    write_file(str(FILE), NEW * 9)
    assert numbers() == [4, 3, 2]
    write_file(str(FILE), NEW * 8)
    assert numbers() == [5, 4, 3, 2]  # a large one crowds out nothing
    for turn in range(3):
        write_file(str(FILE), b"%d" % turn)
    assert numbers() == [8, 7, 6, 4, 3]
