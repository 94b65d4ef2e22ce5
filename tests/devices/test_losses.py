"""Losses in running converters, against closed forms and the conservation of energy."""

import math
from dataclasses import replace

import numpy as np
import pytest
from device_files import (
    CHOPPER,
    DIODE_XML,
    IGBT_XML,
    OFF,
    ON,
    RECOVERY,
    diode_drop,
    dual_active_bridge,
    igbt_drop,
    line_device,
    square_wave,
)
from pytest import approx
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import brentq

from pvfc import Circuit, InputError, Model, load_model
from pvfc.circuit import Sine
from pvfc.devices import datasheet_device
from pvfc.simulation import with_devices

DIODE = line_device("diode", 1.1, 0.008, off=1.5e-3)
IGBT = line_device("igbt", 0.9, 0.012, on=4e-3, off=3e-3, diode=DIODE)
MOSFET = line_device("mosfet", 0, 0.03, on=8e-4, off=2e-4, diode=line_device("diode", 3, 0.02))


def total(result, *kinds):
    figures = result.summary["losses"].values()
    return sum(x[kind] for x in figures for kind in kinds or ("conduction", "switching"))


@pytest.fixture
def chopper(tmp_path):
    def model(switch="in pole"):
        files = {"s1.xml": IGBT_XML, "d1.xml": DIODE_XML, "c.cir": CHOPPER.format(switch=switch)}
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        devices = {"S*": tmp_path / "s1.xml", "D1": tmp_path / "d1.xml"}
        return with_devices(load_model(tmp_path / "c.cir"), devices, 80)

    return model


@pytest.mark.parametrize("switch", ["in pole", "pole in"])
def test_a_chopper_matches_its_closed_form(chopper, switch):
    result = chopper(switch).run()
    laws = {
        "s1": lambda t: (0.4 * 50 * igbt_drop(50, t), 1e4 * (ON(50, 600, t) + OFF(50, 600, t))),
        "d1": lambda t: (0.6 * 50 * diode_drop(50, t), 1e4 * RECOVERY(50, 600, t)),
    }
    for name, law in laws.items():
        junction = brentq(lambda t, law=law: 80 + 0.3 * sum(law(t)) - t, 0, 300)
        found = result.summary["losses"][name]
        # The closed form leaves out the other device's drop, which is 0.3 % of the 600 V.
        assert (found["conduction"], found["switching"]) == approx(law(junction), rel=4e-3)
        assert found["junction_mean"] == approx(junction, abs=0.1)
    assert result.events == []
    assert abs(result.summary["energy_error"]) < 1e-9


def test_input_less_output_is_the_loss_even_in_the_samples(chopper):
    result = chopper().run(trends=["p(vin)", "p(iload)"])
    taken = -result["p(vin)"].values.mean() - result["p(iload)"].values.mean()
    assert taken == approx(total(result), rel=1e-4)
    # Without switching loss the source would give 0.4 of the load's 50 A.
    extra = -result["i(vin)"].values[1:].mean() - 20
    assert 600 * extra == approx(total(result, "switching", "remainder"), rel=1e-3)


def test_the_on_state_voltage_in_the_circuit_follows_the_temperature(chopper):
    result = chopper().run(record=["v(in,pole)", "tj(s1)"])
    voltage, temperature = (result[x].values[-50] for x in ("v(in,pole)", "tj(s1)"))
    assert temperature > 110
    assert voltage == approx(igbt_drop(50, temperature), rel=1e-3)


def test_a_pause_or_a_checkpoint_changes_no_bit(chopper, tmp_path):
    model = replace(chopper(), record_from=1e-3)
    whole, paused, restored = (model.simulation() for _ in range(3))
    for time in (0.0, 20.0005e-6, 60e-6, 1e-3, 1.0337e-3, 1.12e-3):  # on edges, and between
        paused.advance(time)
        paused.result()
    paused.save_checkpoint(tmp_path / "saved.json")
    restored.restore(tmp_path / "saved.json")
    first, *others = (one.run(2e-3).summary for one in (whole, paused, restored))
    for other in others:
        assert (other["losses"], other["last_edges"]) == (first["losses"], first["last_edges"])
    hotter = with_devices(model, {"d1": tmp_path / "d1.xml"}, 90).simulation()
    with pytest.raises(InputError, match="devices"):
        hotter.restore(tmp_path / "saved.json")


