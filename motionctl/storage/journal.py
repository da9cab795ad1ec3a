"""What one command must tell the next about a port, even if it is killed.

A device cannot say whether its values are saved, or that a speed is only borrowed. So motionctl notes both
on this computer before it writes, and strikes them out afterwards. A stop consults these notes, so nothing
here raises: a note that is odd, or that cannot be written, is lost.
"""

from __future__ import annotations

import contextlib
import json
import os
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from motionctl.errors import FileError, UsageError

from .files import former_keys, port_key, state_dir, write_atomically

T = TypeVar("T")


class Topic(Generic[T]):
    """One kind of note. `understand` gets a key and its JSON, and returns None or raises if they are odd."""

    def __init__(self, name: str, understand: Callable[[str, Any], T | None]) -> None:
        self.name, self.understand = name, understand


class Journal:
    def __init__(self, port: str) -> None:
        self._pages: dict[str, dict[str, Any]] = {}
        self._paths: list[str] = []  # those of 0.1.0, then our own
        with contextlib.suppress(FileError):
            folder = state_dir("journal")
            self._paths = [os.path.join(folder, key + ".json") for key in (*former_keys(port), port_key(port))]
        for path in filter(os.path.isfile, self._paths):
            with (
                contextlib.suppress(OSError, ValueError, TypeError, RecursionError),
                open(path, encoding="utf-8") as stream,
            ):
                for name, page in dict(json.load(stream)).items():
                    if isinstance(page, dict):
                        self._pages.setdefault(name, {}).update(page)

    def page(self, topic: Topic[T]) -> dict[str, T]:
        """Every sound note of a topic, the oldest first."""
        notes = {key: self.get(topic, key) for key in self._pages.get(topic.name, {})}
        return {key: note for key, note in notes.items() if note}

    def has(self, topic: Topic[T], key: str) -> bool:
        """Whether there is an entry, sound or not."""
        return key in self._pages.get(topic.name, {})

    def get(self, topic: Topic[T], key: str) -> T | None:
        try:
            return topic.understand(key, self._pages[topic.name][key]) or None
        except (LookupError, ValueError, TypeError, AttributeError, ArithmeticError, UsageError):
            return None

    def put(self, topic: Topic[T], key: str, note: T | None) -> None:
        """An empty note removes the entry."""
        if (note or None) != self.get(topic, key):
            page = self._pages.setdefault(topic.name, {})
            page.pop(key, None)
            if note:
                page[key] = note
            if self._paths:
                self._store()

    def _store(self) -> None:
        *former, own = self._paths
        with contextlib.suppress(FileError, OSError, RecursionError):
            write_atomically(own, json.dumps(self._pages).encode(), durable=False)
            for path in filter(os.path.isfile, former):
                os.unlink(path)
