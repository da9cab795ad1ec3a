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

from .files import port_key, state_dir, write_atomically


class Journal:
    def __init__(self, port: str) -> None:
        self._path = os.path.join(state_dir("journal"), port_key(port) + ".json")
        self._pages: dict[str, dict[str, Any]] = {}
        with (
            contextlib.suppress(OSError, ValueError, TypeError),
            open(self._path, encoding="utf-8") as stream,
        ):
            self._pages = {topic: dict(page) for topic, page in dict(json.load(stream)).items()}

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
            with contextlib.suppress(FileError):
                write_atomically(self._path, json.dumps(self._pages).encode(), durable=False)
