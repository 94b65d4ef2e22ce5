import cmath
import math

import numpy as np
import pytest
from pytest import approx
from scipy.special import jv

from pvfc import InputError
from pvfc.circuit import Pwl
from pvfc.control import CurrentController, PrController
from pvfc.parts import (
    Boost,
    DcSource,
    DqPi,
    Droop,
    Fault,
    Grid,
    GridFollowing,
    Inverter,
    Lcl,
    LFilter,
    Npc,
    PvSource,
    Sag,
    Site,
    TType,
    TwoLevel,
)

S, LINE, OMEGA = 500e3, 480.0, math.tau * 50
PEAK = LINE * math.sqrt(2 / 3)
RATED = S / (1.5 * PEAK)


def site_with(*others, ratio=None, events=(), **options):
    site = Site(50)
    grid = {"short_circuit_ratio": ratio, "events": events}
    site.add(Grid("grid", "lv", line_voltage_rms=LINE, rating=S, **grid), *others)
    site.add(Inverter("inv", "lv", **{"rating": S, "dc": 900} | options))
    return site


def phasor(wave, frequency, start):
    """Over the cycle of the grid from `start`."""
    inside = (wave.t > start - 1e-9) & (wave.t < start + 0.02 - 1e-9)
    return 2 * np.mean(wave.values[inside] * np.exp(-1j * math.tau * frequency * wave.t[inside]))


def sequences(result, pattern, start):
    phases = [phasor(result[pattern.format(x)], 50, start) for x in "abc"]
    return np.fft.ifft(phases)[1:]  # positive and negative


@pytest.mark.parametrize("ratio", [None, 2])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"filter": LFilter(0.2e-3)},
        {"filter": Lcl(0.15e-3, 200e-6, 0.05e-3)},
        {"filter": Lcl(0.15e-3, 200e-6, 0, damping=0.2)},
        {"bridge": Npc(dead_time=1e-6)},
        {"bridge": TType()},
        {"bridge": TwoLevel(modulation="discontinuous")},
        {"control": GridFollowing(lambda t, f: PrController(t, f, kp=0.4, kr=40))},
    ],
)
def test_it_starts_at_its_set_points_and_stays_there(options, ratio):
    result = site_with(ratio=ratio, p=450e3, q=50e3, **options).model(0.1, record=[]).run()
    for start in (0, 0.02, 0.08):
        powers = [result[name].mean(start, start + 0.02) for name in ("p_grid", "q_grid")]
        assert powers == approx([450e3, 50e3], abs=0.005 * S)  # the ripple biases the samples
    assert not result.events


def test_the_lcl_ripple_is_the_pwm_sidebands_through_its_transfer_function():
    l1, c, l2, damping = 0.15e-3, 200e-6, 0.08e-3, 0.15
    bridge = TwoLevel(modulation="sinusoidal", resistance=1e-6)
    site = site_with(p=400e3, filter=Lcl(l1, c, l2, damping=damping), bridge=bridge)
    model = site.model(0.06, step=1e-6, record=["i_inv_a", "i_inv_bridge_a"], record_from=0.04)
    result, index = model.run(), abs(model.load_flow.vector("v(inv.{})")) / 450
    for carrier, side in ((1, -2), (1, 2), (2, -1), (2, 1)):
        # The double Fourier series of asymmetrical regular sampling.
        order = carrier + side / 100
        voltage = 4 * 450 / (math.pi * order) * abs(jv(side, order * math.pi / 2 * index))
        s = 1j * math.tau * 5e3 * order
        shunt = damping + 1 / (s * c)
        inner = voltage / (s * l1 + 1 / (1 / shunt + 1 / (s * l2)))
        expected = abs(inner), abs(inner * shunt / (shunt + s * l2))
        found = [abs(phasor(result[name], 5e3 * order, 0.04)) for name in reversed(model.record)]
        assert found == approx(expected, rel=5e-3)  # the loop adds a little to the sine


def test_a_step_of_power_has_the_bandwidth_asked_for():
    site = site_with(p=[(0, 0), (0.01, 250e3)], filter=LFilter(0.2e-3), control=DqPi(50))
    power = site.model(0.04, record=[], trend_step=2e-4).run()["p_inv"]
    expected = 250e3 * (1 - np.exp(-OMEGA * np.maximum(power.t - 0.01, 0)))
    # The delay is 4.7 % of 1/α, and the negative sequence's integrator adds 2 %.
    assert power.values == approx(expected, abs=0.067 * 250e3)


