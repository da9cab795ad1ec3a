"""What `doctor` found, read and heard, as one zip file that an owner can send."""

from __future__ import annotations

import io
import json
import platform
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from motionctl.codecs import modbus
from motionctl.link.link import Trace
from motionctl.model.line import MODBUS, Line
from motionctl.sim import replay
from motionctl.sim.replay import Exchange
from motionctl.storage.user_files import write_file

from .doctor import Doctor
from .examination import Examination
from .explain import Explainer
from .pasted import MARKS, shown


def write_bundle(path: str, doctor: Doctor, version: str, notify: Callable[[str], None] | None = None) -> None:
    """Whatever the doctor got to: a port that did not open makes a bundle too."""
    port = doctor.bus.link.port if doctor.bus else None
    about = {"motionctl": version, "python": platform.python_version(), "system": platform.system()}
    recorded = {
        "format": replay.FORMAT,
        "sets_line": port.sets_line if port else True,
        "modbus_tcp": port.modbus_tcp if port else False,
        "exchanges": [exchange.as_json() for exchange in exchanges(doctor.events)],
    }
    members = {
        "doctor.json": json.dumps(about | doctor.as_json(), indent=1),
        "values.json": json.dumps([_values(one) for one in doctor.examinations], indent=1, default=float),
        "trace.txt": "".join(f"{line}\n" for line in _trace(doctor.events)),
        replay.MEMBER: json.dumps(recorded),
    }
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, text in members.items():
            bundle.writestr(name, text)
    write_file(path, packed.getvalue(), notify)


def _values(examination: Examination) -> dict[str, Any]:
    values = [
        {"axis": axis, "name": reading.name, "raw": reading.raw, "value": reading.value, "unit": reading.unit}
        for axis, reading in examination.readings()
    ]
    return examination.found._asdict() | examination.identity | {"values": values}


def _trace(events: Iterable[Trace]) -> Iterator[str]:
    """As --trace shows it, without the meanings, which `decode` can add."""
    line = None
    for event in events:
        if event.line != line:
            line = event.line
            yield f"{event.time:9.3f} == {line}"
        yield f"{event.time:9.3f} {MARKS[event.event]} {shown(event.data)}".rstrip()


def exchanges(events: Sequence[Trace]) -> list[Exchange]:
    """Each request once, with the last answer that it got. Being busy is no answer."""
    explainer = Explainer(tcp=False)
    found: dict[tuple[Line, int | None, bytes], Exchange] = {}
    asked = None
    for event in events:
        if event.event == "sent":
            asked = _request(event, explainer)
            if asked:
                found.setdefault(asked[:3], asked)
        elif event.event == "reply" and asked:
            reply = event.data
            if event.line.protocol in MODBUS:
                reply = next(modbus.frames(event.line.protocol, reply, modbus.reply_sizes)).pdu
                if reply[0] & 0x80 and modbus.refusal_in(reply).busy:
                    continue
            found[asked[:3]] = asked._replace(reply=reply)
    return list(found.values())


def _request(event: Trace, explainer: Explainer) -> Exchange | None:
    if event.line.protocol in MODBUS:
        frame = next(modbus.frames(event.line.protocol, event.data, modbus.request_sizes), None)
        return Exchange(event.line, frame.station, frame.pdu, b"") if frame else None
    station = explainer.explain(event.data)[-1].station
    named_by_itself = Explainer(tcp=False).explain(event.data)[-1].station is not None
    return Exchange(event.line, station, event.data, b"", named_by_itself)
