"""Commands for a whole port."""
