"""Paces a scan's probes through a Modbus TCP gateway: one at a time, or they would pile up in it."""

from __future__ import annotations

from collections.abc import Callable

from motionctl.codecs.request import Match, Request
from motionctl.link.link import Link

_LONGEST_ABSENCE = 3.0  # seconds that a gateway may take to say that a station is absent
_LONGEST_BUSY = 30.0
_MOST_BYTES = 4096


class GatewayPace:
    def __init__(self, link: Link) -> None:
        self._link = link
        self.reports_absence: bool | None = None
        self._pause = 0.04  # after a probe, where the gateway never says "absent" and so cannot be waited for

    def ask(self, send: Callable[[], Request]) -> bytes:
        """Returns what was heard. "Busy" is a full queue, and no device."""
        port, heard = self._link.port, b""
        give_up = port.now() + _LONGEST_BUSY
        while True:
            request = send()
            match, more = self._await(request)
            if not (match and match.refusal and match.refusal.busy) or port.now() > give_up:
                break
            heard += more[: match.start] + more[match.end :]
            self._pause = _LONGEST_ABSENCE / 2
            self._link.sleep(0.2)
        if not match and self.reports_absence is None:
            self.reports_absence = False
        return heard + more

    def _await(self, request: Request) -> tuple[Match | None, bytes]:
        link, heard = self._link, b""
        wait = self._pause if self.reports_absence is False else _LONGEST_ABSENCE
        deadline = link.port.now() + max(wait, link.timeout if link.patient else 0)
        while not (match := request.match(heard)) and link.port.now() < deadline:
            heard = (heard + link.listen(0.01))[-_MOST_BYTES:]
        return match, heard
