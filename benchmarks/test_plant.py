"""The four cases against real time, the whole command, and a run's memory against its length."""

import subprocess
import sys

import pytest

import pvfc
from pvfc.plant import CASES

# Not getrusage: there a child inherits the peak of its parent.
PEAK_MEMORY = """
import sys, pvfc
pvfc.run("case3", overrides={"duration": float(sys.argv[1])})
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


@pytest.mark.benchmark(group="10 s of the plant, its file included")
@pytest.mark.parametrize("case", CASES)
def test_case(benchmark, capsys, case):
    summaries = []
    benchmark.pedantic(lambda: summaries.append(pvfc.run(case).summary), rounds=7)
    solve = min(summary["solve_seconds"] for summary in summaries)
    benchmark.extra_info.update(ns_per_step=solve / 2e6 * 1e9, times_real_time=10 / solve)
    with capsys.disabled():
        print(f"\n{case}: {solve / 2e6 * 1e9:.0f} ns a step, {10 / solve:.0f} times real time")
    assert abs(summaries[0]["energy_error"]) < 1e-3


@pytest.mark.benchmark(group="the whole command, from start to exit")
@pytest.mark.parametrize("arguments", ["run case3", "run case3 --no-report", "--help"])
def test_command(benchmark, tmp_path, arguments):
    command = [sys.executable, "-c", "from pvfc.cli import main; main()", *arguments.split()]
    benchmark.pedantic(subprocess.check_output, [command], {"cwd": tmp_path}, rounds=7)


def peak_megabytes(duration):
    command = [sys.executable, "-c", PEAK_MEMORY, str(duration)]
    return int(subprocess.check_output(command)) * 1024 / 1e6


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.benchmark(group="100 s of the plant")
def test_memory_does_not_grow_with_the_run(benchmark, capsys):
    short, long = peak_megabytes(10), benchmark.pedantic(peak_megabytes, [100])
    benchmark.extra_info.update(megabytes_10_s=short, megabytes_100_s=long)
    with capsys.disabled():
        print(f"\npeak memory: {short:.0f} MB for 10 s, {long:.0f} MB for 100 s")
    assert long < min(1.2 * short, 400)
