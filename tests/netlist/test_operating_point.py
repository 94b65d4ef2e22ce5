"""Without uic a run starts in its dc state. The answers are from Ohm's law and conservation."""

import math
from contextlib import suppress

import numpy as np
import pytest
from netlist.networks import DURATION, random_network
from pytest import approx

from pvfc import InputError, Simulation
from pvfc.simulation.operating_point import at_operating_point

IDEAL_DIODE = ".model d D(Vfwd=0.7 Ron=1)"
STEADY = {
    "divider": (
        ("V1 a 0 12", "R1 a b 1", "L1 b c 1m ic=5", "R2 c 0 3", "C1 c 0 1u ic=1"),
        {"v(c)": 9, "i(l1)": 3},
    ),
    "one diode on and one off": (
        ("V1 a 0 10.7", "D1 a b d", "R1 b 0 9", "C1 b 0 1m", "D2 0 b d", IDEAL_DIODE),
        {"v(b)": 9},
    ),
    "switch that its own circuit closes": (
        ("V1 a 0 10", "S1 a b a 0 s", "R1 b 0 4", "C1 b 0 1m", ".model s SW(Ron=1 Vt=5)"),
        {"v(b)": 8},
    ),
    "switch held on inside its hysteresis": (
        ("V1 a 0 5", "S1 a b a 0 s ON", "R1 b 0 4", "C1 b 0 1m", ".model s SW(Vt=5 Vh=1)"),
        {"v(b)": 4},
    ),
    "capacitors in series hold equal charge": (
        ("V1 a 0 12", "C1 a b 1u", "C2 b 0 3u"),
        {"v(b)": 3},
    ),
    "inductors in parallel hold equal flux": (
        ("V1 a 0 4", "R1 a b 1", "L1 b 0 1m", "L2 b 0 3m"),
        {"i(l1)": 3, "i(l2)": 1},
    ),
    "a shorted secondary holds no flux": (
        ("I1 0 a 2", "L1 a 0 4m", "L2 b 0 1m", "Vshort b 0 0", "K1 L1 L2 0.5"),
        {"i(l1)": 2, "i(l2)": -2},
    ),
    "inductor behind an ideal transformer": (
        ("V1 a 0 6", "R1 a p 2", "E1 s 0 p 0 0.5", "Vx s t 0", "F1 p 0 Vx 0.5", "L1 t 0 1m"),
        {"i(l1)": 6},
    ),
    "inductors on both sides of an ideal transformer": (
        ("I1 0 p 5", "L1 p 0 1m", "E1 s 0 p 0 2", "Vx s t 0", "F1 p 0 Vx 2", "L2 t 0 1m"),
        {"i(l1)": 1, "i(l2)": 2},
    ),
    "capacitor behind a diode, with no load": (
        ("V1 a 0 10.7", "D1 a b d", "C1 b 0 1m", IDEAL_DIODE),
        {"v(b)": 10},
    ),
    "capacitor behind an open switch": (
        ("V1 a 0 10", "S1 a b 0 a s", "C1 b 0 1m", ".model s SW"),
        {"v(b)": 0},
    ),
    "capacitive divider that an amplifier and a switch sense": (
        (
            *("V1 a 0 12", "C1 a b 1u", "C2 b 0 3u", "E1 c 0 b 0 2", "R1 c d 1", "C3 d 0 1"),
            *("S1 a e b 0 s", "R2 e 0 5", "C4 e 0 1", ".model s SW(Ron=1 Vt=2)"),
        ),
        {"v(d)": 6, "v(e)": 10},
    ),
    "integrator in a loop": (
        ("V1 r 0 5", "G1 0 o r y 1m", "C1 o 0 1u", "E1 y 0 o 0 2"),
        {"v(o)": 2.5},
    ),
    "amplifier with feedback": (
        ("V1 a 0 1", "R1 a m 1k", "R2 m o 9k", "C1 m o 1u", "E1 o 0 0 m 990"),
        {"v(o)": -9 * 990 / 1000},
    ),
    "sources at their first values": (
        ("V1 a 0 DC 9 SIN(1 2 1k 1 0 30)", "I1 0 b PWL(1 3m 2 0)", "R1 a b 1k", "C1 b 0 1u"),
        {"v(b)": 5},
    ),
}


