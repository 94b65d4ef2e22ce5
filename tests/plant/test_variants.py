"""The plant with another rating, filter, transformer, cable or controller, and with faults."""

import cmath
import math

import numpy as np
import pytest
from plant.measures import kinds, sag
from pytest import approx

import pvfc
from pvfc import InputError, control
from pvfc.analysis import harmonics, sequences
from pvfc.plant import PlantSimulation, load_scenario
from pvfc.plant.intervals import intervals
from pvfc.plant.settings import write_scenario

LCL = {"plant.filter_capacitance": 200e-6, "plant.filter_damping": 0.1}
RERATED = {"plant.rated_power": 500e3, "plant.line_voltage_rms": 480}
PEAK = 260 * math.sqrt(2 / 3)


def positive(result, name, start, stop):
    waves = (result.window(f"{name}_{x}", start, stop) for x in "abc")
    return sequences(*(harmonics(wave, f0=60, exact=True).phasors[1] for wave in waves)).positive


@pytest.mark.parametrize(
    ("converter", "overrides"), [("dq-pi", {}), ("dq-pi", LCL), ("repetitive", LCL)]
)
def test_case1_meets_its_demand_cleanly(converter, overrides):
    scenario = load_scenario("case1", {"control.converter": converter, **overrides})
    result = pvfc.run(scenario)
    rows = intervals(result, scenario)
    # The paper's figures. It leaves out the losses, which show where the sources are at a limit.
    assert [row.p_grid for row in rows[::2]] == approx([150e3, 80e3, 150e3], rel=0.01)
    assert [row.p_grid for row in rows[1::2]] == approx([200e3, 129.5e3], rel=0.025)
    assert [row.q_grid for row in rows] == approx([0] * 5, abs=500)
    assert max(row.distortion_percent for row in rows) < 5
    assert rows[0].p_dump == 0
    assert set(kinds(result)) == {"unmet_demand"}


@pytest.mark.parametrize("converter", ["repetitive", "dq-pi"])
@pytest.mark.parametrize(("damping", "stable"), [(0, False), (0.1, True)])
def test_an_unstable_lcl_is_foretold(converter, damping, stable):
    plant = {"filter_capacitance": 20e-6, "filter_damping": damping}
    result = pvfc.run({"duration": 0.3, "plant": plant, "control": {"converter": converter}})
    assert kinds(result) == [] if stable else {"design", "trip"} <= set(kinds(result))


@pytest.mark.parametrize("mode", ["sampled", "published"])
@pytest.mark.parametrize(("power", "voltage"), [(2, 2), (20, 3), (0.05, 1)])
def test_a_rerated_plant_is_the_papers_in_per_unit(mode, power, voltage):
    tables = {"duration": 0.4, "sag": sag([0.6, 1, 1], 0.1, 0.2), "control": {"mode": mode}}
    rating = {"plant.rated_power": 220e3 * power, "plant.line_voltage_rms": 260 * voltage}
    paper, other = pvfc.run(tables), pvfc.run(tables | {"version": 2}, overrides=rating)
    assert kinds(other) == kinds(paper)
    for span in ((0.05, 0.1), (0.15, 0.2), (0.35, 0.4)):
        for name in ("p_grid", "q_grid"):  # the dispatch differs by whole strings of modules
            assert other[name].mean(*span) / power == approx(paper[name].mean(*span), abs=1500)
    assert other["v_dc"].max() / voltage == approx(paper["v_dc"].max(), rel=0.01)


@pytest.mark.parametrize("more", [{}, {"plant.dc_voltage": 900}, {"control.converter": "dq-pi"}])
def test_one_step_makes_a_500_kw_plant_at_480_v_and_50_hz(more):
    overrides = {**RERATED, "grid.frequency": 50, "demand.p": 440e3, **more}
    result = pvfc.run({"duration": 1, "sag": sag(0.5, 0.1, 0.3)}, overrides=overrides)
    assert result.events == []
    assert result["q_grid"].mean(0.2, 0.3) == approx(250e3, rel=0.01)  # rated current at 0.5 pu
    assert result["p_grid"].mean(0.8) == approx(440e3, rel=0.005)


def test_what_is_given_stays_and_version_1_keeps_the_papers_values(tmp_path):
    scenario = load_scenario({"version": 2, "plant": {"filter_inductance": 0.25e-3}}, RERATED)
    assert scenario.plant.filter_inductance == 0.25e-3
    assert scenario.plant.transformer_inductance == approx(48.9e-6 * (480 / 260) ** 2 * 220 / 500)
    assert load_scenario(load_scenario({}), RERATED) == load_scenario({}, RERATED)
    second = {"version": 2, **RERATED}
    assert load_scenario(load_scenario({}), second) == load_scenario({}, second)
    old = load_scenario({"version": 1}, RERATED)
    assert (old.plant.dc_voltage, old.plant.pv_strings, old.demand.p) == (800, 66, 150e3)
    for one in (scenario, old):
        write_scenario(one, tmp_path / "again.toml")
        assert load_scenario(tmp_path / "again.toml") == one


def test_no_limit_is_tied_to_the_papers_size():
    overrides = {"plant.dc_voltage": 1100, "plant.fuel_cell_power": 300e3, "weather.irradiance": 0}
    result = pvfc.run({"duration": 0.2, "demand": {"p": 215e3}}, overrides=overrides)
    assert (result["p_grid"].mean(0.1), result.events) == (approx(215e3, rel=0.005), [])


