"""Simulated controllers that speak bytes, and the line that they sit on."""

from importlib import import_module

from motionctl.link.opening import Schemes

# The ports with no hardware behind them. Each is imported only when it is opened.
SCHEMES: Schemes = {
    "sim": lambda name: import_module("motionctl.sim.port").BuiltInPort(name),
    "replay": lambda name: import_module("motionctl.sim.replay").ReplayPort(name),
}
