"""Which device a command means: from its options, the machine file and the environment. It opens no port."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import click

from motionctl.errors import FileError, UsageError
from motionctl.model.address import Address
from motionctl.model.profile import Profile, load
from motionctl.model.role import NO_ROLE, Role, Roles
from motionctl.storage.files import port_key

from .options import MOVES, SHARED
from .output import Output

_PARITIES = {"n": "none", "e": "even", "o": "odd"}


class Selection:
    def __init__(self) -> None:
        self.out = Output()
        self.given: dict[str, Any] = {}  # the shared options on the command line
        self.inherited: dict[str, Any] = {}  # and on that of the script that it is part of
        self.stated: Mapping[str, Any] = {}  # without those of the script
        self.commands: Collection[str] = ()  # the built-in ones, which win over a name
        self.vendor = ""
        self.stopping = False  # then no user's profile is needed, or may get in the way
        self._warned: set[str] = set()

    def take(self, given: Mapping[str, Any], vendor: str | None) -> None:
        # A name says which device and axis it is, whatever the script's options say.
        overruled = (MOVES, "station", "axis") if "called" in given else (MOVES,)
        inherited = {name: value for name, value in self.inherited.items() if name not in overruled}
        self.given, self.stated, self.vendor = inherited | dict(given), given, vendor or ""
        if given.get("called", given.get("name")) != given.get("name"):
            raise UsageError(f"'{given['called']}' names the device already, so leave out -n.")

    def warn_once(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self.out.note(text)

    def option(self, name: str, from_file: Any = None) -> Any:
        """From the command line, else the machine file, else the environment."""
        value = self.given.get(name, from_file)
        if value is None and (text := os.environ.get(f"MOTIONCTL_{name.upper()}")):
            settings = SHARED[name][1]
            try:
                value = (click.BOOL if settings.get("is_flag") else settings.get("type", click.STRING))(text)
            except click.BadParameter as error:
                raise UsageError(
                    f"MOTIONCTL_{name.upper()}: {error.message.replace('integer range', 'number')}"
                ) from None
        return _PARITIES.get(value, value) if name == "parity" else value

    def flag(self, name: str) -> bool:
        in_environment = os.environ.get(f"MOTIONCTL_{name.upper()}", "")
        return name in self.given or in_environment.lower() in ("1", "true", "yes", "on")

    @property
    def profile(self) -> Profile:
        """For checking arguments. A mistake in naming the device is left for `target` to report."""
        model = self.option("model")
        if self.option("file"):
            with contextlib.suppress(UsageError):
                model = self.target(need_port=False)[1].model
        return load(self.vendor, model)

    def ports(self, named: Iterable[str]) -> list[str]:
        """The ports given as arguments, or else the one in the options."""
        return list(dict.fromkeys(named)) or [port for port in [self.option("port")] if port]

    def one_port(self, named: str | None) -> str:
        if not (port := named or self.option("port")):
            raise UsageError("no port was given.", "To list them: motionctl ports. To try the built-in bus: sim://")
        return str(port)

    def target(self, *, need_port: bool = True) -> tuple[str, Address]:
        """The port and the device that the options name."""
        port, known = None, Address(self.vendor)
        if path := self.option("file"):
            from motionctl.machine.lookup import lookup

            # The environment chooses no entry, but it can say where the first one of a new file is.
            chosen = self.given.get if os.path.exists(path) else self.option
            found = lookup(
                path,
                self.vendor,
                self.option("name"),
                chosen("port"),
                chosen("station"),
                self.warn_once,
                to_stop=self.stopping,
            )
            port, known = found or (None, known)
            self.warn_of_unused_port(path, [port])
            if known.axis is not None and self.given.get("axis", known.axis) != known.axis:
                raise UsageError(f"{self.option('name')} is axis {known.axis}.", "Leave out --axis.")
        elif "name" in self.given:
            raise UsageError("-n names a device in a machine file, but no file was given.", "Add -f FILE.")
        address = Address(self.vendor, *(self.option(name, getattr(known, name)) for name in Address._fields[1:]))
        if self.stopping and str(address.model).endswith(".yaml"):
            address = address._replace(model=None)
        profile = load(self.vendor)
        # What the environment sets for one vendor must not get in the way of the others.
        if profile.axes == 1 and "axis" not in self.given:
            address = address._replace(axis=None)
        if address.protocol not in profile.protocols and "protocol" not in self.given:
            address = address._replace(protocol=None)
        address.check()
        port = self.option("port", port)
        if need_port and not port:
            raise UsageError("no port was given.", "Add -p PORT. To list the ports: motionctl ports")
        return port, address

    def get_past_a_bad_file(self) -> None:
        """For a stop, which takes what it can read of a machine file with mistakes, and goes on without the rest."""
        if not (path := self.option("file")):
            return
        from motionctl.machine.lookup import listed_entries

        try:
            listed_entries(path, None, strict=False)
        except FileError as error:
            known = {}
            with contextlib.suppress(FileError):
                known = self._what_is_readable(path)
            if not (known or (self.option("port") and "name" not in self.given)):
                raise
            if os.path.exists(path):
                self.warn_once(f"Warning: {error.message}")
            self.given = known | {name: value for name, value in self.given.items() if name not in ("name", "called")}
            self.given["file"] = ""

    def _what_is_readable(self, path: str) -> dict[str, Any]:
        """The options on which all the entries that may be meant agree."""
        from motionctl.machine.lookup import readable_entries
        from motionctl.machine.model import axis_called

        entries = [entry for entry in readable_entries(path) if entry.address.vendor == self.vendor]
        if name := self.option("name"):
            found = axis_called(entries, name)
            places = [(found[0].port, found[0].address._replace(axis=found[1]))] if found else []
        else:
            places = [(entry.port, entry.address._replace(axis=None)) for entry in entries]
        meant = [{"port": port, **address._asdict()} for port, address in places]
        for key in ("port", "station"):
            meant = [options for options in meant if self.given.get(key, options[key]) == options[key]]
        first = meant[0] if meant else {}
        agreed = {key: value for key, value in first.items() if all(options[key] == value for options in meant)}
        return {key: value for key, value in agreed.items() if value is not None and key != "vendor"}

    def roles(self, port: str | None, address: Address, *, strict: bool = True) -> Roles:
        """What the machine file says of this vendor's axes on this port."""
        if not (path := self.option("file")) or not os.path.exists(path):
            return {}
        from motionctl.machine.lookup import roles_on

        station = address.station if "station" in self.stated else None
        chosen = self.option("name"), self.given.get("port"), station
        roles = roles_on(path, address.vendor, port, chosen, self.commands, strict=strict)
        if MOVES in self.given:
            return {key: role._replace(travel=None) for key, role in roles.items()}
        return roles

    def role(self, member: int | None = None) -> Role:
        """For checking arguments: that of the device, or of one member of a group."""
        if not self.option("file"):
            return NO_ROLE
        port, address = self.target(need_port=False) if member is None else self._group_target([member])
        roles = self.roles(port, address)
        if load(self.vendor).axes > 1:
            return roles.get((self.vendor, address.station, (address.axis or 0) if member is None else member), NO_ROLE)
        return roles.get((self.vendor, address.station if member is None else member, None), NO_ROLE)

    def axis_called(self, name: str) -> int | None:
        """Among those of the controller that the options name."""
        if not self.option("file") or load(self.vendor).axes == 1:
            return None
        from motionctl.storage.text import fold

        port, address = self.target(need_port=False)
        roles = self.roles(port, address, strict=False).items()
        return next((key[2] for key, role in roles if key[:2] == address[:2] and fold(role.name) == fold(name)), None)

    def warn_of_unused_port(self, path: str, listed: Iterable[str | None]) -> None:
        """The file's ports win over the environment's, which may be where the user is looking."""

        wished, ports = os.environ.get("MOTIONCTL_PORT"), dict.fromkeys(filter(None, listed))
        if wished and ports and "port" not in self.given and port_key(wished) not in map(port_key, ports):
            self.warn_once(
                f"Warning: this uses {' and '.join(ports)}, as {path} says, although MOTIONCTL_PORT is {wished}. "
                "To use that, give it with -p."
            )

    def _group_target(self, members: list[int]) -> tuple[str, Address]:
        if load(self.vendor).axes == 1 and "name" not in self.given and (path := self.option("file")):
            from motionctl.machine.lookup import connections

            # The file has an entry for each member, and the first one's says how to reach them.
            listed = [address.station for _, address in connections(path) if address.vendor == self.vendor]
            if members or listed:
                self.given["station"] = (members or listed)[0]
        return self.target()
