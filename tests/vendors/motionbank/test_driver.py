"""MotionBank's own commands, on the wire."""

import pytest
from rig import Rig

from motionctl.codecs import motionbank as codec
from motionctl.errors import Interrupted, LineSettingError
from motionctl.vendors.motionbank import functions as motionbank


@pytest.fixture
def rig():
    return Rig("motionbank:1")


def run(rig, line, code=0):
    result = rig.verb(*line.split())
    assert result.code == code, result.err
    return result


def frame(command, kind, value=0):
    return codec.build(codec.REQUEST, 1, command, kind, value)


def strike(rig, command, fault):
    """The next request with this command."""
    write = rig.port.write

    def once(data):
        if data[2] == command:
            rig.fail_next(fault)
            rig.port.write = write
        write(data)

    rig.port.write = once


@pytest.mark.parametrize(("option", "kind"), [("", 1), ("--now", 0)])
def test_both_stops(rig, option, kind):
    run(rig, "spin --speed 255")
    assert bytes.fromhex("AA 01 01 00 000000FF EE 01") in rig.sent
    run(rig, f"stop {option}")
    assert {sent for sent in rig.sent if sent[2] == codec.STOP} == {frame(codec.STOP, kind)}
    assert not rig.sim().axes[0].moving


def test_a_lost_change_of_speed_is_sent_again(rig):
    run(rig, "spin --speed 100")
    strike(rig, codec.RUN_CW, "lose-request")
    run(rig, "spin --speed 200")
    rig.wait(1)
    assert rig.sim().axes[0].velocity == 6000


def test_a_move_with_clear(rig):
    run(rig, "move --to 500")
    assert run(rig, "move --by -200 --clear --json").json["position"] == -200
    assert rig.sent.count(frame(codec.MOVE, 2, -200)) == 1 and rig.sim().axes[0].place == 300
    run(rig, "move --to 5 --clear", 2)


@pytest.mark.parametrize(("fault", "code", "place"), [("lose-reply", 0, 200), ("lose-request", 4, 100)])
def test_a_repeated_move_with_clear_knows_whether_it_happened(rig, fault, code, place):
    run(rig, "move --by 100 --clear")
    strike(rig, codec.MOVE, fault)
    run(rig, "move --by 100 --clear", code)
    assert rig.sim().axes[0].place == place


def test_homing_with_an_offset(rig):
    run(rig, "set start_speed=400")
    ram = dict(rig.sim().ram)
    assert run(rig, "home --offset 800 --speed 300 --json").json["homed"]
    assert frame(codec.HOME, 1, 800) in rig.sent
    assert (rig.sim().axes[0].place, rig.sim().ram) == (-9200, ram)
    run(rig, "home --offset -5", 2)


@pytest.mark.parametrize("motion", [motionbank.home, motionbank.clear_and_move])
def test_an_interrupt_stops_it_and_puts_the_speed_back(rig, motion):
    device, ram = rig.device(), dict(rig.sim().ram)

    def interrupt(_tracker):
        assert rig.sim().axes[0].moving and rig.sim().ram != ram
        raise Interrupted(2)

    device.progress = interrupt
    with pytest.raises(Interrupted):
        motion(device, 90000, speed=50)
    assert (rig.sim().axes[0].moving, rig.sim().ram) == (False, ram)


def test_a_negative_position_in_24_bits(rig, monkeypatch):
    sim = rig.sim()
    read = sim._read
    monkeypatch.setattr(sim, "_read", lambda command, kind: read(command, kind) & 0xFFFFFF)
    assert run(rig, "move --to -200 --json").json["position"] == -200


def test_the_output_and_the_inputs(rig):
    rig.sim().wired_inputs = 0b101
    signals = run(rig, "io out=on --json").json
    assert {s["name"]: s["on"] for s in signals} == {"in1": True, "in2": False, "in3": True, "out": None}
    assert rig.sim().output
    run(rig, "io out=off")
    assert not rig.sim().output


def test_no_value_is_promised_to_be_volatile(rig):
    run(rig, "set run_speed=9 --volatile", 2)
    assert rig.sim().writes == 0


@pytest.mark.parametrize("kind", [1, 2])
def test_the_baud_rate_is_read_with_either_type(rig, kind):
    rig.sim().baud_read_type = kind
    assert run(rig, "get baud_rate --json").json[0]["value"] == "19200"


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("fault", [None, "lose-reply"])
def test_a_baud_change_finds_the_controller_again(rig, restart, fault):
    rig.sim().baud_needs_restart = restart
    run(rig, "baud 115200", 2)
    strike(rig, codec.SET_BAUD, fault)
    out = run(rig, "baud 115200 --yes").out
    assert ("After the power cycle it answers" if restart else "It now answers") in out and "--baud 115200" in out
    assert rig.sent.count(frame(codec.SET_BAUD, 1, 5)) == 1
    assert rig.sim().line.baud == (19200 if restart else 115200)


def test_a_baud_change_that_never_arrived_is_no_success(rig):
    strike(rig, codec.SET_BAUD, "lose-request")
    assert "read back baud_rate as 19200" in run(rig, "baud 9600 --yes", 5).err


@pytest.mark.parametrize("restart", [False, True])
def test_a_baud_change_behind_a_server_with_a_fixed_rate(rig, restart):
    rig.sim().baud_needs_restart = restart
    rig.port.configure(rig.sim().line)
    rig.port.sets_line, rig.port.configure = False, lambda line: None
    result = run(rig, "baud 9600 --yes", 0 if restart else 4)
    assert "After the power cycle" in result.out if restart else "may now be at 9600" in result.err


def test_a_rate_that_the_adapter_lacks_is_not_written(rig):
    configure = rig.port.configure

    def picky(line):
        if line.baud == 76800:
            raise LineSettingError("the adapter cannot do 76800 baud.")
        configure(line)

    rig.port.configure = picky
    run(rig, "baud 76800 --yes", 3)
    assert rig.sim().writes == 0
