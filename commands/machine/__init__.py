"""Commands for a whole machine."""
