"""For tests of the line: every protocol, and values that show a reply in the wrong place."""

import pytest
from rig import Rig
from soak import SETTINGS

SPECS = ["toyo:1", "toyo:1:115200:rtu", "trumman:2", "trumman:2:9600:ascii", "jxiot:64", "magtronics:3", "motionbank:4"]
every_protocol = pytest.mark.parametrize("spec", SPECS)


def distinct(spec, **options):
    """A device whose first three test settings hold different values of the same length."""
    rig = Rig(spec, **options)
    names = SETTINGS[rig.sim().vendor][:3]
    wanted = dict(zip(names, (211, 212, 213) if "motionbank" not in spec else (11, 12, 13), strict=True))
    rig.device().set({name: f"{raw}raw" for name, raw in wanted.items()})
    return rig, wanted


def one_by_one(device, names):
    return {name: device.get(name)[0].raw for name in names}
