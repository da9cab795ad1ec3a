"""The list of vendors. Each has profiles/NAME.yaml, drivers/NAME.py and sim/NAME.py."""

from __future__ import annotations

from importlib import import_module

VENDORS = {
    "toyo": "TOYO XC100 servo cylinder controller",
    "trumman": "Trumman EV brushless motor driver",
    "jxiot": "JXIOT MD multi-axis pulse controller",
    "magtronics": "Magtronics MTI-STD-02 stepper driver",
    "motionbank": "MotionBank MBCD-13A stepper controller",
}


def vendor_class(package: str, vendor: str) -> type:
    """The class for `vendor` that the module of its name defines in `drivers` or `sim`."""
    module = import_module(f"motionctl.{package}.{vendor}")
    own = (c for c in vars(module).values() if isinstance(c, type) and c.__module__ == module.__name__)
    return next(c for c in own if getattr(c, "vendor", None) == vendor)
