"""The recorded signals mean what their names say."""

import numpy as np
import pytest
from pytest import approx

import pvfc
from pvfc import InputError
from pvfc.analysis import power
from pvfc.plant import load_scenario

EXTRA = [
    "gate_a",
    "gate_b",
    "gate_c",
    "gate_pv",
    "gate_fc1",
    "gate_fc2",
    "v_pv",
    "i_pv",
    "I(L_fc1)",
]


@pytest.fixture(scope="module")
def result():
    return pvfc.run({"duration": 0.2, "demand": {"q": 60e3}, "record": {"extra": EXTRA}})


def test_the_trends_are_the_powers_in_the_waveforms(result):
    v, i = ([result[f"{name}_{x}"] for x in "abc"] for name in ("v_grid", "i_grid"))
    found = power(v, i, f0=60, exact=True)
    # Samples every 5 µs against exact means.
    trends = result["p_grid"].mean(), result["q_grid"].mean()
    assert (found.active, found.reactive) == approx(trends, rel=1e-3)
    assert np.mean(result["v_pv"].values * result["i_pv"].values) == approx(100.72e3, rel=1e-3)
    # Supplying reactive power, the current lags the voltage's upward zero at t = 0.
    assert i[0].values[0] == approx(-60e3 / (1.5 * 212.29), rel=1e-3)


@pytest.mark.parametrize("gate", EXTRA[:6])
def test_each_recorded_gate_turns_on_6000_times_a_second(result, gate):
    assert np.sum(np.diff(result[gate].values) > 0) / 0.2 == approx(6000, rel=0.002)


def test_what_the_sources_give_and_the_grid_does_not_get_is_lost_in_the_resistances(result):
    lost = result["p_pv"].mean() + result["p_fc"].mean() - result["p_grid"].mean()
    i_ac = np.hypot(150e3, 60e3) / (3**0.5 * 260)
    boosts = result["i_pv"].mean() ** 2 + 2 * result["i(l_fc1)"].mean() ** 2
    # A joule more in the inductors at the end is 0.2 % of this.
    assert lost == approx(3 * 1.3 * 2.6145e-3 * i_ac**2 + 6e-3 * boosts, rel=0.02)


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"demand.p": 40e3, "demand.q": -100e3},
        {"grid.short_circuit_ratio": 3, "grid.frequency": 60.5},
        {"weather.irradiance": 0, "demand.p": 50e3},
        {"weather.irradiance": 1500, "weather.temperature": 0, "demand.p": 10e3},
    ],
)
def test_a_run_starts_at_its_operating_point(overrides):
    result = pvfc.run({"duration": 0.1}, overrides=overrides)
    demand = result["p_demand"].values
    # The tracker's steps move a kilowatt or two for a moment.
    assert result["p_grid"].values == approx(demand, abs=2.5e3)
    assert result["v_dc"].values == approx(np.full(20001, 800), abs=3)


@pytest.mark.parametrize(
    "overrides",
    [{}, {"demand.q": -60e3}, {"plant.mismatch": 0.8}, {"grid.short_circuit_ratio": 5}],
)
def test_the_grid_gets_its_reactive_power_while_the_dump_load_is_on(overrides):
    demand = {"p": [[0, 150e3], [0.1, 100e3]]}
    scenario = {"duration": 0.4, "demand": demand, "plant": {"pv_strings": 132}}
    result = pvfc.run(scenario, overrides=overrides)
    wanted = overrides.get("demand.q", 0)
    assert result["p_dump"].mean(0, 0.1) > 40e3 and result["p_dump"].mean(0.3) > 90e3
    assert result["q_grid_ref"].values == approx(wanted, abs=1e-6)
    # The bridge's current taken for the grid's gives P_dump·P·X/V² more, 1.5 to 3.5 kvar here.
    # The current loop alone leaves up to 0.1 % of the rating.
    for span in ((0, 1 / 60), (0.05, 0.1), (0.3, 0.4)):
        assert result["q_grid"].mean(*span) == approx(wanted, abs=220)


def test_the_support_in_a_sag_builds_on_the_grids_current_and_not_the_dump_loads():
    scenario = {
        "duration": 0.4,
        "demand": {"p": 100e3},
        "sag": [{"start": 0.1, "stop": 0.4, "remaining": 0.8}],
        "control": {"support": "k-factor"},
        "plant": {"pv_strings": 132},
    }
    # 2 × 0.2 pu of current at 0.8 pu of voltage. The dump load's part would take off 3.5 %.
    assert pvfc.run(scenario)["q_grid"].mean(0.3) == approx(0.32 * 220e3, rel=0.005)


def test_a_stored_result_holds_the_scenario_that_makes_it_again(tmp_path):
    first = pvfc.run("case2", overrides={"duration": 0.05}, path=tmp_path / "result.h5")
    stored = pvfc.load(tmp_path / "result.h5").metadata
    assert stored["case"] == "case2"
    again = pvfc.run(load_scenario(stored["scenario"]))
    assert again["p_grid"].values == approx(first["p_grid"].values, rel=1e-6)


@pytest.mark.parametrize("name", ["gate_d", "v(nowhere)", "p_grid"])
def test_a_signal_that_cannot_be_sampled_is_refused_by_its_key(name):
    with pytest.raises(InputError, match=r"record\.extra: .*(gate_d|nowhere|p_grid)"):
        pvfc.run({"record": {"extra": [name]}})
