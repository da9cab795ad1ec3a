import os
import signal
import sys
import tempfile
from pathlib import Path

import pytest

from motionctl.model import registry
from motionctl.motion.signals import ENDING_SIGNALS

pytest.register_assert_rewrite("rig")


@pytest.fixture(scope="session", autouse=True)
def usual_signals():
    """Under nohup or `&`, each process that a test starts would inherit ignored signals. It inherits no handler."""
    for number in ENDING_SIGNALS:
        if signal.getsignal(number) is signal.SIG_IGN:
            signal.signal(number, lambda *_: None)


@pytest.fixture(scope="session")
def profile_cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture
def state_folder():
    """In memory where that can be had: every motion writes notes, and a disk makes each of them wait."""
    memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
    with tempfile.TemporaryDirectory(prefix="motionctl-", dir=memory, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


@pytest.fixture(autouse=True)
def private_state(tmp_path, state_folder, monkeypatch, profile_cache):
    """No test sees the user's settings, journals, locks or built-in bus, or another test's."""
    for name in [name for name in os.environ if name.startswith("MOTIONCTL_")]:
        monkeypatch.delenv(name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_file_folders", [])
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"])
    (state_folder / "cache").symlink_to(profile_cache)
    monkeypatch.setenv("MOTIONCTL_STATE_DIR", str(state_folder))
    monkeypatch.setenv("MOTIONCTL_DEBUG", "1")
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # or each process would compile it all again