def test_set_points_follow_a_schedule_and_simulation_set():
    simulation = site_with(p=Pwl([0.02, 0.06], [100e3, 300e3])).model(1, record=[]).simulation()
    simulation.advance(0.08)
    simulation.set("inv.p", -200e3)
    simulation.set("inv.q", 100e3)
    result = simulation.run(0.14)
    found = [result["p_inv"].mean(t, t + 0.02) for t in (0, 0.03, 0.06, 0.12)]
    assert found == approx([100e3, 200e3, 300e3, -200e3], abs=0.01 * S)
    assert result["q_inv"].mean(0.12) == approx(100e3, abs=0.005 * S)


@pytest.mark.parametrize("residual", [0.75, 0.5, 0.2])
def test_a_sag_gets_reactive_current_first_within_the_limit(residual):
    site = site_with(p=S, events=[Sag(0.02, 0.3, residual)], current_limit=1.1)
    result = site.model(0.25, step=2e-5).run()
    voltage, current = (sequences(result, x, 0.22)[0] for x in ("v_lv_{}", "i_inv_{}"))
    lagging = min(2 * (0.9 - residual), 1.1)
    expected = complex(math.sqrt(1.1**2 - lagging**2), -lagging)
    assert current / cmath.rect(RATED, cmath.phase(voltage)) == approx(expected, abs=0.01)


def test_to_the_negative_sequence_it_is_an_inductor():
    site = site_with(events=[Sag(0.02, 0.3, 0.5, "C")], control=DqPi(dead_band=0))
    result = site.model(0.25, step=2e-5).run()
    voltage, current = (sequences(result, x, 0.22)[1] for x in ("v_lv_{}", "i_inv_{}"))
    assert voltage / -current / (PEAK / RATED) == approx(0.5j, abs=0.01)


def test_it_rides_through_a_bolted_fault_on_a_weak_grid():
    site = site_with(Fault("f", "lv", start=0.02, stop=0.17), ratio=2, p=450e3)
    result = site.model(0.5, record=[]).run()
    assert result["p_inv"].between(0.4).values == approx(450e3, rel=0.01)


@pytest.mark.parametrize("bridge", [Npc(), TType()])
def test_a_three_level_pole_has_three_levels(bridge):
    model = site_with(p=300e3, bridge=bridge).model(0.02, record=["v(inv.a,inv.middle)"])
    levels = model.run()["v(inv.a,inv.middle)"].values / 450
    assert set(levels.round(1)) == {-1, 0, 1}


def test_discontinuous_modulation_saves_a_third_of_the_edges():
    model = site_with(p=300e3, bridge=TwoLevel(modulation="discontinuous")).model(0.1, record=[])
    # Entering or leaving a rest can add one pulse, and there are six of those in a cycle.
    assert model.run().summary["switching_hz"]["s_inv.a_high"] == approx(5e3 * 2 / 3, abs=6 * 50)


@pytest.mark.parametrize("bridge", [TwoLevel(), Npc(), TType()])
def test_with_no_p_it_holds_its_dc_bus_and_passes_on_what_comes_in(bridge):
    power = [(0, 200e3), (0.05, 400e3)]
    site = site_with(
        DcSource("supply", "low", voltage=600),
        Boost("b", "low", "link", inductance=0.5e-3, switching_frequency=5e3, power=power),
        dc="link",
        dc_voltage=900,
        bridge=bridge,
    )
    result = site.model(0.25, step=2e-5).run()
    link = result["v_link"]
    assert (link.min(0, 0.05), link.max(0, 0.05)) == approx((900, 900), rel=3e-3)
    assert link.mean(0.23) == approx(900, rel=1e-3)
    assert 0.985 * 400e3 < result["p_grid"].mean(0.23) < 400e3


def test_an_array_is_curtailed_in_a_sag_and_comes_back():
    site = site_with(
        PvSource("pv", "array", strings=140, series=10, capacitance=5e-3),
        Boost("b", "array", "link", inductance=0.5e-3, switching_frequency=5e3, mppt=True),
        dc="link",
        dc_voltage=900,
        events=[Sag(0.05, 0.25, 0.4)],
    )
    result = site.model(0.6, record=["v_link"], step=1e-4).run()
    assert result["p_pv"].mean(0.2, 0.25) < 0.4 * result["p_pv_max"].mean()
    assert result["v_link"].max() < 1.21 * 900
    assert result["p_pv"].mean(0.5) == approx(result["p_pv_max"].mean(), rel=1e-3)
    assert not result.events


def test_a_three_level_link_is_balanced_against_a_leak():
    site = site_with(
        DcSource("supply", "link", voltage=900, resistance=0.01),
        dc="link",
        dc_voltage=900,
        p=400e3,
        bridge=Npc(),
    )
    model = site.model(0.2, step=1e-4)
    model.circuit.current_source("leak", "link", "inv.middle", 10.0)
    # Left alone, 10 A would part the two halves of 49 mF by 40 V in this time.
    assert abs(model.run()["v_inv_unbalance"].mean(0.18)) < 8


