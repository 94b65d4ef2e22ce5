import json

import pytest
from click.testing import CliRunner

import pvfc
from pvfc.cli import main
from pvfc.synthesis import default_design


@pytest.fixture
def design(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, ["design", *map(str, arguments)])


def test_it_writes_a_design_that_passes_and_its_page(design, tmp_path):
    made = design("-o", "out/a&b.json", "--solver", "clarabel", "--json")
    fields = json.loads(made.stdout)
    assert (made.exit_code, fields["passed"]) == (0, True)
    assert fields["solver"].startswith("Clarabel")
    assert fields["claimed_decay_rate"] < fields["true_decay_rate"]
    page = (tmp_path / fields["report"]).read_text("utf-8")
    assert page.count("<figure>") == 4
    assert "a&amp;b.json" in page
    assert f"{fields['true_decay_rate']:.1f}" in page
    assert design("--check", fields["design"]).exit_code == 0


def test_a_false_claim_is_written_down_and_exits_with_1(design, design_folder, tmp_path):
    assert design(design_folder / "paper.toml").exit_code == 1
    assert "fails its check" in (tmp_path / "design.html").read_text("utf-8")


def test_no_report_skips_the_page(design, tmp_path):
    assert design("--no-report").exit_code == 0
    assert [path.name for path in tmp_path.iterdir()] == ["design.json"]


def test_the_check_of_the_printed_gains_names_both_faults(design, design_folder, tmp_path):
    checked = design("--check", design_folder / "printed.json")
    assert checked.exit_code == 1
    assert "FAIL  observer K is positive definite" in checked.stdout
    assert "Unstable when sampled at 12 kHz" in checked.stdout
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["fast.toml"], "fast.toml: current.decay_rate = 500 /s is more than the delay allows"),
        (["missing.toml"], "missing.toml"),
        (["design.json"], "use --check"),
        (["-o", "fast.toml"], "ends in .json"),
        (["--solver", "scs"], "clarabel and mosek"),
        (["--check", "fast.toml"], "not valid JSON"),
        (["--check", "design.json", "--solver", "clarabel"], "--check only reads"),
    ],
)
def test_bad_input_exits_with_2_and_loses_nothing(design, tmp_path, arguments, reason):
    default_design().save(tmp_path / "design.json")
    (tmp_path / "fast.toml").write_text("current.decay_rate = 500")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    refused = design(*arguments)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert reason in refused.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_it_designs_for_the_plant_of_a_scenario(design, tmp_path):
    (tmp_path / "site.toml").write_text(
        "version = 2\ncontrol.design = 'design.json'\ngrid.frequency = 50\n"
        "plant = {rated_power = 500e3, line_voltage_rms = 480, mismatch = 1.5}"
    )
    assert design("site.toml", "--set=plant.switching_frequency=4e3", "--no-report").exit_code == 0
    result = pvfc.run("site.toml", overrides={"plant.switching_frequency": 4e3, "duration": 0.3})
    assert result.events == []
    assert result["p_grid"].mean(0.2) == pytest.approx(150e3 * 500 / 220, rel=0.005)
