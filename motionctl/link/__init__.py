"""Ports, and the one request/reply loop."""
