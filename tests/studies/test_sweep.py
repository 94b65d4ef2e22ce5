import csv
import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from pytest import approx

import pvfc
from pvfc import SimulationError
from pvfc.cli import main
from pvfc.studies import sweep
from pvfc.studies.journal import Journal

STORED = Path(__file__).parents[1] / "stored"
STUDY = STORED / "study-v1.toml"


@pytest.fixture(scope="module")
def rows():
    return sweep(STUDY, workers=0).rows


@pytest.fixture
def runs(monkeypatch):
    """The scenarios that are really simulated."""
    seen, run = [], pvfc.Model.run

    def counted(model):
        seen.append(model.scenario)
        return run(model)

    monkeypatch.setattr(pvfc.Model, "run", counted)
    return seen


def test_a_row_holds_the_figures_of_its_own_run(rows):
    row = rows[3]
    settings = {key: row[key] for key in ("demand.p", "plant.mismatch")}
    sag = {"start": 0.1, "stop": 0.2, "remaining": 0.5}
    result = pvfc.run("case3", overrides={"duration": 0.3, "sag": [sag], **settings})
    peak = max(abs(result[f"i_grid_{phase}"].values).max() for phase in "abc")
    assert row["peak_current_pu"] == approx(peak / 690.9, rel=1e-4)
    assert row["v_dc_max"] == result["v_dc"].values.max()
    # The plant meets its demand within 1 %.
    assert [row["p_before"] for row in rows] == approx([80e3, 80e3, 120e3, 120e3], rel=0.01)


def test_the_command_gives_the_same_rows_on_two_workers(rows, tmp_path):
    arguments = ["sweep", str(STUDY), "-o", str(tmp_path), "--workers", "2", "--json"]
    done = CliRunner().invoke(main, arguments)
    assert done.exit_code == 0, done.output
    assert json.loads(done.stdout)["rows"] == rows
    with (tmp_path / "table.csv").open(newline="") as file:
        table = list(csv.DictReader(file))
    assert [float(line["v_dc_min"]) for line in table] == [row["v_dc_min"] for row in rows]
    assert "Against plant.mismatch" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_stopped_sweep_goes_on_without_repeating_a_run(rows, runs, tmp_path):
    def stop_after_three(done, total):
        if done == 3:
            raise KeyboardInterrupt

    journal = tmp_path / "journal.jsonl"
    with pytest.raises(KeyboardInterrupt):
        sweep(STUDY, journal=journal, workers=0, progress=stop_after_three)
    with journal.open("ab") as file:
        file.write(b'{"version": 1, "run": "cut short by a cra')
    again = sweep(STUDY, journal=journal, workers=0)
    assert (again.rows, again.resumed, len(runs)) == (rows, 3, 4)
    assert sweep(STUDY, journal=journal, workers=0).resumed == 4


def test_a_run_is_done_again_when_a_file_that_it_reads_has_changed(tmp_path):
    study, log = tmp_path / "study.toml", tmp_path / "sun.csv"
    study.write_text(
        '[set]\nduration = 0.1\nweather.irradiance.path = "sun.csv"\n[vary]\ndemand.p = [220e3]'
    )
    powers = []
    for irradiance in (1000, 300):
        log.write_text(f"time,irradiance\n0,{irradiance}\n1,{irradiance}\n")
        powers.append(sweep(study, journal=tmp_path / "journal", workers=0).rows[0]["p_grid"])
    # The array gives 100.7 and 29.1 kW.
    assert powers[0] - powers[1] == approx(71.6e3, rel=0.05)


def test_the_stored_journal_still_opens_and_a_newer_one_is_refused(tmp_path):
    journal = Path(shutil.copy(STORED / "journal-v1.jsonl", tmp_path))
    assert [row["status"] for row in Journal(journal).finished.values()] == ["ok"] * 4
    journal.write_text('{"version": 2}\n')
    with pytest.raises(pvfc.InputError, match="version 2 is newer"):
        sweep(STUDY, journal=journal, workers=0)


def test_the_stored_journal_still_resumes(tmp_path, runs):
    journal = Path(shutil.copy(STORED / "journal-v1.jsonl", tmp_path))
    assert (sweep(STUDY, journal=journal, workers=0).resumed, runs) == (4, [])


def test_runs_that_trip_fail_or_cannot_start_are_rows_with_their_reasons(tmp_path, monkeypatch):
    run = pvfc.Model.run

    def diverging(model):
        if model.scenario.protection.over_current == 9:
            raise SimulationError("=<b>it diverged")
        return run(model)

    monkeypatch.setattr(pvfc.Model, "run", diverging)
    study = tmp_path / "study.toml"
    study.write_text("[set]\nduration = 0.1\n[vary]\nprotection.over_current = [1.5, 0.5, 9, -1]")
    done = CliRunner().invoke(main, ["sweep", str(study), "-o", str(tmp_path), "--workers", "0"])
    assert done.exit_code == 1
    assert "4 runs: 1 ok, 1 tripped, 2 failed" in done.stdout
    with (tmp_path / "table.csv").open(newline="", encoding="utf-8") as file:
        _, tripped, diverged, refused = csv.DictReader(file)
    assert "current" in tripped["reason"] and float(tripped["trip_time"]) < 0.01
    assert (diverged["reason"], diverged["p_grid"]) == ("'=<b>it diverged", "")
    assert refused["reason"].startswith("protection.over_current: ")
    assert "=&lt;b&gt;it diverged" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_netlist_s_parameter_cannot_vary_under_two_spellings(tmp_path):
    (file := tmp_path / "r.cir").write_text("r\n.param r=1\nV1 a 0 1\nR1 a 0 {r}\n.tran 1u 1m\n")
    with pytest.raises(pvfc.InputError, match="R is given twice"):
        sweep({"model": str(file), "vary": {"r": [1], "R": [2]}}, workers=0)
