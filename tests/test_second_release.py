"""What pvfc 0.2 stored still opens, and its runs go on."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from stored_models import chopper, farm

import pvfc

STORED = Path(__file__).parent / "stored"


def test_a_result_with_its_history_can_be_probed():
    current = pvfc.load(STORED / "history-v1.h5").probe("i(d1)", 0.015, 0.035, 1e-4)["i(d1)"]
    assert current.values == approx(np.maximum(2 * np.sin(100 * np.pi * current.t), 0), abs=1e-9)


@pytest.mark.parametrize(
    ("name", "build", "signals"),
    [("devices", chopper, ["i(l1)", "tj(s1)"]), ("partitioned", farm, ["i_farm_a", "v_pcc_b"])],
)
def test_a_checkpoint_ends_where_an_unbroken_run_does(name, build, signals):
    model = build()
    resumed, unbroken = model.simulation(), model.simulation()
    resumed.restore(STORED / f"{name}-checkpoint-v1.json")
    assert 0 < resumed.time < model.duration
    for simulation in (resumed, unbroken):
        simulation.advance(model.duration)
    # Both methods approximate, and a later release may do so a little differently.
    assert list(map(resumed.read, signals)) == approx(list(map(unbroken.read, signals)), rel=1e-3)
