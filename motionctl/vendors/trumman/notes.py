"""What one command tells the next about a Trumman, because no register shows it."""

from __future__ import annotations

from motionctl.storage.journal import Topic

NEW_FORM = Topic[bool]("new form", lambda key, note: bool(note))  # position_form waits for a power cycle
BY_NULL = Topic[bool]("position by null", lambda key, note: bool(note))  # the position registers were refused
# The io_logic that was in force before a change whose Configuration is still due. In a list, since it may be 0.
OLD_LOGIC = Topic[list[int]]("old logic", lambda key, note: [int(note[0])])