@pytest.mark.parametrize("power_factor", [1.0, 0.5, -0.8])
def test_a_sinusoidal_inverter_matches_the_textbook(power_factor):
    circuit, peak, index, carrier = Circuit(), 100, 0.8, 10e3
    centres = (np.arange(200) + 0.5) / carrier
    duty = (1 + index * np.sin(2 * math.pi * 50 * centres)) / 2
    circuit.gate("high", edges=(centres[:, None] + np.outer(duty, [-0.5, 0.5]) / carrier).ravel())
    circuit.not_gate("low", "high")
    circuit.voltage_source("upper", "p", "0", 300)
    circuit.voltage_source("lower", "0", "n", 300)
    circuit.igbt("q1", "p", "a", "high")
    circuit.igbt("q2", "a", "n", "low")
    circuit.current_source("load", "a", "0", Sine(peak, 50, -math.acos(power_factor)))
    circuit.mount("q*", IGBT)
    result = Model(circuit, duration=0.02, trends=["i(q1.diode)", "i(q1.transistor)"]).run()
    cases = (("q1", 1, 0.9, 0.012, 7e-3), ("q1.diode", -1, 1.1, 0.008, 1.5e-3))
    for name, sign, drop, slope, joules in cases:
        m = sign * index * power_factor
        mean = peak * (1 / (2 * math.pi) + m / 8)
        conduction = drop * mean + slope * peak**2 * (1 / 8 + m / (3 * math.pi))
        found = result.summary["losses"][name]
        # The formulas are the limit of a fast carrier, and leave out the drops beside 600 V.
        assert found["conduction"] == approx(conduction, rel=2e-3)
        assert found["switching"] == approx(carrier * joules * peak / 50 / math.pi, rel=1e-2)
        own = result["i(q1.diode)" if sign < 0 else "i(q1.transistor)"]
        assert own.values.mean() == approx(mean, rel=2e-3)


def test_many_unlike_choppers_each_keep_their_own_books():
    """More conductors than a word has bits, with ideal diodes between the real ones."""
    circuit, mounts, currents = Circuit(), {}, np.linspace(10, 59, 50)
    circuit.voltage_source("vin", "in", "0", 600)
    circuit.gate("g", edges=(np.arange(10)[:, None] * 1e-4 + [1e-5, 5e-5]).ravel())
    for k, current in enumerate(currents):
        circuit.switch(f"s{k}", "in", f"p{k}", "g")
        circuit.diode(f"d{k}", "0", f"p{k}")
        circuit.current_source(f"load{k}", f"p{k}", "0", current)
        mounts[f"s{k}"] = replace(MOSFET if k % 2 else IGBT, diode=None)
        if k % 3:
            mounts[f"d{k}"] = DIODE
    losses = with_devices(Model(circuit, duration=1e-3), mounts).run().summary["losses"]
    assert len(losses) > 64
    for k, i in enumerate(currents):
        for name, share in ((f"s{k}", 0.4), (f"d{k}", 0.6)):
            if device := mounts.get(name):
                energy = device.turn_on_energy(i, 600, 25) + device.turn_off_energy(i, 600, 25)
                # The other device's drop adds up to 0.3 % to the 600 V.
                assert losses[name]["switching"] == approx(1e4 * energy, rel=4e-3)
                assert losses[name]["conduction"] == approx(share * i * device.on_voltage(i, 25))


