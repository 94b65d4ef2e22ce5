import html
import json
import re
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx

import pvfc
from pvfc.cli import main


@pytest.fixture
def run(tmp_path):
    def run(source, *settings, options=()):
        sets = [f"--set={setting}" for setting in settings]
        arguments = ["run", source, "-o", str(tmp_path), *sets, *options]
        return CliRunner().invoke(main, arguments, catch_exceptions=False)

    return run


def table_rows(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    return [
        [html.unescape(cell) for cell in re.findall(r"<td[^>]*>([^<]*)", row)]
        for row in re.findall(r"<tr.*?</tr>", page, re.DOTALL)
    ]


def test_a_case_is_tabulated_beside_the_paper(run, tmp_path):
    done = run("case3", "duration=3", options=["--json"])
    fields = json.loads(done.stdout)
    assert {"simulated_seconds", "solve_seconds", "switching_hz", "energy_error"} <= set(fields)
    before, sag = fields["intervals"]
    assert (before["start"], sag["start"], sag["stop"]) == (0, 1, 3)

    # The same figures from the waveforms, by their definitions.
    result = pvfc.load(tmp_path / "result.h5")
    v, i = (
        np.array([result.window(f"{kind}_grid_{phase}", 2.8, 3).values[1:] for phase in "abc"])
        for kind in "vi"
    )
    q = ((np.roll(v, -1, 0) - np.roll(v, 1, 0)) * i).sum(0).mean() / np.sqrt(3)
    assert sag["q_grid"] == approx(q, rel=2e-3)  # over 0.2 s here, and 0.5 s there
    lines = np.abs(np.fft.rfft(i)) ** 2
    rest = lines[:, 1:].sum(1) - lines[:, 12]
    assert sag["distortion_percent"] == approx(100 * np.sqrt(rest / lines[:, 12]).max(), rel=1e-3)

    rows = table_rows(tmp_path)
    ours = next(k for k, row in enumerate(rows) if row[:2] == ["1–3", "sag of phase a to 0.7 pu"])
    assert rows[ours][3] == f"{sag['q_grid'] / 1e3:.1f}"
    assert [rows[ours + 1][k] for k in (1, 3, 10)] == ["the paper", "75", "4.41"]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert not re.search(r'(src|href)="(?!data:)', page)


def test_another_scenario_is_not_set_beside_the_paper(run, tmp_path):
    assert run("case1", "duration=0.2", "demand.p=120e3").exit_code == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "demand.p = 120000" in page
    assert "the paper" not in page


@pytest.mark.parametrize(
    "settings",
    [
        ["duration=1e-5"],
        ["duration=0.01"],
        ["duration=0.2", "step=1e-3"],
        ["duration=0.2", "record.start=0.15", "demand.p=0", "weather.irradiance=0"],
        ["duration=0.2", "sag=[{start=0.05, stop=9, remaining=0, point_on_wave_deg=90}]"],
    ],
)
def test_an_odd_run_still_gets_its_page(run, tmp_path, settings):
    assert run("case3", *settings).exit_code == 0
    assert "nan" not in {cell for row in table_rows(tmp_path) for cell in row}


def test_a_replayed_fault_gets_an_interval_and_a_close_up_of_its_own(run, tmp_path):
    t = np.arange(3001) * 2e-4
    size = np.where((t > 0.2) & (t < 0.4), 0.5, 1.0)
    phases = {f"u{k}": size * np.sin(2 * np.pi * (60 * t - k / 3)) for k in range(3)}
    record = tmp_path / "fault.csv"
    pvfc.Result({name: pvfc.Waveform(t, v, "V") for name, v in phases.items()}).save(record)
    replay = f"grid.replay={{path='{record}', channels=['u0', 'u1', 'u2'], start=0.1}}"
    done = run("case1", "duration=0.7", replay, options=["--json"])
    fault = json.loads(done.stdout)["intervals"][2]
    assert (fault["start"], fault["stop"]) == approx((0.3, 0.5), abs=1 / 60)
    assert fault["q_grid"] == approx(0.5 * 220e3, rel=0.02)  # rated current at half voltage
    assert "Disturbance in the record, from" in (tmp_path / "report.html").read_text("utf-8")


def test_a_trip_is_told_on_the_terminal_and_on_the_page(run, tmp_path):
    done = run("case1", "duration=0.2", "protection.over_current=0.8", "demand.p=[[0,0],[0.1,2e5]]")
    assert "trip at 0.1" in done.stderr
    assert "Trip at 0.1" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_ripple_is_shown_from_before_a_trip(run, tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr("pvfc.report.run_charts.ripple", lambda *given: shown.append(given[-1]))
    run("case1", "duration=0.8", "protection.over_current=0.8", "demand.p=[[0,0],[0.1,2e5]]")
    assert shown == [approx((0, 0.1), abs=1e-3)]


def test_bad_input_leaves_the_earlier_files_and_a_new_result_does_not_keep_an_old_page(
    run, tmp_path
):
    run("case1", "duration=0.02")
    earlier = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = run("case1", "plant.dc_capacitance=-1")
    assert (done.exit_code, done.stdout) == (2, "")
    assert re.fullmatch(r"error: .*plant.dc_capacitance: .*\n", done.stderr)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == earlier
    run("case1", "duration=0.02", options=["--no-report"])
    assert [path.name for path in tmp_path.iterdir()] == ["result.h5"]


def stopped_by(number, folder):
    """The exit code and the messages of a long run that is sent a signal."""
    # A shell's background jobs ignore Ctrl-C, and so would this one under such a test run.
    script = (
        "import signal as s, pvfc.cli; s.signal(s.SIGINT, s.default_int_handler); pvfc.cli.main()"
    )
    arguments = ["run", "case1", "--set", "duration=300", "-o", str(folder)]
    with subprocess.Popen(
        [sys.executable, "-c", script, *arguments], stderr=subprocess.PIPE
    ) as job:
        while not any(path.stat().st_size > 5e6 for path in folder.iterdir()):
            assert job.poll() is None
            time.sleep(0.02)
        job.send_signal(number)
        _, said = job.communicate()
    return job.returncode, said


def test_a_run_that_is_terminated_leaves_the_folder_as_it_was(tmp_path):
    (tmp_path / "result.h5").write_text("earlier")
    assert stopped_by(signal.SIGTERM, tmp_path) == (143, b"")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_ctrl_c_leaves_a_result_that_is_marked_as_partial(tmp_path):
    code, said = stopped_by(signal.SIGINT, tmp_path)
    assert code == 130
    assert b"marked as partial" in said and b"Traceback" not in said
    result = pvfc.load(tmp_path / "result.h5")
    assert result.partial and 0 < result["v_dc"].t[-1] < 300


def test_a_run_and_its_page_load_no_library_that_is_slow_to_import(tmp_path):
    script = (
        "import sys, pvfc.cli; pvfc.cli.main(standalone_mode=False); "
        "print({'cvxpy', 'distributed', 'matplotlib', 'scipy'} & set(sys.modules))"
    )
    arguments = ["run", "case1", "--set", "duration=0.1", "-o", str(tmp_path)]
    said = subprocess.check_output([sys.executable, "-c", script, *arguments], text=True)
    assert said.splitlines()[-1] == "set()"
