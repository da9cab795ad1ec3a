"""`--trace`: every event on a link, with its time, direction, bytes and meaning."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import TYPE_CHECKING

from motionctl.diagnose.explain import Explainer, prepare
from motionctl.diagnose.pasted import MARKS, shown

from .frames import hanging, in_brief

if TYPE_CHECKING:
    from motionctl.link.link import Trace
    from motionctl.model.line import Line

    from .output import Output

_ROLES = {"sent": "request", "reply": "reply"}
_INDENT = " " * 13
_MOST_STRAY = 96  # bytes shown of what was not asked for


def tracer(out: Output) -> Callable[[Trace], None]:
    """For one link. It runs between a request and its reply, so it neither raises nor waits on the terminal."""
    with contextlib.suppress(Exception):
        prepare()
    explainer = Explainer()
    line: Line | None = None
    sent_at = 0.0

    def show(trace: Trace) -> None:
        nonlocal line, sent_at
        lines = [f"{trace.time:9.3f} == {trace.line}"] if trace.line != line else []
        line = trace.line
        if trace.event == "sent":
            sent_at = trace.time
        delay = f"after {(trace.time - sent_at) * 1000:.1f} ms"
        data = shown(trace.data, _MOST_STRAY if trace.event == "stray" else None)
        text = {"reply": f"{data}  ({delay})", "echo": f"{data}  (the adapter's echo)", "silence": f"no reply {delay}"}
        lines += hanging(text.get(trace.event, data), f"{trace.time:9.3f} {MARKS.get(trace.event, '??')} ")
        if trace.event != "echo":
            with contextlib.suppress(Exception):  # the bytes are worth showing even without their meaning
                explainer.vendor, explainer.tcp = trace.vendor, trace.line.protocol == "tcp"
                for meaning in explainer.explain(trace.data, _ROLES.get(trace.event)):
                    lines += in_brief(meaning, _INDENT)
        with contextlib.suppress(Exception):
            out.note("\n".join(lines))

    return show
