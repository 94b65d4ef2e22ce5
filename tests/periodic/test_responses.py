import math
from dataclasses import replace

import numpy as np
import periodic_models as converters
import pytest
from periodic_models import PERIOD, analog_buck, boost, buck, digital_buck
from pytest import approx

import pvfc
from pvfc.circuit import Pulse
from pvfc.periodic import bode, loop_gain, steady_state

# Past half the switching frequency, and on it and its multiples too.
WIDE = np.array([1, 100, 1591, 1e4, 5e4, 7e4, 1e5, 2.3e5])


def filter_gain(frequencies, load=5.0):
    s = 1j * math.tau * np.asarray(frequencies)
    return 1 / (1 + s * 100e-6 / load + s * s * 1e-8)


def test_a_buck_is_its_filter_at_any_frequency():
    # With natural sampling the averaged model is exact. The 1 µΩ and rounding are left.
    assert bode(buck(), "vd", "v(out)", WIDE).values == approx(48 * filter_gain(WIDE), rel=1e-4)
    assert bode(buck(), "vin", "v(out)", WIDE).values == approx(0.4 * filter_gain(WIDE), rel=1e-4)


def test_a_boost_has_its_right_half_plane_zero():
    frequencies = np.geomspace(10, 15e3, 12)  # the zero is at 5.7 kHz
    s, inductance = 1j * math.tau * frequencies, 100e-6 / 0.36
    averaged = 12 / 0.36 * (1 - s * inductance / 10)
    averaged /= 1 + s * inductance / 10 + s * s * inductance * 100e-6
    # Averaging itself is off by 0.3 % at 15 kHz.
    assert bode(boost(), "vd", "v(out)", frequencies).values == approx(averaged, rel=5e-3)


@pytest.mark.parametrize("sources", [["vg"], ["vg", "vn"]])
def test_the_duty_of_pulse_sources_is_an_input(sources):
    circuit = pvfc.Circuit()
    circuit.voltage_source("vin", "in", "0", 48.0)
    edges = {"rise": 1e-8, "fall": 1e-8, "period": PERIOD}
    circuit.voltage_source("vg", "g", "0", Pulse(0, 1, width=4e-6, **edges))
    circuit.comparator("g", "g", "0", threshold=0.5)
    if "vn" in sources:
        circuit.voltage_source("vn", "n", "0", Pulse(0, 1, 4.01e-6, width=5.98e-6, **edges))
        circuit.comparator("n", "n", "0", threshold=0.5)
        circuit.switch("s2", "x", "0", "n", 1e-6)
    else:
        circuit.diode("d1", "0", "x", 1e-6)
    circuit.switch("s1", "in", "x", "g", 1e-6)
    converters.filtered(circuit, 100e-6, 100e-6, 5.0)
    response = bode(
        pvfc.Model(circuit, duration=0.01), f"duty({','.join(sources)})", "v(out)", WIDE
    )
    assert response.values == approx(48 * filter_gain(WIDE), rel=1e-4)
    assert not response.warnings
    if "vn" in sources:
        assert (
            "duty(vg,vn)"
            in bode(pvfc.Model(circuit, duration=0.01), "duty(vg)", "v(out)", [1]).warnings[0]
        )


def test_a_circuit_with_no_switch_has_its_transfer_function():
    circuit = pvfc.Circuit()
    circuit.voltage_source("v1", "x", "0", 0.0)
    converters.filtered(circuit, 100e-6, 100e-6, 5.0)
    response = bode(pvfc.Model(circuit, duration=0.01), "V1", "V(out)", WIDE)
    assert response.values == approx(filter_gain(WIDE), rel=1e-5)


