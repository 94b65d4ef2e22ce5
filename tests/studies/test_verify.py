"""The plant itself, through the codes' sags."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from pytest import approx

import pvfc
from pvfc.cli import main
from pvfc.studies import verify

ROOT = Path(__file__).parents[2]
CODE = ROOT / "tests" / "stored" / "code-v1.toml"
SUPPORTING = ROOT / "examples" / "grid_support.toml"


def command(folder, *arguments):
    arguments = ["verify", *map(str, arguments), "-o", str(folder), "--workers", "0"]
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def failures(points):
    return [[check["name"] for check in point["checks"] if not check["passed"]] for point in points]


@pytest.mark.parametrize("code", ["ieee2800", "vde4110"])
def test_with_the_k_factor_law_the_plant_passes(code):
    study = verify(SUPPORTING, code=code, workers=0)
    checks = [(point.name, check) for point in study.points for check in point.checks]
    assert [(name, check.finding) for name, check in checks if not check.passed] == []
    assert {"reactive_current", "rise", "settling", "recovery"} < {
        check.name for _, check in checks
    }


def test_a_pass_exits_with_0_and_each_sag_can_be_run_again(tmp_path):
    done = command(tmp_path, SUPPORTING, "--code", CODE, "--json")
    fields = json.loads(done.stdout)
    assert (done.exit_code, fields["passed"]) == (0, True)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "a simulation study and not a certificate" in page
    assert "Made up for the tests." in page and "unconfirmed" in page

    result = pvfc.run(tmp_path / "sags" / "A-0.3pu-0.15s.toml")
    peak = max(abs(result[f"i_grid_{phase}"].values).max() for phase in "abc") / 690.9
    judged = {check["name"]: check["value"] for check in fields["points"][0]["checks"]}
    assert judged["peak_current"] == approx(peak, rel=1e-4)
    # Rated current at 0.3 pu of voltage, all of it reactive, within the code's tolerance.
    assert result["q_grid"].mean(0.6, 0.65) == approx(0.3 * 220e3, rel=0.1)


def test_without_reactive_support_it_fails_for_that_alone(tmp_path):
    done = command(tmp_path, SUPPORTING, "--code", CODE, "--set", "control.support=off", "--json")
    assert done.exit_code == 1
    assert failures(json.loads(done.stdout)["points"]) == [["reactive_current"]] * 2


def test_without_a_current_limit_it_fails_on_over_current(tmp_path):
    done = command(tmp_path, SUPPORTING, "--code", CODE, "--set", "control.current_limit=off")
    assert done.exit_code == 1
    assert "FAIL: 0 of 2" in done.stdout
    assert "the current peaks at" in (tmp_path / "table.csv").read_text(encoding="utf-8")
    assert all("current" in line for line in done.stdout.splitlines()[1:3])


def test_each_warning_of_the_runs_is_given_once_and_beside_the_verdict(tmp_path):
    code = tmp_path / "code.toml"
    curve = 'types = ["A"]\ncorners = [[0, 0.05], [1, 0.05]]\ntest_at = [0.3, 0.8]\nsource = "None"'
    code.write_text(f'title = "Two sags"\n[[curve]]\n{curve}')
    settings = "--set", "grid.frequency=50", "--set", "control.current_limit=off"
    done = command(tmp_path, SUPPORTING, "--code", code, *settings)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for text in ("for a grid of 60 Hz, not 50", "current passed 1.25 pu (in A-0.3pu-0.05s)"):
        assert (done.stderr.count(text), page.count(text)) == (1, 1)
        assert page.index(text) < page.index("<figure>")


def test_it_says_what_it_leaves_out_of_a_scenario():
    study = verify("case1", code=CODE, workers=0)
    assert study.notes == ("Demand and weather are held at their first values.",)
    assert study.points[0].scenario.demand.p == 150e3


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("duration=1", "the code decides"),
        ("step=1e-4", "too long to record"),
        ("grid.frequency_change=[{start=1, to=59}]", "steady surroundings"),
        ("control.design=absent.json", "absent.json"),
    ],
)
def test_a_setting_that_would_spoil_the_tests_is_refused(tmp_path, setting, message):
    done = command(tmp_path, "--code", CODE, "--set", setting)
    assert done.exit_code == 2
    assert message in done.stderr
    assert not any(tmp_path.iterdir())


def test_a_folder_that_cannot_be_written_is_refused_before_any_run(tmp_path, monkeypatch):
    monkeypatch.setattr("pvfc.studies.verify", lambda *_, **__: pytest.fail("the study began"))
    (tmp_path / "file").touch()
    outcome = command(tmp_path / "file" / "out", "--code", "ieee2800")
    assert outcome.exit_code == 2
    assert "file" in outcome.stderr
