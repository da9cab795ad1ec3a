"""Simulated controllers that speak bytes, and the line that they sit on."""