def test_your_controller_is_given_the_time_and_the_voltage():
    seen = []

    class Watcher(CurrentController):
        def __init__(self, sample_time, frequency):
            pass

        def step(self, t, reference, current, voltage):
            seen.append((t, voltage))
            return 0.4 * (reference - current)

    site_with(p=1e5, control=GridFollowing(Watcher)).model(0.01, record=[]).run()
    times, voltages = np.array(seen).T
    assert times[:100] == approx(np.arange(100) * 1e-4)
    assert voltages == approx(-1j * PEAK * np.exp(1j * OMEGA * times), rel=1e-4)


def test_a_run_from_a_checkpoint_is_the_unbroken_one(tmp_path):
    options = {"p": [(0, 1e5), (0.01, 3e5)], "events": [Sag(0.015, 0.05, 0.5, "C")], "ratio": 5}
    model = site_with(bridge=Npc(dead_time=1e-6), **options).model(0.04)
    first, second = model.simulation(), model.simulation()
    first.advance(0.02013)
    first.save_checkpoint(tmp_path / "saved.json")
    second.restore(tmp_path / "saved.json")
    ends = [one.run(0.04)["i_inv_a"].values[-100:] for one in (first, second)]
    assert list(ends[0]) == list(ends[1])


def test_active_damping_steadies_a_filter_that_rings_without_it():
    def warnings(gain):
        options = {"filter": Lcl(0.15e-3, 200e-6, 0.05e-3), "control": DqPi(active_damping=gain)}
        result = site_with(p=450e3, **options).model(0.2, record=[]).run()
        events = [event.message for event in result.events]
        return " ".join([*result.metadata.get("warnings", ()), *events])

    assert warnings(None) == ""
    assert "is unstable on a stiff grid" in warnings(0.0)
    assert "has lost control of its current" in warnings(0.0)


@pytest.mark.parametrize(("control", "most"), [(DqPi(), 1.2 * S), (Droop(), S)])
def test_a_set_point_beyond_the_limit_is_reported(control, most):
    result = site_with(p=1e6, control=control).model(0.02, record=[]).run()
    assert f"inv starts at {most:.4g} W" in result.metadata["warnings"][0]
    assert result["p_inv"].mean() == approx(most, rel=5e-3)


def test_with_no_control_the_gates_are_yours():
    site = site_with(p=300e3, control=None, bridge=TwoLevel(resistance=1e-6))
    voltage = site.model(0.02).load_flow.vector("v(inv.{})")

    class OpenLoop:
        sample_time = 1e-4

        def connect(self, io):
            self.driver = TwoLevel().driver("s", ["inv.a", "inv.b", "inv.c"])
            self.driver.connect(io)
            self.driver.settle(voltage * cmath.exp(0.5e-4j * OMEGA), 900)

        def update(self, t, io):
            self.driver.update(voltage * cmath.exp(1j * OMEGA * (t + 1.5e-4)), 900)

    result = site.model(0.02, controllers=[OpenLoop()]).run()
    assert result["p_inv"].mean() == approx(300e3, rel=2e-3)


def test_a_driver_or_a_set_point_that_is_not_connected_says_so():
    with pytest.raises(InputError, match=r"needs connect\(io\)"):
        TwoLevel().driver("s", "abc").update(100, 900)
    with pytest.raises(InputError, match="only in a simulation"):
        site_with().model(0.1).controllers[0].set_point("p", 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dc": 600}, "600 V dc cannot make 480 V ac, which needs more than 679 V"),
        ({"dc": "link"}, "give the dc_voltage"),
        ({"dc": "link", "dc_voltage": 900, "p": 1e5}, "nothing supplies its dc bus"),
        ({"dc_capacitance": 1e-3}, "need dc to name a dc bus"),
        ({"control": DqPi}, "control is DqPi()"),
        ({"p": "450k"}, "p must be a number"),
        ({"current_limit": 1000}, "in per unit"),
        ({"filter": LFilter(1e-4), "control": DqPi(active_damping=1)}, "needs an Lcl"),
        ({"control": GridFollowing(CurrentController())}, "a class or a function"),
    ],
)
def test_a_mistake_is_named(options, message):
    with pytest.raises(InputError, match=f"inv: .*{message}"):
        site_with(**options).model(0.1)


@pytest.mark.parametrize(("carrier", "warned"), [(1000, True), (2500, False)])
def test_a_filter_that_resonates_near_the_carrier_is_warned_of(carrier, warned):
    site = Site(frequency=50)
    site.add(Grid("grid", "lv", line_voltage_rms=LINE, rating=S))
    site.add(Inverter("inv", "lv", rating=S, dc=900, bridge=TwoLevel(switching_frequency=carrier)))
    # 50 Hz / √(0.05 · 0.1 · 0.05/0.15)
    assert ("resonates at 1225 Hz" in str(site.model(0.01).metadata)) == warned
