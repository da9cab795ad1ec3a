"""MotionBank MBCD-13A."""
