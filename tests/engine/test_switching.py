"""Diodes, comparators, jumps and the other devices, against closed forms."""

import math
from dataclasses import astuple

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.optimize import brentq

from pvfc import Circuit, Simulation, SimulationError
from pvfc.circuit import Pulse, Pwl, Sine, bridge


@pytest.mark.parametrize("half_period", [2e-6, 2e-9, 2e-4])
def test_a_diode_that_conducts_for_less_than_a_step_is_not_missed(half_period):
    capacitance = 1e-7
    inductance = (half_period / math.pi) ** 2 / capacitance
    circuit = Circuit()
    circuit.voltage_source("vs", "a", "0", Pulse(0, 100, delay=6e-6))
    circuit.diode("d", "a", "b", resistance=1e-3)
    circuit.inductor("l", "b", "c", inductance)
    circuit.capacitor("c", "c", "0", capacitance)
    result = Simulation(circuit, 5e-6).run(1e-3)
    damping = 1e-3 / (2 * inductance)
    ringing = math.sqrt(1 / (inductance * capacitance) - damping**2)
    expected = 100 * (1 + math.exp(-damping * math.pi / ringing))
    assert result["v(c)"].values[-1] == approx(expected, rel=1e-9)


def test_a_peak_that_barely_reaches_a_diode_is_seen():
    """It is above the drop for 0.45 µs, between two samples."""
    circuit = Circuit()
    circuit.voltage_source("vs", "a", "0", Sine(1, 1000, phase=0.0157))
    circuit.diode("d", "a", "0", resistance=1, drop=1 - 1e-6)
    result = Simulation(circuit, trends="i(d)").run(1e-3)
    angle = math.acos(1 - 1e-6)
    charge = 2 * (math.sin(angle) - angle * (1 - 1e-6)) / (2 * math.pi * 1000)
    assert not result["i(vs)"].values.any()
    assert result["i(d)"].values[0] * 1e-3 == approx(charge, rel=1e-4)  # 1e-12 V in 1e-6 V


def test_a_comparator_switches_at_the_true_crossing():
    circuit = Circuit()
    circuit.voltage_source("reference", "r", "0", Sine(0.8, 50))
    circuit.voltage_source("carrier", "c", "0", Pwl([0, 1e-3], [1, -1]))
    circuit.comparator("g", "r", "c")
    on_share = Simulation(circuit, trends="gate(g)").run(1e-3)["gate(g)"].values[0]
    crossing = brentq(
        lambda t: 0.8 * math.sin(100 * math.pi * t) - 1 + 2e3 * t, 0, 1e-3, xtol=1e-17
    )
    assert (1 - on_share) * 1e-3 == approx(crossing, abs=2e-12)  # comparators act 1 ps late


def test_every_edge_of_a_reference_with_a_late_and_fading_harmonic():
    def margin(t):
        late = max(0, t - 4e-3)
        harmonic = 0.15 * math.exp(-90 * late) * math.sin(2 * math.pi * 350 * late)
        carrier = 1 - 4 * abs(t / 2e-4 % 1 - 0.5)
        return 0.7 * math.sin(100 * math.pi * t) + harmonic - carrier

    circuit = Circuit()
    tones = Sine(0.7, 50), Sine(0.15, 350, delay=4e-3, damping=90)
    circuit.voltage_source("reference", "r", "0", *tones)
    triangle = Pulse(-1, 1, rise=1e-4, fall=1e-4, width=0, period=2e-4)
    circuit.voltage_source("carrier", "c", "0", triangle)
    circuit.comparator("g", "r", "c")
    shares = Simulation(circuit, trends="gate(g)", trend_step=1e-4).run(0.03)["gate(g)"].values
    starts = 1e-4 * np.arange(300)
    found = starts + 1e-4 * np.where(np.arange(300) % 2, 1 - shares, shares)
    exact = [brentq(margin, start, start + 1e-4, xtol=1e-17) for start in starts]
    assert_allclose(found, exact, rtol=0, atol=3e-15)  # the clock counts femtoseconds


def hysteretic_chopper(hysteresis):
    circuit = Circuit()
    circuit.voltage_source("vs", "in", "0", 100)
    circuit.switch("s", "in", "x", "g", resistance=1e-6)
    circuit.diode("d", "0", "x", resistance=1e-6)
    circuit.inductor("l", "x", "out", 1e-3)
    circuit.resistor("r", "out", "0", 10)
    circuit.comparator("g", "0", "out", threshold=-30, hysteresis=hysteresis)
    return circuit


