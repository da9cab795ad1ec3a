"""The list of vendors. Each has profiles/NAME.yaml and the folder vendors/NAME."""

from __future__ import annotations

from importlib import import_module

VENDORS = {
    "toyo": "TOYO XC100 servo cylinder controller",
    "trumman": "Trumman EV brushless motor driver",
    "jxiot": "JXIOT MD multi-axis pulse controller",
    "magtronics": "Magtronics MTI-STD-02 stepper driver",
    "motionbank": "MotionBank MBCD-13A stepper controller",
}


def vendor_class(module_name: str, vendor: str) -> type:
    """The class for `vendor` that a module of its folder defines."""
    module = import_module(f"motionctl.vendors.{vendor}.{module_name}")
    own = (c for c in vars(module).values() if isinstance(c, type) and c.__module__ == module.__name__)
    return next(c for c in own if getattr(c, "vendor", None) == vendor)


def own_class(module_name: str, vendor: str) -> type | None:
    """The same, where a vendor may do without that module."""
    try:
        return vendor_class(module_name, vendor)
    except ModuleNotFoundError as error:
        if not f"motionctl.vendors.{vendor}.{module_name}".startswith(str(error.name)):
            raise
        return None
