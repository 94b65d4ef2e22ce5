"""A sweep of 200 runs on one worker and on two, with the cluster's start counted."""

import os
import time

import pytest

from pvfc.studies import sweep

STUDY = """
samples = 200
seed = 1

[set]
duration = 2.0
sag = [{ start = 0.5, stop = 1.0, remaining = 0.5, type = "C" }]

[random]
sag.0.remaining = { uniform = [0.2, 0.85] }
plant.mismatch = { uniform = [0.8, 1.4] }
weather.irradiance = { uniform = [200, 1000] }
"""


@pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="there is only one core")
def test_two_workers_against_one(benchmark, capsys, tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(STUDY)
    began = time.perf_counter()
    alone = sweep(study, workers=1)
    between = time.perf_counter()
    paired = benchmark.pedantic(sweep, (study,), {"workers": 2}, rounds=1)
    one, two = between - began, time.perf_counter() - between
    benchmark.extra_info.update(one_worker_seconds=one, two_workers_seconds=two, ratio=one / two)
    with capsys.disabled():
        print(f"\none worker {one:.1f} s, two {two:.1f} s: {one / two:.2f} times as fast")
    assert paired.rows == alone.rows
    assert [row["status"] for row in paired.rows].count("failed") == 0
