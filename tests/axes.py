"""One axis of each kind, ready to move, with values that suit it."""

from typing import NamedTuple

from rig import Rig


class Kind(NamedTuple):
    spec: str
    near: object  # a position a moment away
    far: object  # and one that takes several seconds at `slow`
    slow: object
    speed_name: str  # the parameter that a move's speed is borrowed in
    per_unit: int = 1  # raw positions

    @property
    def vendor(self):
        return self.spec.partition(":")[0]


KINDS = {
    "toyo": Kind("toyo:1", 30, 250, 10, "move_speed", 100),
    "trumman": Kind("trumman:2", 20000, 1_000_000, 300, "speed_0"),
    "jxiot": Kind("jxiot:64", 800, 50_000, 2000, "run_speed"),
    "magtronics": Kind("magtronics:3", 3200, 200_000, 4000, "speed_divider"),
    "motionbank": Kind("motionbank:4", 3200, 200_000, 100, "run_speed"),
}


def prepare(device):
    """What a technician does first: position mode, enable and home, where the device has them."""
    if device.driver.vendor == "trumman":
        device.set_mode("position")
    if device.profile.offers("enable"):
        device.enable()
    if device.profile.offers("home"):
        device.home()
    return device


def ready(vendor, **options):
    rig = Rig(KINDS[vendor].spec, **options)
    device = prepare(rig.device())
    axis = rig.sim().axes[0]
    axis.travelled = axis.top_speed = 0
    return rig, device
