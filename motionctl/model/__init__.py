"""Profiles, parameters, values and addresses: device facts, with no I/O to a device."""
