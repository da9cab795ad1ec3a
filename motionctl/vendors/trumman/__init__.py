"""Trumman EV."""
