"""Which signals are caught during motion, and which of them end it."""

import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from motionctl import interrupts
from motionctl.errors import Interrupted
from motionctl.motion.signals import SignalTrap


def deliver(number):
    signal.getsignal(number)(number, None)


def test_the_first_signal_ends_the_motion_at_once_and_of_the_later_ones_the_first_is_kept():
    with SignalTrap() as trap:
        trap.check()
        with pytest.raises(Interrupted):
            deliver(signal.SIGINT)
        trap.check()
        assert trap.held is None
        deliver(signal.SIGTERM), deliver(signal.SIGINT)
        assert trap.held == signal.SIGTERM


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="Windows has no hang-up")
@pytest.mark.parametrize(
    ("name", "handler", "caught"),
    [("SIGHUP", signal.SIG_IGN, False), ("SIGHUP", signal.SIG_DFL, True)]
    + [("SIGINT", signal.SIG_IGN, True), ("SIGINT", None, False)],  # None: set by a program that embeds Python
)
def test_a_hang_up_under_nohup_and_a_handler_that_cannot_be_put_back_are_left(monkeypatch, name, handler, caught):
    taken = []
    with monkeypatch.context() as patch:
        patch.setattr(signal, "getsignal", lambda number: handler)
        patch.setattr(signal, "signal", lambda number, handler: taken.append(number.name))
        SignalTrap().__enter__()
    assert (name in taken) == caught


def test_another_thread_sets_no_handler_and_learns_of_a_signal_when_it_checks():
    def work():
        with SignalTrap() as trap:
            interrupts.note(signal.SIGINT)
            trap.check()

    with ThreadPoolExecutor(1) as pool:
        assert isinstance(pool.submit(work).exception(), Interrupted)
