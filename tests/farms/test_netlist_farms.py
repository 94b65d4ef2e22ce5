"""The partitioned solver on open-loop farms, against harmonic balance and the exact solver."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx

from benchmarks.farm_netlist import netlist
from pvfc.base.errors import InputError
from pvfc.cli.sim import command
from pvfc.simulation import netlist_simulation


@pytest.fixture
def farm(tmp_path):
    def simulation(count, *variants, extra="", **options):
        path = tmp_path / "farm.cir"
        path.write_text(netlist(count, 0.4, variants).replace(".end", f"{extra}\n.end"))
        return netlist_simulation(path, **options)

    return simulation


def figures(values):
    """The fundamental (A rms) and the distortion (%) of the last three cycles."""
    cycles = values[-10001:-1]
    fundamental = abs(np.fft.rfft(cycles)[3]) / len(cycles) * 2**0.5
    return fundamental, 100 * (cycles.var() - fundamental**2) ** 0.5 / fundamental


def worst_difference(result, exact):
    """Of any signal: the RMS difference, as a share of the signal's own RMS value."""
    pairs = [(result[name].values, exact[name].values) for name in exact]
    return max(np.linalg.norm(ours - right) / np.linalg.norm(right) for ours, right in pairs)


# From the Fourier series of each leg's edges and a ladder solution for each harmonic to 655 kHz.
@pytest.mark.parametrize(
    ("count", "grid", "bridge"),
    [(4, (1297.987, 0.056433), (317.046, 5.07982)), (16, (4865.378, 0.023125), (321.161, 5.01337))],
)
def test_the_steady_state_is_that_of_harmonic_balance(farm, count, grid, bridge):
    result = farm(count, solver="partitioned").run(0.4)
    for name, (current, distortion) in (("i(lga)", grid), ("i(l1a0)", bridge)):
        # So small a distortion feels the ports' error, and the megohms that the series leaves out.
        assert figures(result[name].values) == (approx(current, 1e-5), approx(distortion, 3e-4))
    assert abs(result.summary["energy_error"]) < 3e-5  # a few times the ports' 1e-5


