import os

import pytest

pytest.register_assert_rewrite("rig")


@pytest.fixture(scope="session")
def profile_cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture(autouse=True)
def private_state(tmp_path, monkeypatch, profile_cache):
    """No test sees the user's settings, journals, locks or built-in bus, or another test's."""
    for name in [name for name in os.environ if name.startswith("MOTIONCTL_")]:
        monkeypatch.delenv(name)
    state = tmp_path / "state"
    state.mkdir()
    (state / "cache").symlink_to(profile_cache)
    monkeypatch.setenv("MOTIONCTL_STATE_DIR", str(state))
    monkeypatch.setenv("MOTIONCTL_DEBUG", "1")
