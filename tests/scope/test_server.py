"""The scope's answers, and whom it refuses."""

import base64
import json
import signal
import subprocess
import sys
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

import numpy as np
import pytest
from pytest import approx

from pvfc import InputError, Result, Waveform
from pvfc.io.core.signals import Grid, Held, Signal
from pvfc.io.envelope import envelope
from pvfc.scope import measuring, view
from pvfc.scope.runs import Run

T = np.arange(10_001) * 1e-5


@pytest.fixture(scope="module")
def scope():
    with view(Result({"v": Waveform(T, 3 + np.sin(2 * np.pi * 50 * T), "V")})) as running:
        yield running


def get(url, path="/", headers=None, **query):
    address = urlsplit(url)
    connection = HTTPConnection(address.netloc, timeout=30)
    query = {"token": address.query.partition("=")[2], **query}
    connection.request("GET", f"{path}?{urlencode(query)}", headers=headers or {})
    with connection.getresponse() as answer:
        return answer.status, answer.read()


@pytest.mark.parametrize("path", ["/", "/scope.js", "/runs", "/draw"])
def test_only_its_own_page_with_the_token_is_answered(scope, path):
    assert get(scope.url, path)[0] == 200
    for token in ("", "wrong", "é"):
        assert get(scope.url, path, token=token)[0] == 403
    for origin in ("http://example.invalid", "null", "http://127.0.0.1:1"):
        assert get(scope.url, path, {"Origin": origin})[0] == 403
    for host in ("example.invalid", "127.0.0.1.example.invalid:80"):
        assert get(scope.url, path, {"Host": host})[0] == 403


def test_no_other_file_is_served(scope, tmp_path):
    (other := tmp_path / "other.csv").write_text("t,v\n0,1\n1,2\n")
    for path in (str(other), f"/../..{other}", "/server.py"):
        assert get(scope.url, path)[0] == 404
    assert get(scope.url, "/runs", file=other)[0] == 400
    for run in (1, -1, str(other)):
        question = json.dumps({"traces": [{"run": run, "name": "v"}]})
        assert get(scope.url, "/draw", q=question)[0] == 400


def test_it_listens_on_loopback_and_a_notebook_frames_it(scope):
    assert scope._server.socket.getsockname()[0] == "127.0.0.1"
    assert f'<iframe src="{scope.url}"' in scope._repr_html_()
    with pytest.raises(InputError, match="choose another"):
        view(Result({}), port=urlsplit(scope.url).port)


def test_one_bad_trace_spoils_no_other(scope):
    traces = [
        {"run": 0, "name": "w"},
        {"run": 0, "name": "v", "probed": True},
        {"run": 0, "name": "v"},
    ]
    question = json.dumps({"traces": traces, "start": 0.0, "stop": 0.1})
    unknown, probed, good = json.loads(get(scope.url, "/draw", q=question)[1])
    assert "no signal 'w'" in unknown["error"]
    assert "Only the results of runs" in probed["error"]
    assert np.frombuffer(base64.b64decode(good["y"])).max() == approx(4)


def test_one_sample_in_twenty_million_shows_at_every_zoom():
    values, place = np.zeros(20_000_000, np.int8), 12_345_678
    values[[place, place + 1, place - 300]] = 7, -2, 100
    run = Run("", Result({"v": Signal(Grid(0.0, 5e-6, len(values)), Held(values), "V")}))
    time = place * 5e-6
    for span in (100, 30, 3, 0.1, 1e-3):
        wave = run.drawn("v", False, time - 1e-5, time + span, 1000)  # with 100 just outside
        assert len(wave) < 5000
        assert (wave.max(), wave.min()) == (7, -2)
        assert wave.t[wave.values.argmax()] == approx(time, abs=2 * span / 1000)
    assert run.drawn("v", False, 0, 100, 1000).max() == 100


def test_an_envelope_holds_each_column_s_extremes_whatever_the_steps():
    random = np.random.default_rng(1)
    t, values = np.cumsum(random.exponential(1, 5000) ** 4), random.normal(size=5000)
    values[::7] = np.nan
    for width in (0.5, 50.0, 5000.0):
        thin = envelope([Waveform(t, values)], width)
        for column in np.unique((t - t[0]) // width)[::9]:
            whole, kept = (
                x[(s - t[0]) // width == column] for s, x in ((t, values), (thin.t, thin.values))
            )
            for pick in (np.fmin, np.fmax):
                assert pick.reduce(kept) == approx(pick.reduce(whole), nan_ok=True)


@pytest.mark.parametrize("hertz", [333.3, 1004.9, 20_015.0])
def test_a_tone_between_two_lines_keeps_its_amplitude(hertz):
    result = Result({"v": Waveform(T, 50 + 2 * np.sin(2 * np.pi * hertz * T))})
    lines = measuring.spectrum(result, "v", 0, 0.1)
    assert lines.values.max() == approx(2, rel=0.01)  # the bound that the manual states
    assert lines.t[lines.values.argmax()] == approx(hertz, abs=2)


def test_a_dc_signal_has_a_thd_only_for_a_fundamental_that_is_typed():
    t = np.arange(4001) * 5e-5
    ripple = np.sin(200 * np.pi * t) + 0.1 * np.sin(400 * np.pi * t)
    result = Result({"v": Waveform(t, 800 + ripple, "V")})
    assert measuring.distortion(result, "v", 0, 0.2, None)["thd"] is None
    assert measuring.distortion(result, "v", 0, 0.2, 100)["thd"] == approx(10, rel=1e-3)


def test_the_command_prints_its_address_and_ends_at_ctrl_c(tmp_path):
    (file := tmp_path / "scope.csv").write_text("time,v\n0,1\n1,2\n2,3\n")
    program = (
        "import signal, pvfc.cli; signal.signal(2, signal.default_int_handler); pvfc.cli.main()"
    )
    command = [sys.executable, "-c", program, "view", str(file), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            (run,) = json.loads(get(process.stdout.readline().strip(), "/runs")[1])
        finally:
            process.send_signal(signal.SIGINT)
    assert (run["recorded"], run["span"], process.returncode) == (["v"], [0, 2], 0)