@pytest.mark.parametrize("current", [0.5, 3.0, 20.0, 47.0, 130.0])
@pytest.mark.parametrize("case", [0.0, 60.0, 170.0])
def test_an_edge_reads_a_bent_table_inside_and_beyond_it(current, case):
    amperes, degrees = [0, *np.geomspace(1, 100, 40)], [25, 75, 125, 150]
    joules = np.array(
        [[1e-6 * (i + 2) ** 1.5 * math.exp(t / 90) for i in amperes] for t in degrees]
    )
    curves = {
        t: list(zip(amperes, row, strict=True)) for t, row in zip(degrees, joules, strict=True)
    }
    device = datasheet_device(
        "bent",
        "mosfet",
        on_voltage={25: [(0, 0), (100, 1)]},
        turn_on_energy=curves,
        test_voltage=600,
        foster=[(1e-9, 1.0)],
    )
    circuit = Circuit()
    circuit.voltage_source("vin", "in", "0", 400)
    circuit.gate("g", edges=[1e-5])
    circuit.switch("s", "in", "pole", "g")
    circuit.diode("d", "0", "pole")
    circuit.current_source("load", "pole", "0", current)
    model = with_devices(Model(circuit, duration=2e-5), {"s": device}, case)
    (edge,) = model.run().summary["last_edges"]
    table = RegularGridInterpolator((degrees, amperes), joules, bounds_error=False, fill_value=None)
    assert edge["energy"] == approx(table((case, current)) * edge["voltage"] / 600, rel=1e-9)


def test_a_dual_active_bridge_loses_soft_switching_where_theory_says():
    # With d = 0.75, the secondary switches softly above a shift of 90°·(1 − d) = 22.5°.
    def secondary(shift):
        model = dual_active_bridge(shift, low=375, resistance=0.15)
        return with_devices(model, {"q*": MOSFET}).run().summary["losses"]["qs0h"]

    def is_hard(figures):
        return any(x["hard"] for x in figures["edges"] if x["edge"] == "turn_on")

    # Dead time and resistance blur the boundary: the dead time is 3.6°.
    found = {shift: secondary(shift) for shift in (10, 17, 23, 30)}
    assert [is_hard(x) for x in found.values()] == [True, True, False, False]
    assert found[23]["turn_on"] == found[30]["turn_on"] == 0
    assert found[10]["switching"] > 2 * found[17]["switching"] > 0
    assert found[10]["switching"] > 10 * found[23]["switching"]


def test_a_hot_mosfet_with_triangular_current_both_ways():
    circuit = Circuit()
    square_wave(circuit, "high", 1e5, 4e-3, 0.25, 0.5)
    circuit.not_gate("low", "high")
    circuit.voltage_source("vin", "p", "0", 400)
    circuit.voltage_source("vout", "o", "0", 200)
    circuit.igbt("q1", "p", "a", "high")
    circuit.igbt("q2", "a", "0", "low")
    circuit.inductor("l1", "a", "o", 10e-6)
    mosfet = line_device("mosfet", 0, 0.03, per_kelvin=0.01, foster=[(5, 3e-4)], diode=DIODE)
    circuit.mount("q*", mosfet)
    model = Model(circuit, duration=4e-3, record_from=3e-3, trends=["p(vin)", "p(vout)"])
    result = model.run()
    found = result.summary["losses"]["q1"]
    resistance = 0.03 * (1 + 0.01 * found["junction_mean"])
    assert resistance > 0.05  # far from the 0.0375 Ω with which the run started
    final, time = 200 / resistance, np.linspace(0, 5e-6, 10_001) * resistance / 10e-6
    current = final - final * (1 + np.tanh(time[-1] / 2)) * np.exp(-time)
    # The held drop may be off by 0.3 % of 5 V, which changes the slope and the dc current a little.
    assert found["conduction"] == approx(resistance * np.mean(current**2) / 2, rel=2e-3)
    assert result.summary["losses"]["q1.diode"]["conduction"] == 0
    taken = -result["p(vin)"].values.mean() - result["p(vout)"].values.mean()
    assert taken == approx(total(result), rel=2e-3)


