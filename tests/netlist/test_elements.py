"""Each card does what SPICE defines, against closed forms."""

import numpy as np
import pytest
from pytest import approx

from pvfc.simulation import netlist_simulation


def sine(t, delay=0.0, damping=0.0, degrees=0.0, length=np.inf):
    age = np.clip(t - delay, 0, length)
    return 1 + 2 * np.exp(-damping * age) * np.sin(2 * np.pi * 5e3 * age + np.radians(degrees))


def pulse(age):
    return np.interp(age, [0, 10e-6, 60e-6, 80e-6], [1, 3, 3, 1])


SOURCES = {
    "DC 2 AC 1 90": lambda t: 2,
    "SIN(1 2 5k)": sine,
    "SIN(1 2 5k 0.1m 2k 30)": lambda t: sine(t, 1e-4, 2e3, 30),
    "SINE(1 2 5k 0.1m 2k 30 2.25)": lambda t: sine(t, 1e-4, 2e3, 30, 4.5e-4),
    "SIN(1 2 5k -30u)": lambda t: sine(t, -30e-6),
    "PULSE(1 3 30u 10u 20u 50u 100u)": lambda t: (
        pulse((t - 30e-6) % 1e-4) * (t > 3e-5) + (t <= 3e-5)
    ),
    "PULSE(1 3 -35u 10u 20u 50u 100u)": lambda t: pulse((t + 35e-6) % 1e-4),
    "PULSE(1 3 0 10u 20u 50u 100u 2)": lambda t: pulse(np.minimum(t, 2e-4) % 1e-4),
    "PULSE(1 3 0 10u 20u 50u)": pulse,
    "PULSE(1 3 0 10u)": lambda t: pulse(np.minimum(t, 10e-6)),
    "PWL(0 1 10u 3 +50u 3 +20u 1)": pulse,
    "PWL(0 1 10u 3 60u 3 80u 1) td=0.2m": lambda t: pulse(t - 2e-4),
    "PWL(0 1 10u 3 60u 3 80u 1) r=0": lambda t: pulse(t % 80e-6),
    "PWL REPEAT FOREVER (0,1 10u,3 60u,3 80u,1) ENDREPEAT": lambda t: pulse(t % 80e-6),
}


@pytest.mark.parametrize("text", SOURCES)
def test_a_source_follows_its_definition(run, text):
    result = run(f"V1 a 0 {text}", "R1 a 0 1", f"I1 0 b {text}", "R2 b 0 1", ".tran 1u 1m")
    for wave in (result["v(a)"], result["v(b)"]):
        assert wave.values == approx(SOURCES[text](wave.t), abs=1e-8)


def test_controlled_sources_have_spice_s_signs(run):
    result = run(
        *("V1 a 0 2", "Vm a b 0", "R1 b 0 4"),  # 0.5 A flows through Vm
        *("E1 e 0 a 0 3", "G1 0 g a 0 5", "Rg g 0 1", "F1 0 f Vm 7", "Rf f 0 1", "H1 h 0 Vm 9"),
    )
    found = [result[signal].values[-1] for signal in ("i(v1)", "v(e)", "v(g)", "v(f)", "v(h)")]
    assert found == approx([-0.5, 6, 10, 3.5, 4.5])


def test_one_k_couples_every_pair_with_the_dots_on_the_first_nodes(run):
    result = run("V1 a 0 1", "L1 a 0 1m", "L2 b 0 4m", "L3 0 c 9m", "K1 L1 L2 L3 0.5")
    assert (result["v(b)"].values[-1], result["v(c)"].values[-1]) == approx((1, -1.5))


def test_ltspice_s_parasitics_are_elements(run):
    result = run("V1 a 0 10 Rser=1", "L1 a 0 3m Rser=2", "I1 0 b 1", "C1 b 0 1m Rser=2")
    t = result["i(l1)"].t
    assert result["i(l1)"].values == approx(10 / 3 * -np.expm1(-t / 1e-3))
    assert result["v(b)"].values == approx(2 + t / 1e-3)


def test_a_diode_conducts_forwards_leaks_and_breaks_down(run):
    result = run(
        *("V1 a 0 PWL(0 -10 1m 10)", "D1 a 0 z"),
        ".model z D(Vfwd=1 Ron=2 Vrev=5 Rrev=4)",
    )
    v = result["v(a)"].values
    expected = np.maximum(v - 1, 0) / 2 + np.minimum(v + 5, 0) / 4
    # A sample within 1 ps of a knee shows the state before it, and the current moves 1e4 A/s.
    assert -result["i(v1)"].values == approx(expected, abs=1e-8)


