"""The PV and fuel-cell plant: its scenarios, its circuit and its controllers."""

from pvfc.plant.loading import CASES, load_scenario
from pvfc.plant.model import PlantSimulation, plant_model, run
from pvfc.plant.scenario import Scenario

__all__ = [
    "CASES",
    "PlantSimulation",
    "Scenario",
    "load_scenario",
    "plant_model",
    "run",
]
