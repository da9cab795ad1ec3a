"""Commission RS-485 motion controllers."""

__version__ = "0.1.0"