SHAPES = {
    "dead time": (["dead"], ""),
    "a blocked bridge": (["blocked"], ""),
    "L filters": (["lfilter", "weak"], ""),
    "L filters with dead time": (["lfilter", "weak", "dead"], ""),
    "L filters and a blocked bridge": (["lfilter", "weak", "blocked"], ""),
    "ringing cables": (["cablec"], ""),
    "a mesh": ([], "\n".join(f"Lm{p} t{p}1 bus{p} 5u" for p in "abc")),
    "coupled cables": ([], "K1 Lka0 Lkb0 0.4\nK2 Lka1 Lga 0.1"),
    "a filter coupled to a cable": ([], "K1 L2a0 Lka0 0.3"),
    "an unbalanced load": ([], "Rx ta1 tb1 2\nIx busa 0 PULSE(0 20 3.01m 1m 1m 2m)\nRy busa 0 9"),
    "a fault": ([], "Sf ta1 tb1 f 0 fault\nVf f 0 PWL(0 0 9m 2)\n.model fault SW(Ron=.2 Vt=1)"),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_two_inverters_match_the_exact_solver(farm, shape):
    variants, extra = SHAPES[shape]
    ours, exact = (
        farm(2, *variants, extra=extra, solver=solver).run(0.02)
        for solver in ("partitioned", "exact")
    )
    # The step is chosen for 1e-4, and the run warns at 1e-3.
    assert worst_difference(ours, exact) < 1e-3
    for name, hertz in exact.summary["switching_hz"].items():
        # In an idle bridge the exact solver also counts a few pulses of mere leakage, 50 Hz each.
        leaks = 200 if name.startswith("d") and "blocked" in variants else 1e-6
        assert ours.summary["switching_hz"][name] == approx(hertz, abs=leaks), name
    assert ours.summary["conduction_loss"] == approx(exact.summary["conduction_loss"], 0.01, 0.01)


@pytest.mark.parametrize("variants", [(), ("lfilter",), ("lfilter", "cablec")])
def test_a_lossless_farm_gains_no_energy(farm, variants):
    summary = farm(2, "lossless", "weak", *variants, solver="partitioned").run(1).summary
    # The balance counts a gain as negative. A billionth is the meters' own error.
    assert -1e-9 < summary["energy_error"] < 1e-3


def test_the_portable_path_agrees_to_rounding(farm, monkeypatch):
    vector = farm(5).run(0.005)
    monkeypatch.setenv("PVFC_PORTABLE", "1")
    assert worst_difference(farm(5).run(0.005), vector) < 1e-8


@pytest.mark.parametrize("variant", ["dead", "lfilter"])
def test_pauses_and_recording_change_nothing(farm, variant):
    paused = farm(5, variant, record=["i(lga)", "i(l1a0)", "v(p3,n3)"])
    for time in (0.0012345, 0.001239, 0.003):
        paused.advance(time)
        paused.read("v(busa)")
    ours, straight = paused.run(0.005), farm(5, variant).run(0.005)
    assert all(np.array_equal(ours[name].values, straight[name].values) for name in straight)


@pytest.mark.parametrize("variant", ["dead", "lfilter"])
def test_threads_change_nothing(farm, variant):
    one, three = (farm(5, variant, threads=threads).run(2e-4) for threads in (1, 3))
    assert all(np.array_equal(one[name].values, three[name].values) for name in one)
    assert one.summary["energy_error"] == three.summary["energy_error"]


def test_five_inverters_are_partitioned_and_four_are_not(farm):
    assert farm(4).run(1e-4).summary["solver"] == "exact"
    summary = farm(5).run(1e-4).summary
    assert (summary["solver"], summary["cells"]) == ("partitioned", 5)


@pytest.mark.parametrize(
    ("extra", "cells"),
    [
        ("Bx p0 n0 I=0.1*i(L1a1)", 2),
        ("Bx p0 n0 I=0.1*i(Lga)", 3),
        ("Bx busa 0 I=0.01*i(L1a1)\nRx busa 0 10", 3),
        ("Bx g 0 V=i(L1a1)\nSx p0 x g 0 igbt\nRx x n0 10", 2),
        ("Lx a0 x 20n\nRx x y 5\nLy y busa 10m", 3),
    ],
)
def test_a_cell_grows_to_hold_what_it_cannot_do_without(farm, extra, cells):
    ours, exact = (farm(3, extra=extra, solver=x).run(0.01) for x in ("partitioned", "exact"))
    assert ours.summary["cells"] == cells
    assert worst_difference(ours, exact) < 1e-3


def test_cells_that_all_merge_are_left_to_the_exact_solver_with_the_reason(farm):
    result = farm(5, extra="Bx p0 n0 I=1m*(i(L1a1)+i(L1a2)+i(L1a3)+i(L1a4))").run(1e-4)
    assert result.summary["solver"] == "exact"
    assert "bx follows the current of l1a1" in result.events[0].message


def test_a_checkpoint_goes_on_with_the_solver_that_made_it(farm, tmp_path):
    first, second, path = farm(5, solver="exact"), farm(5), tmp_path / "saved.json"
    first.advance(1e-4)
    first.save_checkpoint(path)
    second.restore(path)
    assert second.run(2e-4)["i(lga)"].values[-1] == first.run(2e-4)["i(lga)"].values[-1]
    with pytest.raises(InputError, match="from the exact solver"):
        farm(5, solver="partitioned").restore(path)


def test_the_command_names_its_solver(tmp_path):
    (tmp_path / "farm.cir").write_text(netlist(2, 1e-3))
    words = [str(tmp_path / "farm.cir"), "-o", str(tmp_path), "--no-report"]

    def run(*more):
        return CliRunner().invoke(command, [*words, *more], catch_exceptions=False).stdout

    assert json.loads(run("--json"))["solver"] == "exact"
    assert "The partitioned solver ran 2 cells" in run("--solver", "partitioned")
