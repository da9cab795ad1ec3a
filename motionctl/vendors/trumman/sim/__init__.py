"""A simulated Trumman EV, written from the manual."""
