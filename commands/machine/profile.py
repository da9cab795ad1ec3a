"""`motionctl profile check`"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from motionctl.model.wording import counted

from ..shell.options import command, shared_options
from .check import show_problems

if TYPE_CHECKING:
    from ..shell.session import Session


@click.group("profile")
@shared_options(hidden=True)
def profile() -> None:
    """Work with profiles of your own devices.

    Each NAME.yaml in a folder of MOTIONCTL_PROFILES adds the vendor NAME.

    \b
    Example:
      motionctl profile check --help
    """


@command("check", "json", uses_bus=False)
@click.argument("path", type=click.Path(), metavar="FILE")
def check(session: Session, path: str) -> int:
    """List every problem of a profile, with its line.

    \b
    Example:
      echo '{model: IO-8, status: [{name: di, address: 0}]}' > io8.yaml
      motionctl profile check io8.yaml
    """
    from motionctl.model.profile import Profile
    from motionctl.model.user_source import check_file

    content, problems = check_file(path, session.commands, session.out.note)
    if content is None:
        return show_problems(session, path, problems)
    found = Profile(*content)
    values = len(found.amended if found.extension else found.of_kind("parameter", "live", "status"))
    what = f"extends {found.vendor}" if found.extension else f"adds the vendor {found.vendor}"
    session.out.result(
        {"vendor": found.vendor, "model": found.model, "values": values, "problems": []},
        f"{path} is in order: it {what} for the {found.model}, with {counted(values, 'value')}.",
    )
    return 0


profile.add_command(check)
