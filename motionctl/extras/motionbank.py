"""MotionBank: a relative move from a cleared position, and homing with an offset."""

from motionctl.vendors.motionbank.functions import clear_and_move, home

__all__ = ["clear_and_move", "home"]
