import itertools
import os
import signal
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import pytest

from motionctl.model import registry
from motionctl.motion.signals import ENDING_SIGNALS

pytest.register_assert_rewrite("rig")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Choose `every` with no factor in common with a parameter's number of values, and each value gets its turn."""
    numbers = defaultdict(itertools.count)
    for item in items:
        if sample := item.get_closest_marker("sample"):
            number = next(numbers[item.function])
            if number % sample.kwargs["every"] != sample.kwargs.get("first", 0):
                item.add_marker("sweep")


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