@pytest.mark.parametrize("name", STEADY)
def test_a_dc_circuit_starts_where_it_stays(run, name):
    lines, expected = STEADY[name]
    result = run(*lines, ".tran 0.1m 1m")
    for signal, value in expected.items():
        assert result[signal].values == approx(value, rel=1e-6, abs=1e-9), signal


def test_a_random_network_with_its_sources_held_stays_at_its_operating_point():
    moved = []
    for seed in range(100):
        circuit, elements = random_network(seed, held=True)
        states = [f"i({one.name})" for one in elements if one.kind == "l"]
        states += [f"v({one.a},{one.b})" for one in elements if one.kind == "c"]
        with suppress(InputError):  # sources or inductors short a source
            started = at_operating_point(circuit, {})
            result = Simulation(started, DURATION, record=states).run(DURATION)
            moved += [np.ptp(wave.values) / (1 + abs(wave.values[0])) for wave in result.values()]
    assert len(moved) > 100
    assert max(moved) < 1e-8  # rounding, magnified by time constants five decades apart


def test_ic_holds_a_node_while_the_rest_settles_around_it(run):
    lines = ("V1 a 0 10", "R1 a b 1", "C1 b 0 1", "L1 b c 1", "R2 c 0 2", ".ic v(b)=4")
    result = run(*lines, ".tran 1u 1m")
    assert (result["v(b)"].values[0], result["i(l1)"].values[0]) == approx((4, 2))


def test_with_uic_an_element_s_own_ic_comes_before_the_node_s(run):
    result = run("C1 a 0 1 ic=3", "C2 b 0 1", "R1 a b 1", ".ic v(a)=1 v(b)=2")
    assert (result["v(a)"].values[0], result["v(b)"].values[0]) == approx((3, 2))


def test_an_oscillator_starts_from_its_initial_values_and_says_so(run):
    lines = ("V1 a 0 10", "R1 a c 1k", "C1 c 0 1u", "S1 c 0 c 0 s", ".model s SW(Vt=5 Vh=2)")
    result = run(*lines, ".tran 1u 1m")
    assert result["v(c)"].values[-1] == approx(10 * (1 - math.exp(-1)))
    assert "as with uic" in result.events[0].message


def test_uic_is_not_offered_where_it_would_not_help(run):
    with pytest.raises(InputError, match="v1 and v2") as caught:
        run("V1 a 0 1", "V2 a 0 2", ".tran 1u 1m")
    assert "with uic" not in str(caught.value).lower()


@pytest.mark.parametrize(
    ("lines", "culprit"),
    [
        (("V1 a 0 1", "L1 a 0 1m"), "l1"),
        (("I1 0 a 1", "C1 a 0 1u"), "i1"),
        (("V1 a 0 1", "R1 a 0 1", ".ic v(a)=2"), "v(a)"),
    ],
)
def test_a_circuit_with_no_dc_state_is_refused_and_told_of_uic(run, lines, culprit):
    with pytest.raises(InputError, match=r"no dc operating point.*uic") as caught:
        run(*lines, ".tran 1u 1m")
    assert culprit in str(caught.value)


def test_ltspice_holds_the_ic_of_a_capacitor_between_two_nodes(run):
    lines = "V1 a 0 10", "R1 a b 1k", "C1 b c 1u ic=4", "R2 c 0 2k", ".tran 1m"
    assert run(*lines)["v(c)"].values[0] == approx((10 - 4) * 2 / 3)


def test_an_ic_line_may_be_in_brackets(run):
    lines = "V1 a 0 10", "R1 a b 1k", "C1 b 0 1u", ".ic(V(b)=3)", ".tran 1m"
    assert run(*lines)["v(b)"].values[0] == approx(3)


def test_a_source_prevails_over_an_ic_in_a_file_of_either_dialect(run):
    result = run("B1 a 0 V=3", "R1 a b 1k", "C1 b 0 1u", ".ic v(a)=0 v(b)=1", ".tran 1m")
    assert (result["v(a)"].values[0], result["v(b)"].values[0]) == approx((3, 1))
    assert "v(a) is left out: a source sets that voltage" in result.metadata["warnings"][0]
