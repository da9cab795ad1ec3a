import pytest


@pytest.fixture(autouse=True)
def private_state(tmp_path, monkeypatch):
    """No test sees the user's journals, locks or built-in bus, or another test's."""
    monkeypatch.setenv("MOTIONCTL_STATE_DIR", str(tmp_path / "state"))
