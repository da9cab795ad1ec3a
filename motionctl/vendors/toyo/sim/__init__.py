"""A simulated TOYO XC100, written from the manual."""