@pytest.mark.parametrize(("group", "lead"), [("Dyn11", 30), ("YNd1", -30), ("Dyn5", -150)])
def test_the_lv_bus_shows_the_vector_group_and_the_mv_bus_does_not(group, lead):
    extra = ["v_lv_a", "v_lv_b", "v_lv_c"]
    tables = {"duration": 0.2, "demand": {"p": 60e3, "q": 30e3}, "record": {"extra": extra}}
    plain, shifted = pvfc.run(tables), pvfc.run(tables, overrides={"plant.vector_group": group})
    turn = positive(shifted, "v_lv", 0.1, 0.2) / positive(plain, "v_lv", 0.1, 0.2)
    assert turn == approx(cmath.rect(1, math.radians(lead)), abs=2e-3)  # the samples hold PWM
    assert positive(shifted, "i_grid", 0.1, 0.2) == approx(
        positive(plain, "i_grid", 0.1, 0.2), abs=3
    )
    assert shifted["q_grid"].mean(0, 1 / 60) == approx(30e3, abs=300)


def test_the_bridge_takes_up_a_cables_charging_current():
    extra = ["i_bridge_a", "i_bridge_b", "i_bridge_c"]
    result = pvfc.run({"duration": 0.15, "cable": {"length": 1e3}, "record": {"extra": extra}})
    own = positive(result, "i_grid", 0.1, 0.15) - positive(result, "i_bridge", 0.1, 0.15)
    assert abs(own) == approx(math.tau * 60 * 0.17e-6 * (25e3 / 260) ** 2 * PEAK, rel=0.005)
    assert result["q_grid"].mean(0, 0.05) == approx(0, abs=300)


def test_a_fault_divides_the_voltage_with_the_grids_impedance():
    fault = {"start": 0.05, "stop": 0.3, "phases": "bc", "resistance": 100.0}
    result = pvfc.run(
        {
            "duration": 0.45,
            "fault": [fault],
            "grid": {"short_circuit_ratio": 10},
            "demand": {"p": 0},
            "weather": {"irradiance": 0},
            "control": {"support": "off"},
        }
    )
    grid = 25e3**2 / 2.2e6 * complex(1, 10) / math.hypot(1, 10)
    expected = abs(1 - grid / (2 * (grid + 100)))
    # The bridge's ripple reaches the samples of a weak grid's voltage.
    assert abs(positive(result, "v_grid", 0.2, 0.3)) / PEAK == approx(expected, rel=0.01)
    assert abs(positive(result, "v_grid", 0.4, 0.45)) / PEAK == approx(1, rel=0.01)


@pytest.mark.parametrize("converter", ["repetitive", "dq-pi"])
def test_the_plant_rides_a_ground_fault_behind_dyn11_and_a_cable(converter):
    result = pvfc.run(
        {
            "duration": 0.9,
            "plant": {"vector_group": "Dyn11"},
            "cable": {"length": 2e3},
            "grid": {"short_circuit_ratio": 10},  # with the cable, it resonates near order 5
            "fault": [{"start": 0.1, "stop": 0.25, "phases": "a"}],
            "control": {"converter": converter},
        }
    )
    assert result.events == []
    assert result.window("v_grid_a", 0.15, 0.25).rms() < 0.001 * PEAK
    assert (result["p_grid"].mean(0.8), result["q_grid"].mean(0.8)) == approx((150e3, 0), abs=1e3)


def test_a_plant_with_every_new_part_resumes_bit_for_bit(tmp_path):
    tables = {
        "plant": {"vector_group": "Dyn11", "filter_capacitance": 2e-4},
        "grid": {"short_circuit_ratio": 10},
        "cable": {"length": 500},
        "fault": [{"start": 0.02, "stop": 0.06, "phases": "a"}],
        "control": {"converter": "dq-pi", "cease_outside": [0.5, 1.2]},
    }
    first, second = PlantSimulation(tables), PlantSimulation(tables)
    first.advance(0.04321)
    first.save_checkpoint(tmp_path / "plant.json")
    second.restore(tmp_path / "plant.json")
    resumed, unbroken = second.run(0.1)["i_grid_a"], PlantSimulation(tables).run(0.1)["i_grid_a"]
    assert np.array_equal(resumed.values, unbroken.values[-len(resumed) :])


def test_a_users_current_controller_is_given_time_voltage_and_current():
    class Proportional(control.CurrentController):
        def step(self, t, reference, current, voltage):
            self.seen = t, voltage
            return 0.8 * (reference - current)

    own = Proportional()
    pvfc.run({"duration": 0.02}, blocks={"current": own})
    t, voltage = own.seen
    assert t == approx(0.02, abs=1e-4)
    # The sensor's mean is half a sample old, and phase a is a sine.
    assert voltage == approx(-1j * cmath.rect(PEAK, math.tau * 60 * (t - 1 / 24e3)), rel=1e-4)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"fault": [{"start": 0, "stop": 1}]}, "set grid.short_circuit_ratio"),
        ({"fault": [{"start": 0, "stop": 1, "phases": "a", "ground": False}]}, "is to ground"),
        ({"plant.vector_group": "Dyn12"}, "not a vector group"),
        ({"plant.filter_damping": 0.1}, "only used with a filter_capacitance"),
        ({"cable": {"length": 2e3, "capacitance": 0.2e-6}}, "per metre"),
        ({"control": {"mode": "published", "converter": "dq-pi"}}, "takes no converter"),
        ({"plant.pv_series": 14}, "must be 980 V or more with pv_series = 14"),
        ({"plant.rated_power": "large"}, "rated_power: expected a number"),
    ],
)
def test_what_cannot_be_built_is_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        pvfc.run({"duration": 0.01}, overrides=overrides)
