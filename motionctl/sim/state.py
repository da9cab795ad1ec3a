"""Turns a simulator's public attributes into JSON and back."""

from __future__ import annotations

import sys
from typing import Any

_PLAIN = (type(None), bool, int, float, str)


def dump(value: Any) -> Any:
    if isinstance(value, _PLAIN):
        return value
    if isinstance(value, list):
        return [dump(item) for item in value]
    if isinstance(value, dict):
        return {"keys": list(value), "values": [dump(item) for item in value.values()]}
    fields = value._asdict() if hasattr(value, "_asdict") else vars(value)
    return {
        "module": type(value).__module__,
        "class": type(value).__name__,
        "fields": {name: dump(item) for name, item in fields.items() if not name.startswith("_")},
    }


def restore(device: object, saved: Any) -> None:
    """Onto a new device of the same kind, so that an attribute that the file lacks keeps its first value."""
    for name, item in saved["fields"].items():
        if hasattr(device, name):
            setattr(device, name, _load(item))


def _load(saved: Any) -> Any:
    if isinstance(saved, _PLAIN):
        return saved
    if isinstance(saved, list):
        return [_load(item) for item in saved]
    if "keys" in saved:
        return dict(zip(saved["keys"], map(_load, saved["values"]), strict=True))
    if not saved["module"].startswith(("motionctl.sim.", "motionctl.vendors.", "motionctl.model.line")):
        raise ValueError(saved["module"])
    kind = getattr(sys.modules[saved["module"]], saved["class"])
    if not (hasattr(kind, "_fields") or hasattr(kind, "__dataclass_fields__")):
        raise ValueError(saved["class"])
    return kind(**{name: _load(item) for name, item in saved["fields"].items()})
