"""The words that people search parameters by, with the words that profiles use for the same thing."""

from __future__ import annotations

# What is typed: what to look for in a name or its help. A leading space ties a term to the start of a word.
_MEANINGS = {
    "direction dir reverse reversed invert inverted rotation backwards forward cw ccw clockwise": (
        "direction|clockwise|way that|which way|reverse"
    ),
    "polarity logic nc npn pnp normally invert inverted": "logic|invert|polarity|transistor|thermostat",
    "speed velocity rpm feed feedrate rate fast slow": "speed|velocity",
    "ramp ramps acceleration accel acc slope smooth jerk": "ramp|accel|decel",
    "deceleration decel dec": "decel|accel_exponent",
    "current amps amperes ampere torque force strength": "current|torque",
    "idle standby standstill holding hold": " hold|at rest",
    "home homing origin org datum reference zero zrn": "home|homing",
    "limit limits endstop overtravel travel stroke range": "soft limit|soft_limit|_limit ",
    "sensor switch proximity": "sensor|negative_limit|positive_limit",
    "microstep microsteps microstepping resolution subdivision ppr scale gear gearing pitch lead": (
        "microstep|resolution|gear_|per_turn"
    ),
    "baud baudrate bitrate serial comms communication modbus rs485 rs-485": "baud|rs485|rs-485|modbus| rtu|comm_",
    "watchdog timeout time-out heartbeat": "timeout|comm_fault",
    "pid tuning tune gain gains stiffness": " gain|_gain",
    "servo enable energise energize": "servo|enable",
    "alarm alarms fault faults error errors trip protection": "alarm| fault|error|protection",
    "temperature temp thermal heat overheat": "thermo|overheat|temperature",
    "voltage volts supply vbus": "voltage",
    "tolerance window deadband accuracy": "_zone|_band",
    "deviation lag following": "following error|full_count",
    "io gpio terminal terminals pin pins": "input| pin |_function|_output",
    "encoder feedback": "encoder|hall",
    "position location coordinate": "position",
    "dwell delay pause wait": "delay|pause",
}


def related(word: str) -> list[str]:
    return [term for words, terms in _MEANINGS.items() if word in words.split() for term in terms.split("|")]