def test_hysteresis_gives_the_closed_form_frequency():
    result = Simulation(hysteretic_chopper(2)).run(0.1)
    period = 1e-4 * (math.log(72 / 68) + math.log(32 / 28))
    # The count of edges is whole, and the first rise takes two periods.
    assert result.summary["switching_hz"]["s"] == approx(1 / period, abs=30)


def test_a_comparator_without_hysteresis_is_reported_when_it_chatters():
    with pytest.raises(SimulationError, match=r"g chatters.*hysteresis"):
        Simulation(hysteretic_chopper(0)).run(0.1)


def test_a_switch_that_undoes_its_own_gate_is_reported():
    circuit = Circuit()
    circuit.voltage_source("vs", "in", "0", 10)
    circuit.resistor("r", "in", "a", 1)
    circuit.switch("s", "a", "0", "g")
    circuit.comparator("g", "a", "0", threshold=5)
    with pytest.raises(SimulationError, match="no state of s is consistent"):
        Simulation(circuit).run(1e-3)


def test_a_jump_conserves_charge_and_accounts_for_the_energy():
    circuit = Circuit()
    circuit.capacitor("c1", "a", "0", 1e-6, initial=12)
    circuit.capacitor("c2", "a", "0", 3e-6, initial=4)
    result = Simulation(circuit).run(1e-4)
    assert_allclose(result["v(a)"].values, 6)
    assert abs(result.summary["energy_error"]) < 1e-12


def test_a_jump_conserves_flux():
    circuit = Circuit()
    circuit.inductor("l1", "a", "0", 1e-3, initial=10)
    circuit.inductor("l2", "0", "a", 3e-3, initial=2)
    circuit.switch("s", "a", "0", "g", resistance=1e-9)
    circuit.gate("g", on=True, edges=[12e-6])
    result = Simulation(circuit).run(1e-4)
    assert result["i(l1)"].values[[2, 3]] == approx([10, 4])
    assert result.summary["jump_loss"] * 1e-4 == approx(0.5 * 0.75e-3 * 8**2)
    ((time, kind, message),) = map(astuple, result.events)
    assert (time, kind) == (approx(12e-6), "jump")
    assert "the current of l1 had to jump" in message
    assert abs(result.summary["energy_error"]) < 1e-12


def test_a_source_that_steps_across_a_capacitor_delivers_the_charge():
    circuit = Circuit()
    circuit.voltage_source("vs", "a", "0", Pulse(0, 10, delay=3e-4))
    circuit.capacitor("c", "a", "0", 1e-6)
    result = Simulation(circuit, trends="i(c)", record=()).run(1e-3)
    assert result["i(c)"].values[0] * 1e-3 == approx(1e-5)
    assert abs(result.summary["energy_error"]) < 1e-12


def test_a_switch_that_opens_in_series_with_a_diode_stops_the_inductor():
    circuit = Circuit()
    circuit.voltage_source("vs", "in", "0", 10)
    circuit.switch("s", "in", "a", "g", resistance=0.5)
    circuit.gate("g", on=True, edges=[1.002e-3])
    circuit.diode("d", "a", "b", resistance=0.5)
    circuit.inductor("l", "b", "0", 1e-3)
    result = Simulation(circuit).run(2e-3)
    wave = result["i(l)"]
    assert_allclose(wave.values, 10 * (1 - np.exp(-wave.t * 1e3)) * (wave.t < 1.002e-3), atol=1e-9)
    assert abs(result.summary["energy_error"]) < 1e-6


@pytest.mark.parametrize("output", [50, 1000])
def test_a_boost_whose_switch_is_too_weak_to_take_the_current_from_its_diode(output):
    """At 50 V the switch takes 5 A of the 20, against settling's first guess; at 1000 V, all."""
    circuit = Circuit()
    circuit.voltage_source("vs", "in", "0", 200)
    circuit.inductor("l", "in", "x", 1e3, initial=20)
    circuit.switch("s", "x", "0", "g", resistance=10)
    circuit.gate("g", edges=[102e-6, 202e-6])
    circuit.diode("d", "x", "out", resistance=1e-9)
    circuit.voltage_source("vo", "out", "0", output)
    result = Simulation(circuit, record="i(d)").run(3e-4)
    wave = result["i(d)"]
    on = (wave.t > 102e-6) & (wave.t < 202e-6)
    assert_allclose(wave.values, 20 - on * min(20, output / 10), atol=2e-4)  # 800 V on 1000 H
    assert result.summary["switching_hz"]["d"] * 3e-4 == approx(1 if output > 200 else 0)