def test_a_line_frequency_diode_follows_its_curve():
    currents = np.array([0, 1, 2, 5, 10, 20, 40, 80])
    points = {25: list(zip(currents, 0.6 + 0.15 * np.sqrt(currents), strict=True))}
    diode = datasheet_device("d", "diode", on_voltage=points)
    circuit = Circuit()
    circuit.voltage_source("v1", "a", "0", Sine(10, 50))
    circuit.diode("d1", "a", "b")
    circuit.resistor("r1", "b", "0", 0.15)
    circuit.mount("d1", diode)
    result = Model(circuit, duration=0.02, record=["i(d1)", "v(a)"]).run()
    grid = np.linspace(0, 80, 4001)
    exact = np.interp(result["v(a)"].values, diode.on_voltage(grid, 25) + 0.15 * grid, grid)
    assert result["i(d1)"].values[exact > 2] == approx(exact[exact > 2], abs=0.1)
    loss = (exact * diode.on_voltage(exact, 25))[1:].mean()
    assert result.summary["losses"]["d1"]["conduction"] == approx(loss, rel=1e-3)
    assert result.events == []


def test_a_leg_of_bare_igbts_keeps_a_path_for_its_current():
    circuit = Circuit()
    square_wave(circuit, "high", 1e4, 1e-3, 0.25, 0.5)
    circuit.not_gate("low", "high")
    circuit.voltage_source("vin", "p", "0", 600)
    circuit.switch("s1", "p", "a", "high")
    circuit.switch("s2", "0", "a", "low")
    circuit.current_source("load", "a", "0", 50)
    circuit.mount("s*", replace(IGBT, diode=None))
    result = Model(circuit, duration=1e-3).run()
    assert total(result) == approx(0.5 * 50 * 1.5 + 1e4 * 7e-3, rel=1e-3)
    assert "stay ideal: s1.diode, s2.diode" in result.metadata["notes"][-1]


def boost(snubber=0.0):
    circuit = Circuit()
    square_wave(circuit, "g", 2e4, 0.01, 0.1, 0.5)
    circuit.current_source("iin", "0", "a", 50)
    circuit.switch("s1", "a", "0", "g")
    circuit.diode("d1", "a", "o")
    circuit.capacitor("c1", "o", "0", 1e-3, 600)
    circuit.resistor("r1", "o", "0", 24)
    if snubber:
        circuit.capacitor("c2", "a", "0", snubber)
    return Model(circuit, duration=0.01, record=["v(o)"])


def test_a_boost_pays_from_its_output_capacitor():
    real = with_devices(boost(), {"*": IGBT}).run()
    fall = boost().run()["v(o)"].values[-1] - real["v(o)"].values[-1]
    current = total(real, "switching") / 600
    assert fall == approx(current * 24 * -math.expm1(-0.01 / 0.024), rel=0.01)


def test_a_capacitor_across_a_switch_is_lost_once_and_softens_its_turn_off():
    plain, snubbed = (with_devices(boost(c), {"*": IGBT}).run() for c in (0, 2e-9))
    before, after = (x.summary["losses"]["s1"] for x in (plain, snubbed))
    assert after["turn_on"] == approx(before["turn_on"], rel=0.01)
    assert after["turn_off"] < 0.01 * before["turn_off"]
    assert after["conduction"] - before["conduction"] == approx(2e4 * 1e-9 * 600**2, rel=0.02)
    assert snubbed.events == []


def test_a_loss_that_no_supply_pays_is_a_warning():
    circuit = Circuit()
    square_wave(circuit, "g", 2e4, 0.01, 0.1, 0.5)
    circuit.current_source("iin", "0", "a", 50)
    circuit.switch("s1", "a", "0", "g")
    circuit.resistor("r1", "a", "0", 10)
    circuit.mount("s1", IGBT)
    (event,) = Model(circuit, duration=0.01).run().events
    assert "no dc supply was found for s1, s1.diode, so 116 W" in event.message


@pytest.mark.parametrize(
    ("pattern", "device", "message"),
    [("x*", IGBT, "matches no switch.*s1, d1"), ("s1", DIODE, "is a diode, and cannot stand for")],
)
def test_a_device_that_fits_nowhere_is_refused(pattern, device, message):
    with pytest.raises(InputError, match=message):
        with_devices(boost(), {pattern: device})
