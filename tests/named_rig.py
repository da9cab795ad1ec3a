"""A machine file for a rig, with names, scales and travels."""

from pathlib import Path

from axes import ready
from rig import Rig

MACHINE = """\
# The press line
format: 1
devices:
  - {name: lift, vendor: toyo, port: rig, station: 1, baud: 19200, protocol: ascii, travel: [0 mm, 100 mm]}
  - name: belt   # the long one
    vendor: trumman
    port: rig
    station: 2
    scale: 10000 per 50 mm
    travel: [-10 mm, 500 mm]
  - name: head
    vendor: magtronics
    port: rig
    station: 3
    scale: 6400 per 360 deg
    labels: {2: up}
  - name: feeder
    vendor: motionbank
    port: rig
    station: 4
    scale: 3200 per 40 mm
    travel: [0 mm, 300 mm]
    points:
      far: {position: 1 in}
  - name: gantry
    vendor: jxiot
    port: rig
    station: 64
    axes:
      0: {name: x, scale: 80 per mm, travel: [-5 mm, 50 mm]}
      1: {name: turret, scale: 6400 per 360 deg}
"""


def machine(*specs, text=MACHINE, path="machine.yaml", **options):
    Path(path).write_text(text)
    return Rig(*specs, **options)


def one_axis(vendor, keys, **options):
    """A rig whose axis is ready to move, and is called a in machine.yaml."""
    rig, device = ready(vendor, **options)
    sim = rig.sim()
    own = f"name: c, axes: {{0: {{name: a, {keys}}}}}" if sim.profile.axes > 1 else f"name: a, {keys}"
    line = f"baud: {device.driver.line.baud}, protocol: {device.driver.line.protocol}"
    Path("machine.yaml").write_text(
        f"format: 1\ndevices:\n  - {{vendor: {vendor}, port: rig, station: {sim.station}, {line}, {own}}}\n"
    )
    return rig