def test_the_loop_gain_has_the_margins_that_python_control_finds():
    control = pytest.importorskip("control")
    response = loop_gain(analog_buck(), "vbreak")
    loop = control.tf([20 * 48], [1e-8, 5e-5, 1, 0])
    # The ripple on the integrator changes the modulator's gain by less than 0.1 %.
    assert response.values == approx(loop(1j * math.tau * response.frequency_hz), rel=1e-3)
    gain, phase, phase_crossover, crossover = control.margin(loop)
    assert vars(response.margins) == approx(
        {
            "crossover_hz": crossover / math.tau,
            "phase_margin_deg": phase,
            "phase_crossover_hz": phase_crossover / math.tau,
            "gain_margin_db": 20 * math.log10(gain),
        },
        rel=1e-3,
    )
    assert control.margin(response.to_control())[1] == approx(phase, abs=0.1)


@pytest.mark.parametrize(
    ("model", "source"),
    [(analog_buck(), "vref"), (digital_buck(), "reference"), (converters.hysteretic(2e-7), "vref")],
)
def test_both_methods_agree_on_a_closed_loop(model, source):
    frequencies = [20, 300, 1500, 2e4]
    periodic = bode(model, source, "v(out)", frequencies)
    injected = bode(model, source, "v(out)", frequencies, method="injection", workers=2)
    assert (periodic.method, injected.method) == ("periodic", "injection")
    assert injected.values == approx(periodic.values, rel=0.01)


def test_a_controller_that_rounds_is_measured_by_injection():
    response = bode(digital_buck(resolution=0.002), "VoltageLoop.reference", "v(out)", [300])
    assert response.method == "injection" and "Injection was used" in response.notes[0]
    # Steps of 2 mV against 60 mV that are injected.
    smooth = bode(digital_buck(), "reference", "v(out)", [300])
    assert response.values == approx(smooth.values, rel=0.02)


@pytest.mark.parametrize("hidden", ["closure", "generator"])
def test_a_controller_whose_state_is_hidden_is_measured_by_injection(hidden):
    integral = [0.0]

    class Loop:
        sample_time, reference = PERIOD, 12.0

        def connect(self, io):
            self.extra = (x for x in ()) if hidden == "generator" else None

        def update(self, t, io):
            error = self.reference - io.read("v(out)")
            integral[0] += 20 * PERIOD * error
            io.pwm("g", integral[0] + 0.002 * error)

    model = replace(digital_buck(), controllers=[Loop()])
    response = bode(model, "reference", "v(out)", [300, 3000])
    assert response.method == "injection"
    plain = bode(digital_buck(), "reference", "v(out)", [300, 3000])
    assert response.values == approx(plain.values, rel=2e-3)  # what counts as settled
    with pytest.raises(pvfc.SimulationError, match="state"):
        steady_state(model)


@pytest.mark.parametrize(
    ("source", "signal", "frequencies", "message"),
    [
        ("vinn", "v(out)", [1], "did you mean 'vin'"),
        ("vin", "v(outt)", [1], "did you mean 'out'"),
        ("vin", "p(r1)", [1], "is a power"),
        ("vin", "v(out)", [0], "frequency"),
        ("vin", "v(out)", [1e30], "too high"),
        ("duty(vin)", "v(out)", [1], "not a pulse source"),
        ("integral", "v(out)", [1], "its controller writes it"),
    ],
)
def test_bad_input_is_named(source, signal, frequencies, message):
    with pytest.raises(pvfc.InputError, match=message):
        bode(digital_buck(), source, signal, frequencies)


@pytest.mark.parametrize("current", [0.7e-3, 1e-3, 1.5e-3, 2.3e-3])
def test_the_slope_of_a_junction_at_dc_is_rough_and_is_warned_of(current, tmp_path):
    (file := tmp_path / "d.cir").write_text(
        f"d\nI1 0 a {current}\nD1 a 0 d\nC1 a 0 1n\n.model d D\n.tran 1u 1m\n"
    )
    response = bode(file, "i1", "v(a)", [10])
    assert 1 / 3 < response.magnitude[0] / (0.025865 / current) < 3  # the slope of a long chord
    assert "factor of 2" in response.warnings[0]
