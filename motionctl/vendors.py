"""The list of vendors. Each has profiles/NAME.yaml, drivers/NAME.py and sim/NAME.py."""

from __future__ import annotations

VENDORS = {
    "toyo": "TOYO XC100 servo cylinder controller",
    "trumman": "Trumman EV brushless motor driver",
    "jxiot": "JXIOT MD multi-axis pulse controller",
    "magtronics": "Magtronics MTI-STD-02 stepper driver",
    "motionbank": "MotionBank MBCD-13A stepper controller",
}
