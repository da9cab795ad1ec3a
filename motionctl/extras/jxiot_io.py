"""JXIOT: encoders, coils, PWM, timed outputs and the heartbeat."""

from motionctl.vendors.jxiot.io import (
    Coils,
    clear_encoders,
    coils,
    encoders,
    heartbeat,
    output_values,
    preset_encoders,
    pulse_output,
    pwm,
)

__all__ = [
    "Coils",
    "clear_encoders",
    "coils",
    "encoders",
    "heartbeat",
    "output_values",
    "preset_encoders",
    "pulse_output",
    "pwm",
]