@pytest.mark.parametrize("current", [20, 200, -200])
def test_a_leg_s_diode_shares_with_its_switch_only_above_its_drop(current):
    """At 20 A the switch drops 0.2 V and carries it all, against settling's first guess."""
    circuit = Circuit()
    circuit.voltage_source("vs", "dc", "0", 100)
    for name, top, bottom in [("h", "dc", "x"), ("l", "x", "0")]:
        circuit.switch(f"s{name}", top, bottom, f"g{name}", resistance=0.01)
        circuit.diode(f"d{name}", bottom, top, resistance=0.01, drop=0.7)
        circuit.gate(f"g{name}", on=name == "h", edges=[102e-6, 202e-6])
    circuit.resistor("r", "x", "y", 0.1)
    circuit.inductor("l", "y", "0", 1e3, initial=current)
    result = Simulation(circuit, record=["i(dh)", "i(dl)"]).run(3e-4)
    t = result["i(dl)"].t
    low = (t > 102e-6) & (t < 202e-6)
    shared = max(0, (0.01 * abs(current) - 0.7) / 0.02)
    # At most 120 V on 1000 H moves the current by 4e-5 A.
    assert_allclose(result["i(dl)"].values, low * shared * (current > 0), atol=4e-5)
    assert_allclose(result["i(dh)"].values, ~low * shared * (current < 0), atol=4e-5)
    assert result.summary["switching_hz"]["dl"] * 3e-4 == approx(1 if current > 70 else 0)


def test_a_clamp_on_a_steep_edge():
    circuit = Circuit()
    circuit.voltage_source("vs", "a", "0", Pulse(0, 100, 1e-6, 1e-8, 1e-8, 5e-5, 1e-4))
    circuit.capacitor("c", "a", "b", 1e-10)
    circuit.diode("d", "b", "0", drop=0.7)
    wave = Simulation(circuit).run(1e-3).window("v(b)", 5e-6)
    high = (wave.t - 1e-6) % 1e-4 < 5e-5
    assert_allclose(wave.values, np.where(high, 0.7, -99.3), atol=1e-6)


def test_a_leg_at_exactly_zero_current_beside_large_ones():
    circuit = Circuit()
    circuit.voltage_source("vdc", "dc", "0", 800)
    bridge(circuit, "s", "dc", "0")
    for x, current in zip("abc", (0, 5000, -5000), strict=True):
        circuit.inductor(f"l{x}", x, "n", 1e-3, initial=current)
    result = Simulation(circuit).run(0.02)
    wave = result["i(lb)"]
    expected = np.maximum(0, (5000 + 4e5) * np.exp(-wave.t) - 4e5)
    assert_allclose(wave.values, expected, atol=1e-5)
    assert_allclose(result["i(la)"].values, 0, atol=1e-5)


def test_a_schmitt_trigger_with_no_delay_flips_to_its_other_rail():
    circuit = Circuit()
    circuit.voltage_source("vs", "in", "0", Sine(10, 1000, math.pi / 2))
    circuit.vcvs("amplifier", "y", "0", "half", "in", 1e5)
    circuit.resistor("ry", "y", "out", 1e3)
    circuit.diode("high", "out", "0", resistance=1e-6, drop=12)
    circuit.diode("low", "0", "out", resistance=1e-6, drop=12)
    circuit.vcvs("feedback", "half", "0", "out", "0", 0.5)
    wave = Simulation(circuit).run(2e-3)["v(out)"]
    lagging = np.cos(2 * np.pi * 1000 * wave.t - math.asin(0.6))
    assert_allclose(wave.values, -12 * np.sign(lagging), atol=2e-3)  # 1 µΩ at up to 1.6 kA


def test_a_flyback_with_perfect_coupling_hands_over_all_its_energy():
    circuit = Circuit()
    circuit.voltage_source("vs", "in", "0", 100)
    circuit.inductor("lp", "in", "x", 1e-3)
    circuit.inductor("ls", "0", "s", 9e-5)
    circuit.couple("k", "lp", "ls", 1)
    circuit.switch("s", "x", "0", "g", resistance=1e-9)
    circuit.gate("g", on=True, edges=[21e-6])
    circuit.diode("d", "s", "out", resistance=1e-9)
    circuit.capacitor("c", "out", "0", 1e-6)
    voltage = Simulation(circuit).run(1e-4)["v(out)"].values[-1]
    assert voltage == approx(2.1 * math.sqrt(1e-3 / 1e-6), rel=1e-8)


