"""What one command tells the next about a Trumman, because no register shows it."""

from __future__ import annotations

from motionctl.model.notes import AxisTopic, Needs

NEW_FORM = AxisTopic[bool](
    "new form",
    lambda key, note: bool(note),
    "a position_form that waits for a power cycle",
    advice="If it is the same machine, cycle its power before any move.",
)
# Asking by a null command suits any drive, so it is not worth a read to be sure.
BY_NULL = AxisTopic[bool](
    "position by null", lambda key, note: bool(note), "refused position registers", Needs.NOTHING, days=1
)
# The io_logic that was in force before a change whose Configuration is still due. In a list, since it may be 0.
OLD_LOGIC = AxisTopic[list[int]]("old logic", lambda key, note: [int(note[0])], "an unfinished change of io_logic")
