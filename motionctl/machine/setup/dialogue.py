"""The kinds of question. Each takes the words that skip or quit, and is asked again after a wrong answer."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Protocol, TypeVar

from motionctl.errors import UsageError

T = TypeVar("T")
WAYS_OUT = "At any question: s skips the step, sa skips the axis, q finishes."
_MOST_TRIES = 20  # so that an endless pipe ends


class Console(Protocol):
    attended: bool  # a person types the answers, after each question

    def say(self, text: str) -> None: ...

    def ask(self, question: str, *, afresh: bool = False) -> str:
        """With `afresh`, nothing that was typed before the question counts. It raises EOFError if input has ended."""

    def wait(self, happened: Callable[[], bool]) -> str | None:
        """None once it has happened, or else the line that the user typed first."""

    def wants_stop(self) -> bool:
        """Whether the user has pressed Enter. It is asked during a motion, and never waits."""


class SkipStep(Exception):
    pass


class SkipAxis(Exception):
    pass


class Quit(Exception):
    pass


class NoMoreAnswers(Quit):
    pass


_EXITS = {"s": SkipStep, "skip": SkipStep, "sa": SkipAxis, "q": Quit, "quit": Quit}


def _unless_exit(answer: str) -> str:
    if way_out := _EXITS.get(answer.strip().lower()):
        raise way_out
    return answer.strip()


class Dialogue:
    def __init__(self, console: Console, after_answer: Callable[[], None]) -> None:
        self.console, self.say, self._after_answer = console, console.say, after_answer

    def value(self, question: str, understand: Callable[[str], T], *, afresh: bool = False) -> T:
        """`understand` raises a UsageError for a wrong answer."""
        for _ in range(_MOST_TRIES):
            try:
                answer = self.console.ask(question, afresh=afresh)
                self._after_answer()
                return understand(_unless_exit(answer))
            except EOFError:
                break
            except UsageError as error:
                self.say(f"{error.message[:1].upper()}{error.message[1:]} {error.hint}".strip())
        raise NoMoreAnswers

    def choose(self, question: str, options: Mapping[str, str], default: str | None = None) -> str:
        """`options` has the meaning of each word. A word may be given by its first letters."""

        def understand(answer: str) -> str:
            if not answer and default:
                return default
            fitting = [word for word in options if answer and word.startswith(answer.lower())]
            if len(fitting) != 1:
                raise UsageError(f"answer {', '.join(options)}, or s to skip.")
            return fitting[0]

        self.say(question)
        size = max(map(len, options))
        for word, meaning in options.items():
            self.say(f"  {word:<{size}}  {meaning}")
        return self.value(f"Answer [{default}]:" if default else "Answer:", understand)

    def yes(self, question: str, *, default: bool | None = False, afresh: bool = False) -> bool:
        def understand(answer: str) -> bool:
            if not answer and default is not None:
                return default
            if answer.lower() not in ("y", "yes", "n", "no"):
                raise UsageError("answer y or n.")
            return answer.lower().startswith("y")

        return self.value(f"{question} {_CHOICES[default]}", understand, afresh=afresh)

    def agrees(self, question: str, order: str) -> bool:
        """To something that moves or powers a motor.

        On a pipe every answer is typed ahead, and may meet another question than was meant. So there a yes must
        repeat the `order`, which names the action and the axis.
        """
        if self.console.attended:
            return self.yes(question, afresh=True)

        def understand(answer: str) -> bool:
            if answer.lower() not in ("", "n", "no", order.lower()):
                raise UsageError(f"without a terminal, answer '{order}' or n.")
            return answer.lower() == order.lower()

        return self.value(f"{question} [{order}/N]", understand)

    def pause(self, instruction: str) -> None:
        self.value(f"{instruction} Then press Enter.", str)

    def sees(self, happened: Callable[[], bool]) -> bool:
        """Whether it happened before the user gave up."""
        try:
            answer = self.console.wait(happened)
        except EOFError:
            raise NoMoreAnswers from None
        _unless_exit(answer or "")
        return answer is None


_CHOICES = {True: "[Y/n]", False: "[y/N]", None: "[y/n]"}
