"""A simulated MotionBank MBCD-13A, written from the manual."""
