"""Switched inverters through the operators' lists: a sound one, and one to break each criterion."""

import json
from functools import partial

import pytest
from bench_models import inverter
from click.testing import CliRunner
from pytest import approx

from pvfc.cli import main
from pvfc.parts import Cable, Grid, Inverter, Site, Transformer
from pvfc.studies import verify
from pvfc.studies.code import load_code

FOLLOWING = {"control": "following", "k_factor": 2}
BROKEN = [
    ("miso-gfm", "island-idle", FOLLOWING, ["voltage_excursion"]),
    (
        "miso-gfm",
        "island-idle",
        {**FOLLOWING, "defect": "pushes reactive power"},
        ["voltage_before"],
    ),
    ("miso-gfm", "island-balanced", {**FOLLOWING, "defect": "hunts"}, ["frequency_before"]),
    ("miso-gfm", "rocof", {"droop": 0.05, "stated_droop": 0.04}, ["on_droop"]),
    ("miso-gfm", "phase-jumps", FOLLOWING, ["jump_power", "jump_time"]),
    ("miso-gfm", "scr-steps", {"defect": "stays down"}, ["power_returns"]),
    ("ercot", "dip-0.25", {**FOLLOWING, "k_factor": 0}, ["support"]),
    ("ercot", "dip-0.25", {**FOLLOWING, "defect": "returns slowly"}, ["power_recovery"]),
    ("ercot", "lvrt", {**FOLLOWING, "k_factor": 0, "defect": "ceases"}, ["no_cessation"]),
    ("ercot", "inertia-falling", {"inertia": 1, "droop": 0.2}, ["inertia"]),
    ("ercot", "storage-jumps", {**FOLLOWING, "stated_droop": 0.05}, ["jump_power"]),
    ("ercot", "dip-0", {**FOLLOWING, "defect": "trips"}, ["connected"]),
]


def figures(point):
    return {one.name: one.value for one in (*point.checks, *point.observations)}


def run(code, only=(), **settings):
    return verify(partial(inverter, **settings), code=code, only=only, workers=0)


@pytest.mark.parametrize(("code", "case", "settings", "broken"), BROKEN)
def test_a_model_made_to_break_a_criterion_fails_it(code, case, settings, broken):
    (point,) = run(code, case, **settings).points
    assert {check.name for check in point.checks if not check.passed} >= set(broken)


@pytest.mark.parametrize("code", ["miso-gfm", "ercot", "energinet"])
def test_every_criterion_with_a_limit_has_such_a_model(code):
    criteria = load_code(code).criterion.items()
    limited = {name for name, one in criteria if (one.min, one.max) != (None, None)}
    tried = {name for listed, _, _, names in BROKEN if listed == code for name in names}
    assert limited == tried - {"connected"}


def test_a_grid_forming_battery_passes_miso_with_the_droop_and_inertia_that_it_was_given():
    study = run("miso-gfm", battery=True, droop=0.04, inertia=6)
    assert study.verdict == "pass"
    rocof = next(point for point in study.points if point.name == "rocof")
    assert figures(rocof)["droop"] == approx(0.04, rel=0.01)  # what is left after 5 s is far less
    # Its own angle moves too, which takes X / (2ω · droop²) = 0.12 s from the reading.
    assert figures(rocof)["inertia"] == approx(6, rel=0.05)


def test_a_step_long_after_the_recovery_does_not_make_it_late():
    (point,) = run("ercot", "lvrt").points  # the grid steps from 0.9 to 1 pu after 8 s
    assert figures(point)["power_recovery"] < 0.2


def test_the_peak_current_is_the_converters_and_a_stiff_link_counts_as_held():
    def behind_a_cable():
        site = Site(60)
        site.add(
            Grid("grid", "pcc", line_voltage_rms=20e3, rating=5e5, short_circuit_ratio=200),
            Cable("cable", "pcc", "mv", length=2e3),
            Transformer("t", "mv", "lv", rating=5e5, voltages_rms=(20e3, 480), group="Dyn11"),
            Inverter("inv", "lv", rating=5e5, dc=900, p=450e3, current_limit=1.1),
        )
        return site.model(0.1)

    first = load_code("ieee1547-cat2").plans(60)[0].case.name
    (point,) = verify(behind_a_cable, code="ieee1547-cat2", only=first, workers=0).points
    # A sudden dip of 0.7 pu adds to 0.9 pu the filter capacitors' ring, 0.7·√(C/L) = 0.5 pu, and
    # two samples' rise, 0.26 pu. At the PCC the cable's discharge makes it several pu.
    assert 1.1 < figures(point)["peak_current"] < 0.9 + 0.5 + 0.26
    assert figures(point)["dc_link"] == approx(900)


def test_the_plant_takes_a_lists_operating_point_and_says_where_it_falls_short():
    (point,) = verify(code="ercot", only="dip-0", workers=0).points
    assert point.verdict == "incomplete"  # its array and stacks cannot give the bridge's rating
    assert "p starts at 0.9" in point.not_checked[0].reason


def test_a_sound_inverter_passes_what_the_broken_ones_fail_in_ercot():
    following = run("ercot", ["dip-0.25", "lvrt"], **FOLLOWING).points
    forming = run("ercot", ["inertia-falling", "storage-jumps"]).points
    assert [point.verdict for point in (*following, *forming)] == ["pass"] * 4
    # 2 · 0.75 pu is asked of it, and its limit is 1.2 pu.
    assert figures(following[1])["support"] == approx(1.2, abs=0.02)


def test_the_listed_names_are_those_that_only_takes_and_strict_counts_a_missing_check(tmp_path):
    def command(*words):
        return CliRunner().invoke(main, ["verify", "--code=ercot", f"-o{tmp_path}", *words])

    names = [case["name"] for case in json.loads(command("--list", "--json").stdout)["cases"]]
    assert len(names) == 16 and "dip-0" in names and list(tmp_path.iterdir()) == []
    options = "--only=dip-0", "--workers=0", "--no-report"
    assert [command(*options, *more).exit_code for more in ([], ["--strict"])] == [0, 1]
