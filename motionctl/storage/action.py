"""The name under which changes enter the history. Every command sets it, so it is apart from the history itself."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

current_action: ContextVar[str] = ContextVar("action", default="python")


@contextlib.contextmanager
def acting(action: str) -> Iterator[None]:
    """Names the changes that are made inside."""
    token = current_action.set(action)
    try:
        yield
    finally:
        current_action.reset(token)
