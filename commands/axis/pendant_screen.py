"""How the pendant looks. Nothing is cut in the middle of a number, and the last line always has the stop key."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest

from motionctl.control.teaching import Teaching, shown_position

from ..shell import views
from ..shell.output import clean, word
from ..shell.tables import cell_width, filled, padded, wrap

_KEYS = (
    "Left/Right hold to move",
    ", . one step",
    "s step size",
    "Down/Up speed",
    "j k choose point",
    "g hold to go there",
    "n teach next free",
    "t teach as",
    "l label",
)
_KEYS_BY_VERB = {"home": "h home", "enable": "e enable", "reset_alarm": "r reset alarm"}
_MENDED_BY = {"not homed": "home", "disabled": "enable", "in alarm": "reset_alarm"}
_GAP = "   "
_POINTS_WIDTH = 38
_BOTH_COLUMNS = 70  # the least width at which the signals stand beside the points


def screen_lines(teaching: Teaching, names: Sequence[str], width: int, height: int) -> list[str]:
    """Exactly `height` lines. On a short terminal, the parts that matter least are left out."""
    last = filled(["Space stop", "q quit", *(["Tab next axis"] if len(names) > 1 else [])], width, _GAP)[:1]
    position, settings = _state(teaching, width)
    parts = {  # the most needed first
        "position": position,
        "message": _message(teaching, width)[:4],
        "title": [_title(teaching, names, width)],
        "blockers": _blockers(teaching, width)[:3],
        "settings": settings,
        "keys": _keys(teaching, width),
    }
    room = height - 1
    for name, lines in parts.items():
        parts[name] = lines[:room]
        room -= len(parts[name])
    spare = min(room, max(0, 2 - len(parts["message"])))  # so that a message does not shift the tables
    tables = _tables(teaching, width, room - spare)
    top = parts["title"] + parts["position"] + parts["settings"] + parts["blockers"] + tables
    bottom = parts["message"] + [""] * spare + parts["keys"] + last
    return [_fitted(line, width) for line in top + [""] * (height - len(top) - len(bottom)) + bottom]


def _fitted(line: str, width: int) -> str:
    """Without the words that do not fit."""
    line = clean(line).replace("\n", " ").rstrip()
    while cell_width(line) > width:
        line = line.rpartition(" ")[0].rstrip()
    return line


def _title(teaching: Teaching, names: Sequence[str], width: int) -> str:
    own = teaching.device.role.name
    if own not in names or len(names) == 1:
        return f"Jog {teaching.device}"
    tabs = "Jog  " + "  ".join(f"[{name}]" if name == own else name for name in names)
    return tabs if cell_width(tabs) <= width else f"Jog [{own}]  {names.index(own) + 1} of {len(names)}"


def _state(teaching: Teaching, width: int) -> tuple[list[str], list[str]]:
    pendant, status, role = teaching.pendant, teaching.pendant.status, teaching.device.role
    motion = {1: ">>>", -1: "<<<", 0: "moving" if status.moving or pendant.busy else "at rest"}[pendant.direction]
    unit = teaching.device.profile.quantity("speed").unit if str(pendant.speed)[-1].isdigit() else ""
    position = [f"position {views.position_text(status, brief=True):<14}", motion]
    settings = [f"speed {pendant.speed} {unit}".strip(), f"step {pendant.step.partition(' (')[0]}"]
    if role.travel:
        settings.append(f"travel {role.travel[0]} to {role.travel[1]}")
    flags = [
        f"enabled {word(status.enabled)}",
        f"homed {word(status.homed)}",
        f"limit {views.limit_text(status)}",
        f"alarm {views.alarm_text(status.alarm)}",
    ]
    return filled(position, width, _GAP), filled(settings, width, _GAP) + filled(flags, width, _GAP)


def _blockers(teaching: Teaching, width: int) -> list[str]:
    if teaching.blockers is None or teaching.pendant.busy:
        return [""]
    if not teaching.blockers:
        return ["Ready."]
    reasons = []
    for reason, fix, _ in teaching.blockers:
        verb = next((verb for start, verb in _MENDED_BY.items() if reason.startswith(start)), None)
        if verb and teaching.device.profile.offers(verb):
            reasons.append(f"{reason} (press {_KEYS_BY_VERB[verb][0]})")
        elif reason == "moving" or reason.endswith(" limit"):  # the stop key or an arrow mends these
            reasons.append(reason)
        else:
            reasons.append(f"{reason} (quit, and run: {fix})")
    return wrap(f"Blocked: {'; '.join(reasons)}", width)


def _message(teaching: Teaching, width: int) -> list[str]:
    question, text = teaching.question, teaching.pendant.message
    if question:
        text = question.text if question.typed is None else f"{question.text} {question.typed}_"
    return wrap(text.replace("\n", " "), width) if text else []


def _keys(teaching: Teaching, width: int) -> list[str]:
    offered = [key for verb, key in _KEYS_BY_VERB.items() if teaching.device.profile.offers(verb)]
    return filled([*_KEYS, *offered], width, _GAP)


def _tables(teaching: Teaching, width: int, height: int) -> list[str]:
    """Between two rules."""
    if height < 4:
        return []
    rule, height = "-" * width, height - 2
    if width < _BOTH_COLUMNS:
        signals = _signals_that_are_on(teaching, width)[: min(2, height - 2)]
        return [rule, *_points(teaching, width, height - len(signals)), *signals, rule]
    left, right = _points(teaching, _POINTS_WIDTH, height), _signals(teaching, width - _POINTS_WIDTH - 3, height)
    rows = zip_longest(left, right, fillvalue="")
    return [rule, *(f"{padded(_fitted(one, _POINTS_WIDTH), _POINTS_WIDTH)} | {other}" for one, other in rows), rule]


def _points(teaching: Teaching, width: int, height: int) -> list[str]:
    table = teaching.points
    rows, chosen = table.rows(), table.chosen
    names = list(rows)
    place = names.index(chosen) if chosen else 0
    first = max(0, min(place - (height - 1) // 2, len(names) - (height - 1)))
    lines = ["Points" + (f"  {place + 1} of {len(names)}" if names else "") + ("  (reading)" if table.unread else "")]
    for name in names[first : first + height - 1]:
        point, title = rows[name], f"{name} {table.label(name)}".strip()
        mode = str(point.get("mode", "abs"))
        value = shown_position(teaching.device.driver, point["position"])
        value = value if mode == "abs" else f"{mode} {value}"
        room = max(width - cell_width(value) - 3, 2)
        while cell_width(title) > room:
            title = title[:-2] + "~"
        lines.append(f"{'>' if name == chosen else ' '} {padded(title, room)} {value}")
    if table.problem:
        lines += wrap(table.problem, width)
    elif not (names or table.unread):
        lines.append("  None yet. Press n to teach one.")
    return (lines + [""] * height)[:height]


def _signals_heading(teaching: Teaching) -> str:
    return "I/O" if teaching.is_reading else "I/O as last read"


def _signals(teaching: Teaching, width: int, height: int) -> list[str]:
    """With their functions if there is room, and else by name alone."""
    known = [signal for signal in teaching.signals if signal.on is not None]
    marks = [f"{'*' if signal.on else '.'}{signal.name}" for signal in known]
    full = [f"{mark} {signal.function}".strip() for mark, signal in zip(marks, known, strict=True)]
    for lines in (_grid(full, width), filled(full, width), _grid(marks, width)):
        if len(lines) < height:
            return [f"{_signals_heading(teaching)}  (* is on)", *lines]
    return _signals_that_are_on(teaching, width)[:height]


def _grid(cells: Sequence[str], width: int) -> list[str]:
    size = max(map(cell_width, cells), default=0)
    return filled([padded(cell, size) for cell in cells], width)


def _signals_that_are_on(teaching: Teaching, width: int) -> list[str]:
    on = " ".join(signal.name for signal in teaching.signals if signal.on) or "none"
    return wrap(f"{_signals_heading(teaching)}, on: {on if teaching.signals else '-'}", width)
