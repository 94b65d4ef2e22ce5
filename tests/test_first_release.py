"""What pvfc 0.1 stored keeps its meaning. The samples, and the values here, were made by 0.1."""

from pathlib import Path

import pytest
from pytest import approx

import pvfc
from pvfc.circuit.netlist import read_netlist
from pvfc.plant import load_scenario, plant_model
from pvfc.simulation import netlist_simulation

STORED = Path(__file__).parent / "stored"
NETLIST, CHECKPOINT = STORED / "readings.cir", STORED / "readings-checkpoint-v1.json"
AT_THE_END = approx(9.918769225542912, rel=1e-9)  # v(out) at 0.9 ms; only rounding may differ


def warnings(result):
    return [event for event in result.events if "from pvfc 0.1" in event.message]


def test_a_netlist_that_is_now_read_differently_goes_on_as_it_began_and_says_so(tmp_path):
    simulation = netlist_simulation(NETLIST, path=tmp_path / "result.h5")
    simulation.restore(CHECKPOINT)
    result = simulation.run(0.9e-3)
    assert simulation.read("v(out)") == AT_THE_END
    assert len(warnings(result)) == 1
    assert (
        result["v(out)"].values[-1] == result.probe("v(out)", 0.8e-3, 0.9e-3)["v(out)"].values[-1]
    )


def test_such_a_run_can_be_saved_again_and_can_go_back_to_today_s_circuit(tmp_path):
    simulation = netlist_simulation(NETLIST)
    simulation.save_checkpoint(tmp_path / "today.json")
    simulation.restore(CHECKPOINT)
    simulation.advance(0.6e-3)
    simulation.save_checkpoint(tmp_path / "again.json")
    simulation.restore(tmp_path / "today.json")
    assert warnings(simulation.run(0.9e-3)) == []
    fresh = netlist_simulation(NETLIST)
    fresh.advance(0.9e-3)
    assert simulation.read("v(out)") == fresh.read("v(out)") != AT_THE_END
    fresh.restore(tmp_path / "again.json")
    assert len(warnings(fresh.run(0.9e-3))) == 1
    assert fresh.read("v(out)") == AT_THE_END


def test_the_checkpoint_of_another_netlist_is_refused_and_the_run_is_unharmed(tmp_path):
    (other := tmp_path / "other.cir").write_text(NETLIST.read_text().replace("6.8", "6.9"))
    simulation = netlist_simulation(other)
    with pytest.raises(pvfc.InputError, match="in its circuit"):
        simulation.restore(CHECKPOINT)
    assert warnings(simulation.run(1e-4)) == []


def test_a_new_checkpoint_is_never_taken_for_one_from_0_1(tmp_path):
    (file := tmp_path / "rl.cir").write_text("rl\nV1 a 0 1\nR1 a b 1\nL1 b 0 1m\n.tran 1u 1m uic\n")
    netlist_simulation(file).save_checkpoint(tmp_path / "saved.json")
    lossy = netlist_simulation(read_netlist(file, dialect="ltspice"))
    with pytest.raises(pvfc.InputError, match="in its circuit"):
        lossy.restore(tmp_path / "saved.json")


def test_a_netlist_s_circuit_resumes_with_what_was_added_in_python():
    circuit = read_netlist(STORED / "rectifier.cir").circuit
    circuit.resistor("extra", "out", "0", 1e3)
    simulation = pvfc.Simulation(circuit, 1e-5)
    simulation.restore(STORED / "extended-checkpoint-v1.json")
    simulation.advance(0.04)
    assert simulation.read("v(out)") == approx(4.474232269745127, rel=1e-9)


def test_a_junction_stays_the_straight_line_that_it_was():
    simulation = netlist_simulation(STORED / "rectifier.cir")
    simulation.restore(STORED / "rectifier-checkpoint-v1.json")
    simulation.advance(0.04)
    assert simulation.read("v(out)") == approx(5.178747495249481, rel=1e-9)


@pytest.mark.parametrize(
    "change",
    [
        {"rated_power": 260e3},
        {"line_voltage_rms": 300},
        {"dc_voltage": 900},
        {"rated_power": 1e6, "filter_inductance": 0.25e-3},
    ],
)
def test_a_scenario_with_no_version_keeps_the_paper_s_hardware(change):
    for scenario in (
        load_scenario({"plant": change}),
        load_scenario(load_scenario("case1"), {f"plant.{key}": x for key, x in change.items()}),
    ):
        plant = scenario.plant
        assert (plant.filter_inductance, plant.pv_strings) == (0.25e-3, 66)
        assert scenario.protection.dc_over_voltage == 960


def test_a_run_with_a_new_rating_and_the_paper_s_hardware_says_so():
    result = pvfc.run({"duration": 0.01, "plant": {"rated_power": 260e3}})
    assert "set version = 2" in result.metadata["warnings"][0]


@pytest.mark.parametrize(
    "more",
    [
        {"demand.p": 450e3},
        {"plant.line_voltage_rms": 690},
        {"control.converter": "dq-pi"},
        {"plant.rated_power": 500e3},
        {"plant.rated_power": 50e3},
    ],
)
def test_one_that_version_1_could_not_serve_follows_its_rating(more):
    model = plant_model({"plant": {"rated_power": 440e3}}, more)
    assert model.scenario.plant.pv_strings != 66
    assert "version = 1 keeps" in model.metadata["notes"][-1]
