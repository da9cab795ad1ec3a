"""What the interlock makes of states that a simulated drive would not rest in."""

import pytest
from rig import Rig

from motionctl.errors import DeviceError
from motionctl.vendors.trumman import interlock

X1, X4 = 1, 8
START, SERVO_ON, STOP = 1, 14, 17
SPEED, OTHER = {"speed_0": 500}, {"speed_reached_band": 5}
ON = {"direct_io": X1}
HELD = {"direct_io": X1 | X4, "x4_function": STOP}
ONLY_HELD = {"direct_io": X4, "x4_function": STOP}
SWITCHED = ON | {"enable_mode": 1}
OPPOSED = ON | {"run_input_mode": 1, "net_in": 2}
WIRED, REMOTE = "Switch X1", "io net_x0=off"


def showing(state, values):
    drive = Rig("trumman").device().driver
    read, shown = drive.read_named, values | {"motor_state": drive.profile["motor_state"].code(state)}
    drive.read_named = lambda *names, **options: read(*names, **options) | (shown if "net_in" in names else {})
    return drive


@pytest.mark.parametrize(
    ("state", "values", "writes", "saving", "remedy"),
    [
        ("stop", ON, SPEED | OTHER, False, WIRED),
        ("stop", ON, {"data_source": 1}, False, WIRED),
        ("run", ON | {"motor_speed": 500}, SPEED, False, None),
        ("stop", ON | {"motor_speed": 1}, SPEED, False, WIRED),
        ("run", ON, SPEED, False, WIRED),
        ("stop", SWITCHED, SPEED, False, WIRED),  # a command has enabled it
        ("inhibit", SWITCHED, SPEED, False, None),
        ("stop", ON, {"enable_mode": 1}, True, None),
        ("inhibit", ON, SPEED, False, WIRED),
        ("inhibit", SWITCHED | HELD | {"x4_function": SERVO_ON}, SPEED, False, WIRED),
        ("stop", HELD, SPEED, False, None),
        ("stop", OPPOSED, OTHER, True, WIRED),
        ("stop", OPPOSED, {"always_on_1": STOP}, False, None),
        ("fault", OPPOSED, OTHER, True, None),
        ("stop", HELD | {"net_in": 1}, OTHER, True, None),
        ("stop", ON | {"net_in": 0x80, "net_x7_function": STOP}, OTHER, True, None),
        ("stop", ONLY_HELD | {"net_in": 1}, {"x4_function": 0}, True, None),
        ("stop", ONLY_HELD | {"net_in": 1}, {"x4_function": 0}, False, REMOTE),
        ("stop", {"net_in": 1}, SPEED, True, REMOTE),
        ("fault", {"net_in": 1}, SPEED, True, None),
        ("stop", ON | {"control_mode": 2}, SPEED, False, WIRED),
        ("servo_on", ON | {"control_mode": 2}, {"control_mode": 0}, True, WIRED),
        ("stop", HELD | {"net_in": 0x80}, {"net_x7_function": START}, True, "io net_x7=off"),
        ("stop", ONLY_HELD, {"always_on_1": START}, True, "Add always_on_1=none"),
    ],
)
def test_what_is_refused_and_with_what_remedy(state, values, writes, saving, remedy):
    drive = showing(state, values)
    if remedy:
        with pytest.raises(DeviceError, match=remedy):
            drive.vet_writes(writes, saving=saving)
    else:
        assert drive.vet_writes(writes, saving=saving) == list(writes)


def test_a_speed_waits_until_the_start_input_has_lost_its_function():
    order = showing("stop", ON).vet_writes(OTHER | SPEED | {"x1_function": 0}, saving=True)
    assert order == [*OTHER, "x1_function", *SPEED]


def test_writes_that_have_no_safe_order_are_refused(monkeypatch):
    monkeypatch.setattr(interlock._Outlook, "is_safe_step", lambda outlook, changes: False)
    with pytest.raises(DeviceError, match="partway"):
        showing("stop", {}).vet_writes(SPEED, saving=True)


def test_it_looks_only_if_it_matters_and_says_nothing_of_an_input_that_an_older_drive_lacks():
    rig = Rig("trumman")
    drive, sent = rig.device().driver, len(rig.sent)
    assert drive.vet_writes(OTHER, saving=False) == list(OTHER) and len(rig.sent) == sent
    rig.sim().take_quirk(f"absent={drive.profile['command_speed'].address}")
    assert drive.vet_writes(SPEED, saving=False) == list(SPEED) and rig.notes == []
