"""TOYO XC100."""
