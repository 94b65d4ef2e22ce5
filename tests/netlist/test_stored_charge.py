"""A diode's capacitance and recovery, against closed forms and ngspice."""

import numpy as np
import pytest
from pytest import approx

from pvfc.simulation import run_netlist

THERMAL_VOLTAGE = 0.025865  # V at 27 °C


def test_the_junction_holds_its_depletion_charge(run):
    lines = "V1 k 0 PWL(0 0 1u 50)", "D1 0 k d", "R1 k 0 1k", ".model d D(Cjo=1n Vj=0.7 M=0.4)"
    result = run(*lines, ".save i(d1)", ".tran 0.1n 1u")
    charge = 1e-9 * 0.7 / 0.6 * ((1 + 50 / 0.7) ** 0.6 - 1)
    assert -result["i(d1)"].mean(0, 1e-6) * 1e-6 == approx(charge, rel=0.011)  # the stated bound


@pytest.mark.parametrize(
    "part",
    [("D1 a 0 d", ".model d D(Tt=1u)"), ("M1 0 a a m", ".model m VDMOS(Vto=3 Tt=1u)")],
    ids=["diode", "body diode"],
)
def test_a_junction_conducts_backwards_for_its_storage_time(run, part):
    source = "V1 in 0 PULSE(100 -100 1u 1n 1n 5u 10u)", "R1 in a 100"
    voltage = run(*source, *part, ".tran 1n 4u")["v(a)"]
    storage = voltage.t[np.argmax(voltage.values < 0)] - 1e-6
    # Tt · ln(1 + forward/reverse current). The charge follows 5 % of Tt late.
    assert storage == approx(1e-6 * np.log(2), abs=0.05e-6)


def test_a_slow_diode_spoils_a_fast_converter_as_in_ngspice(write, ngspice):
    file = write(
        *("V1 in 0 12", "L1 in x 100u", "S1 x 0 g 0 s", "D1 x out d", "C1 out 0 10u"),
        *("R1 out 0 30", "Vg g 0 PULSE(0 1 0 10n 10n 5u 10u)", ".model s SW(Ron=0.1 Vt=0.5)"),
        *(".model d D(Is=10n N=1.8 Rs=30m Cjo=50p Tt=2u BV=400)", ".tran 5n 0.2m 0 0.5n uic"),
    )
    ours, theirs = run_netlist(file), ngspice(file)
    for signal in ("v(out)", "i(l1)"):
        assert ours[signal].mean(1e-4, 2e-4) == approx(theirs[signal].mean(1e-4, 2e-4), 0.02)


def test_a_mains_rectifier_does_without_them_and_says_so(read):
    lines = "V1 a 0 SIN(0 325 50)", "D1 a b d", "R1 b 0 100", "C1 b 0 1m"
    netlist = read(*lines, ".model d D(Cjo=30p Tt=4u)", ".tran 0.1m 0.1")
    assert set(netlist.circuit._parts.elements) == {"v1", "d1", "r1", "c1"}
    assert "without its cjo, tt, since this circuit is too slow" in netlist.warnings[0]


@pytest.mark.parametrize("voltage", [0.2, 0.4, 0.7])
def test_recombination_and_high_injection_bend_the_law(run, voltage):
    ideal = 1e-7 * np.expm1(voltage / (1.2 * THERMAL_VOLTAGE))
    width = ((1 - voltage / 0.8) ** 2 + 0.005) ** 0.2
    recombination = 1e-5 * np.expm1(voltage / (2.5 * THERMAL_VOLTAGE)) * width
    current = ideal * np.sqrt(0.3 / (0.3 + ideal)) + recombination
    model = ".model d D(Is=0.1u N=1.2 Ikf=0.3 Isr=10u Nr=2.5 Vj=0.8 M=0.4)"
    result = run(f"I1 0 a {current}", "D1 a 0 d", model)
    assert result["v(a)"].values[-1] == approx(voltage, abs=4.01e-3)  # the stated bound


def test_a_leaking_diode_passes_the_knee_of_its_reverse_curve(run):
    """The next segment is so steep that rounding once left a gap before it."""
    model = ".model d D(Is=390n N=1.7 Rs=0.115 BV=40 Cjo=203p M=0.333)"
    result = run(
        "V1 a 0 PULSE(0 5 0 1n 1n 0.5u 1u)", "R1 a k 10k", "D1 0 k d", model, ".tran 1n 5u"
    )
    assert 0.5 < result["v(k)"].values.max() < 5


def test_breakdown_does_not_lift_a_floating_node(run):
    lines = "V1 a 0 10", "D1 a b d", "S1 b 0 0 0 s", ".model s SW(Vt=1)", ".model d D(BV=1800)"
    assert 0 <= run(*lines)["v(b)"].values[-1] <= 10


def test_diodes_in_series_recover_with_no_capacitance_between_them(write, ngspice):
    file = write(
        *("V1 in 0 PULSE(-10 10 0 10n 10n 5u 10u)", "D1 in m d", "D2 m out e", "R1 out 0 10"),
        *(".model d D(Tt=1u)", ".model e D(Tt=0.3u)", ".tran 2n 30u"),
    )
    ours, theirs = (x["v(out)"].mean(2e-5, 3e-5) for x in (run_netlist(file), ngspice(file)))
    assert ours == approx(theirs, rel=0.02)  # the tail of the slower one is 1 % of the half period
