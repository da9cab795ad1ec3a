"""How the library's results look, in text and in JSON."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from motionctl.errors import UsageError
from motionctl.model.values import Reading, plain, show, value_of

from .output import Output, word

if TYPE_CHECKING:
    from motionctl.control.device import Status
    from motionctl.control.points import Point
    from motionctl.control.settings import Change, Edit
    from motionctl.drivers.base import Driver
    from motionctl.drivers.blockers import Blocker
    from motionctl.model.line import Line
    from motionctl.model.profile import Alarm

UNKNOWN_STATUS = dict.fromkeys(("position", "unit", "moving", "enabled", "homed", "alarm", "limits", "details"))


def pairs(words: Iterable[str], form: str = "NAME=VALUE") -> list[tuple[str, str]]:
    """A unit may stand apart from its number, as it does in a machine file."""
    found: list[tuple[str, str]] = []
    for text in words:
        name, equals, value = text.partition("=")
        if not equals and found and found[-1][1][-1].isdigit() and (text[:1].isalpha() or text == "%"):
            found[-1] = found[-1][0], f"{found[-1][1]} {text}"
        elif name and equals and value:
            found.append((name, value))
        else:
            raise UsageError(f"'{text}' is not of the form {form}.", "Leave no space around the =.")
    return found


def alarm_json(alarm: Alarm | None) -> dict[str, Any] | None:
    return alarm._asdict() if alarm else None


def reading_json(reading: Reading) -> dict[str, Any]:
    parameter = reading.parameter
    data: dict[str, Any] = {
        "name": reading.name,
        "raw": reading.raw,
        "value": reading.value,
        "unit": reading.unit,
        "label": parameter.label or None,
    }
    if parameter.bits:
        data["bits"] = {name: value_of(parameter.bit(name), raw) for name, raw in parameter.flags(reading.raw).items()}
    if reading.stored is not None:
        data["stored"] = value_of(parameter, reading.stored)
    return data


def show_readings(out: Output, readings: Sequence[Reading], skipped: Sequence[str] = ()) -> None:
    """`skipped` names what the device refused. People have had a warning of those."""
    lacking = {"raw": None, "value": None, "unit": None, "label": None, "skipped": True}
    out.document([*map(reading_json, readings), *({"name": name, **lacking} for name in skipped)])
    rows = []
    for reading in readings:
        parameter = reading.parameter
        stored = "" if reading.stored is None else f" (stored: {show(parameter, reading.stored)})"
        rows.append((reading.name, parameter.label, f"{reading}{stored}", reading.raw))
        rows += [
            (f"  .{name}", parameter.bit(name).label, show(parameter.bit(name), raw), raw)
            for name, raw in parameter.flags(reading.raw).items()
        ]
    out.table(["Name", "Label", "Value", "Raw"], rows)


def position_text(status: Status, *, brief: bool = False) -> str:
    """The user's unit first, and unless `brief` then the device's."""
    if status.position is None:
        return "-"
    own = f"{plain(status.position)} {status.unit}"
    if status.scale is None or status.counts is None or status.user_unit == status.unit:
        return own
    return status.scale.show(status.counts) + ("" if brief else f" ({own})")


def limit_text(status: Status) -> str:
    return " and ".join(side for side, on in zip(("negative", "positive"), status.limits, strict=True) if on) or "none"


def alarm_text(alarm: Alarm | None) -> str:
    return f"{alarm.code} {alarm.name}" if alarm else "none"


def blockers_json(blockers: Sequence[Blocker]) -> dict[str, Any]:
    return {"ready": not blockers, "blocked_by": [{"reason": one.reason, "fix": one.fix} for one in blockers]}


def status_json(status: Status) -> dict[str, Any]:
    return {
        "name": status.name,
        "position": status.position,
        "unit": status.unit,
        **({"user_position": status.user_position, "user_unit": status.user_unit} if status.scale else {}),
        **({} if status.blocked_by is None else blockers_json(status.blocked_by)),
        "moving": status.moving,
        "enabled": status.enabled,
        "homed": status.homed,
        "alarm": alarm_json(status.alarm),
        "limits": dict(zip(("negative", "positive"), status.limits, strict=True)),
        "details": {reading.name: reading.value for reading in status.details},
    }


def show_outcome(out: Output, status: Status, what: str, more: Mapping[str, Any] | None = None) -> None:
    """The one line that ends a motion command. `more` adds to its JSON."""
    out.result(
        {**status_json(status), **(more or {})},
        f"{what}." if status.position is None else f"{what} at {position_text(status)}.",
    )


def show_group(out: Output, statuses: Mapping[int, Status]) -> None:
    out.document([{"address": address, **status_json(status)} for address, status in statuses.items()])
    out.table(
        ["Address", "Position", "Moving", "Enabled", "Homed", "Limit", "Alarm"],
        [
            (
                f"{address} {s.name}" if s.name else address,
                position_text(s, brief=True),
                word(s.moving),
                word(s.enabled),
                word(s.homed),
                limit_text(s),
                alarm_text(s.alarm),
            )
            for address, s in statuses.items()
        ],
    )


def change_json(change: Change) -> dict[str, Any]:
    parameter = change.parameter
    return {
        "name": change.name,
        "old": value_of(parameter, change.old),
        "new": value_of(parameter, change.new),
        "unit": parameter.unit or None,
    }


def change_text(change: Change) -> str:
    return f"{change.name}: {show(change.parameter, change.old)} -> {show(change.parameter, change.new)}"


def line_options(driver: Driver, line: Line) -> str:
    """The options that reach a device at these settings."""
    options = {
        "baud": line.baud,
        "protocol": line.protocol if len(driver.profile.protocols) > 1 else None,
        "parity": line.parity if line.parity != "none" else None,
        "bytesize": line.bytesize if line.bytesize != 8 else None,
        "stopbits": line.stopbits if line.stopbits != 1 else None,
    }
    return " ".join(f"--{name} {value}" for name, value in options.items() if value)


def how_to_reach(edit: Edit) -> str | None:
    if edit.new_line is None:
        return None
    driver = edit.driver
    when = "It now answers" if edit.new_line == driver.line else "After the power cycle it answers"
    if not driver.link.port.sets_line:
        return f"{when} at {edit.new_line}. Set the server or gateway to match."
    return f"{when} to: {driver.command_line('info')} {line_options(driver, edit.new_line)}"


def show_edit(out: Output, edit: Edit) -> None:
    out.document(
        {
            "changed": edit.changed,
            "changes": [change_json(change) for change in edit.changes],
            "saved": edit.saved,
            "power_cycle": edit.needs_power_cycle,
            "line": edit.new_line._asdict() if edit.new_line else None,
        }
    )
    for change in edit.changes:
        out.line(change_text(change))
    for reading in edit.unchanged[:20]:
        out.line(f"{reading.name}: {reading} (unchanged)")
    show_effects(out, edit)


def show_effects(out: Output, edit: Edit) -> None:
    if edit.changed:
        kept = ", and the next save keeps it" if any(edit.driver.needs_save(c.parameter) for c in edit.writes) else ""
        out.line("Saved." if edit.saved else f"Not saved: a power cycle undoes it{kept}.")
    if edit.needs_power_cycle:
        out.line(f"Power cycle needed for: {', '.join(edit.needs_power_cycle)}.")
    if reach := how_to_reach(edit):
        out.line(reach)


def field_text(driver: Driver, field: str, reading: Reading | None) -> str:
    """Of a point. A position is in the user's unit first."""
    if reading is None:
        return "none"
    if field == "position" and driver.role.scale and reading.unit == driver.position_quantity().unit:
        return driver.show_position(reading.raw)
    return str(reading)


def show_point_changes(
    out: Output, driver: Driver, before: Mapping[str, Point], after: Mapping[str, Point]
) -> dict[str, object]:
    """Prints old -> new for each field that differs, and returns the same for JSON. A point may be empty."""
    changes, lines = [], []
    for name, point in after.items():
        earlier = before.get(name, {})
        for field, known in (earlier | point).items():
            old, new = earlier.get(field), point.get(field)
            if str(old) != str(new):
                full = f"p{name}.{field}" if known.parameter.kind == "point" and name.isdecimal() else f"{name}.{field}"
                lines.append(f"{full}: {field_text(driver, field, old)} -> {field_text(driver, field, new)}")
                changes.append({"name": full, "old": old and old.value, "new": new and new.value, "unit": known.unit})
    if lines:
        out.line("\n".join(lines))
    return {"changed": bool(changes), "changes": changes}
