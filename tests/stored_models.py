"""The models of the samples in tests/stored that pvfc 0.2 made. They may never change."""

import numpy as np

import pvfc
from pvfc.circuit import Sine
from pvfc.devices import HeatSink
from pvfc.parts import Farm, Grid, Site


def rectifier():
    circuit = pvfc.Circuit()
    circuit.voltage_source("v1", "in", "0", Sine(10, 50))
    circuit.diode("d1", "in", "out", 1.0)
    circuit.resistor("r1", "out", "0", 4.0)
    circuit.capacitor("c1", "in", "0", 1e-6)
    return pvfc.Model(circuit, duration=0.04, step=1e-3, record=["v(out)"])


def chopper():
    circuit = pvfc.Circuit()
    circuit.voltage_source("v1", "in", "0", 600.0)
    circuit.gate("g", edges=np.arange(1, 20) * 50e-6)
    circuit.switch("s1", "in", "pole", "g")
    circuit.diode("d1", "0", "pole")
    circuit.inductor("l1", "pole", "out", 2e-3, 30.0)
    circuit.resistor("r1", "out", "0", 10.0)
    circuit.mount("[sd]1", "generic-igbt", HeatSink(0.2))
    return pvfc.Model(circuit, duration=1e-3, record=["i(l1)"])


def farm():
    site = Site(frequency=50)
    site.add(Grid("grid", "pcc", line_voltage_rms=20e3, rating=1e6, short_circuit_ratio=10))
    site.add(Farm("farm", "pcc", units=2, unit_rating=250e3, unit_voltage_rms=480, dc=1000, p=4e5))
    return site.model(duration=4e-3, solver="partitioned")
