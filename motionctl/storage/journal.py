"""What one command must tell the next about a port, even if it is killed.

A device cannot say whether its values are saved, or that a speed is only borrowed. So motionctl notes both
on this computer before it writes, and strikes them out afterwards.
"""

from __future__ import annotations

import contextlib
import json
import os
from typing import Any

from motionctl.errors import FileError

from .files import former_keys, port_key, state_dir, write_atomically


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
                for topic, page in dict(json.load(stream)).items():
                    self._pages[topic] = self.page(topic) | dict(page)

    def page(self, topic: str) -> dict[str, Any]:
        return dict(self._pages.get(topic, {}))

    def get(self, topic: str, key: str, default: Any = None) -> Any:
        return self._pages.get(topic, {}).get(key, default)

    def put(self, topic: str, key: str, value: Any) -> None:
        """An empty value removes the entry. A full disk costs the note, and must not cost a stop."""
        if (value or None) != self.get(topic, key):
            page = self._pages.setdefault(topic, {})
            page.pop(key, None)
            if value:
                page[key] = value
            if self._paths:
                self._store()

    def _store(self) -> None:
        *former, own = self._paths
        with contextlib.suppress(FileError, OSError):
            write_atomically(own, json.dumps(self._pages).encode(), durable=False)
            for path in filter(os.path.isfile, former):
                os.unlink(path)