def test_a_current_source_finds_a_diode_or_is_refused():
    circuit = Circuit()
    circuit.current_source("i1", "0", "a", Sine(1, 50))
    circuit.diode("d1", "a", "0")
    with pytest.raises(SimulationError, match="i1 has no path"):
        Simulation(circuit).run(0.02)
    circuit.diode("d2", "0", "a")
    wave = Simulation(circuit, record="i(d2)").run(0.02)["i(d2)"]
    assert_allclose(wave.values, np.maximum(0, -np.sin(100 * np.pi * wave.t)), atol=1e-9)


def test_a_thyristor_conducts_from_its_firing_to_the_current_zero():
    firing = 1.0  # rad
    circuit = Circuit()
    circuit.voltage_source("vs", "a", "0", Sine(100, 50))
    circuit.thyristor("t", "a", "b", "g")
    circuit.gate("g", edges=np.array([firing, firing + 0.01]) / (100 * np.pi))
    circuit.resistor("r", "b", "0", 10 - 1e-3)
    means = Simulation(circuit, trends="i(t)", trend_step=0.02).run(0.04)["i(t)"].values
    assert means == approx([10 * (1 + math.cos(firing)) / (2 * math.pi), 0], abs=1e-8)


def test_a_breaker_opens_at_the_next_current_zero():
    omega, angle = 100 * math.pi, math.atan(math.pi)
    circuit = Circuit()
    circuit.voltage_source("vs", "a", "0", Sine(100, 50, angle))  # so that the current is a sine
    circuit.breaker("b", "a", "b", "g")
    circuit.gate("g", on=True, edges=[0.0333])
    circuit.resistor("r", "b", "c", 1 - 1e-3)
    circuit.inductor("l", "c", "0", 0.01)
    wave = Simulation(circuit, record="i(b)").run(0.08)["i(b)"]
    expected = 100 * math.cos(angle) * np.sin(omega * wave.t) * (wave.t < 0.04)
    assert_allclose(wave.values, expected, atol=1e-7)


def test_conduction_loss_by_device():
    circuit = Circuit()
    circuit.voltage_source("vs", "in", "0", 100)
    circuit.igbt("s", "in", "x", "g", resistance=0.01, drop=1.5)
    circuit.gate("g", on=True, edges=[3e-4])
    circuit.diode("d", "0", "x", resistance=0.02, drop=0.8)
    circuit.current_source("load", "x", "0", 20)
    losses = Simulation(circuit).run(1e-3).summary["conduction_loss"]
    assert losses == approx({"s": 0.3 * (1.5 + 0.2) * 20, "d": 0.7 * (0.8 + 0.4) * 20})


def test_a_blocked_bridge_rectifies():
    circuit = Circuit()
    bridge(circuit, "s", "dc", "0", resistance=1e-6)
    for k, x in enumerate("abc"):
        circuit.voltage_source(f"v{x}", x, "n", Sine(100, 50, -2 * math.pi * k / 3))
    circuit.resistor("r", "dc", "0", 100)
    result = Simulation(circuit, record=(), trends="v(dc)", trend_step=0.02).run(0.02)
    assert result["v(dc)"].values[0] == approx(300 * math.sqrt(3) / math.pi, rel=1e-7)


class Cell:
    """Short-circuit current 400 A, open circuit at 320 V, and 40 S there."""

    def current(self, voltage):
        return 400 * (1 - math.exp((voltage - 320) / 10))


@pytest.mark.parametrize("load", [0.5, 0.8, 1e4])
@pytest.mark.parametrize("capacitance", [100e-6, 1e-9])
def test_a_curve_settles_on_the_load_line_even_at_its_stiff_end(load, capacitance):
    circuit = Circuit()
    circuit.curve_source("pv", "a", "0", Cell(), resolution=0.05)
    circuit.capacitor("c", "a", "0", capacitance)
    circuit.resistor("r", "a", "0", load)
    voltage = Simulation(circuit).run(5e-3)["v(a)"].values[-100:]
    expected = brentq(lambda v: Cell().current(v) - v / load, 0, 320)
    assert_allclose(voltage, expected, atol=0.025)  # half the resolution
