"""A Modbus vendor with no explainer of its own is read from its profile alone."""

import pytest

from motionctl.codecs import modbus
from motionctl.diagnose import registers
from motionctl.diagnose.explain import Explainer
from motionctl.model.checking import read_facts
from motionctl.model.profile import Profile, load

# With names and addresses to which JXIOT's explainer gives a meaning of its own.
PROFILE = """
title: Acme A1
model: A1
bus: {stations: [1, 8], factory_station: 1, protocols: [rtu], bauds: [9600], factory_bauds: [9600]}
modbus: {word_order: ORDER, fences: [[10000, 1], [10000, 2], [10000, 3]]}
motion: {position: {words: 2}, speed: {range: [1, 9]}, pendant: {speeds: [1], steps: [1], speed: 1, step: 1}}
parameters:
  - {name: move_to, address: 10000, words: 2}
  - {name: line_voltage, address: 10002, unit: V}
examples: {station: 1}
"""


@pytest.mark.parametrize(("order", "value"), [("low_first", 200), ("high_first", 200 << 16)])
def test_names_and_word_order_come_from_the_profile(monkeypatch, request, order, value):
    acme = Profile("acme", read_facts(PROFILE.replace("ORDER", order), "acme.yaml"))
    monkeypatch.setattr(registers, "load", lambda vendor: acme if vendor == "acme" else load(vendor))
    monkeypatch.setattr(registers, "VENDORS", ["acme"])
    request.addfinalizer(registers.registers_of.cache_clear)
    asked, answer = modbus.read("rtu", 1, 10000, 3).frame, modbus.wrap("rtu", 1, bytes.fromhex("0306 00C8 0000 0018"))
    _, reply = Explainer("acme").explain(asked + answer)
    assert ([str(field) for field in reply.fields], reply.notes) == ([f"move_to = {value}", "line_voltage = 24 V"], [])
    (alias,) = Explainer("acme").explain(modbus.read("rtu", 1, 7000, 2).frame)
    assert not alias.fields