def test_a_switch_changes_at_the_two_edges_of_its_hysteresis(run):
    # The control passes 0.7 at 0.35 ms and 0.1 at 0.95 ms; neither is on a sample.
    result = run(
        *("Vc c 0 PWL(0 0 0.5m 1 1m 0)", "V1 a 0 1", "S1 a b c 0 s", "C1 b 0 1m"),
        *(".model s SW(Ron=1 Roff=10 Vt=0.4 Vh=0.3)", ".tran 0.2m 1m uic"),
    )
    assert result["v(b)"].values[-1] == approx(-np.expm1(-0.6 / 1 - 0.4 / 10), rel=1e-8)


def test_a_high_off_resistance_is_kept_where_the_circuit_feels_it(run):
    result = run(
        *("V1 a 0 10", "R1 a b 100k", "S1 b 0 0 a s", "C1 c 0 1n ic=1", "S2 c 0 0 a s"),
        *("R2 a d 1", "S3 d 0 0 a s", ".model s SW(Ron=1 Roff=1Meg)"),
    )
    found = [result[signal].values[-1] for signal in ("v(b)", "v(c)", "v(d)")]
    assert found == approx([10 / 1.1, np.exp(-1), 10], rel=1e-9)


def test_a_diode_that_conducts_for_less_than_a_step_is_not_missed(run):
    inductance = (2e-6 / np.pi) ** 2 / 1e-6
    result = run(
        *("V1 a 0 10", "D1 a b d", f"L1 b c {inductance!r}", "C1 c 0 1u"),
        *(".model d D(Vfwd=0 Ron=1m)", ".tran 5u 50u uic"),
    )
    damping = 1e-3 / 2 * np.sqrt(1e-6 / inductance)
    peak = 10 * (1 + np.exp(-np.pi * damping / np.sqrt(1 - damping**2)))
    assert result["v(c)"].values[1:] == approx(peak, rel=1e-8)


def test_tran_records_from_its_start_time(run):
    wave = run("I1 0 a 1", "C1 a 0 1m", ".tran 0.1m 1m 0.6m uic")["v(a)"]
    assert wave.t == approx([6e-4, 7e-4, 8e-4, 9e-4, 1e-3])
    assert wave.values == approx(wave.t / 1e-3)


def test_a_netlist_can_be_advanced_and_changed_from_python(write):
    simulation = netlist_simulation(write("V1 a 0 2", "R1 a b 1k", "C1 b 0 1u", ".tran 1u 1m"))
    simulation.advance(1e-3)
    simulation.set("v1", 0.0)
    simulation.advance(3e-3)
    assert simulation.read("v(b)") == approx(2 * np.exp(-2))


def test_a_diode_that_can_break_down_counts_its_turn_ons(run):
    result = run(
        "V1 a 0 SIN(0 10 5k)", "D1 a b d", "R1 b 0 10", ".model d D(BV=100)", ".tran 1u 1m"
    )
    assert result.summary["switching_hz"] == approx({"d1": 5000})


@pytest.mark.parametrize("load", [0.1, 300])
def test_a_smooth_switch_on_a_slow_edge_follows_its_law(run, load):
    lines = "V1 in 0 1", "S1 in out g 0 s", f"R1 out 0 {load}", "Vg g 0 PULSE(0 4 0 4u 4u 1u 10u)"
    result = run(*lines, ".model s SW(Ron=1m Roff=1Meg Von=4 Voff=0)", ".tran 1n 10u")
    x = np.linspace(0, 1, 10_001)
    on_an_edge = np.mean(load / (load + 1e6 * 1e-9 ** (3 * x**2 - 2 * x**3)))
    # A sharp change at the middle would be over 20 % off.
    assert result["v(out)"].mean(0, 4e-6) == approx(on_an_edge, rel=0.01)


@pytest.mark.parametrize("written", ["ac=1m", "ac 1m"])
def test_a_resistors_ac_value_has_no_effect(run, written):
    result = run("I1 0 a 1m", f"R1 a 0 2k {written}")
    assert result["v(a)"].values[-1] == approx(2)
