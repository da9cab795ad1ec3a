"""TOYO's registers that hold text."""

from motionctl.diagnose.registers import Registers


class ToyoRegisters(Registers):
    vendor = "toyo"
    texts = {"motor_type": 16, "controller": 16, "firmware": 2, "unlock": 4}
