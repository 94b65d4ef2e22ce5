"""Time and memory of farms, by the solver that pvfc chooses. Run: python -m benchmarks.farms"""

import runpy
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

import click

from benchmarks.farm_netlist import netlist
from benchmarks.scaling import STEP, ngspice_pace, peak_megabytes
from benchmarks.tables import figure, machine, print_table
from pvfc.simulation import netlist_simulation

WARM_UP = 0.02  # s, in which the step grows and most topologies are met
SPANS = 5  # the quickest counts, since other work on the machine can only add time
UNIT_SECONDS = 20.0  # inverters times simulated seconds, in each span
LONGEST_SPAN = 0.2  # s
MOST_FOR_NGSPICE = 16
EXAMPLE = Path(__file__).parents[1] / "examples" / "farm.py"
OPEN, CLOSED = "open loop", "closed loop"


@dataclass(frozen=True)
class Cost:
    solver: str
    pace: float  # s for each simulated second: of the processor, or with threads of the wall clock
    megabytes: float
    ngspice_pace: float | None


def measure(kind, count, threads):
    clock = perf_counter if threads > 1 else process_time
    span, spice, times = min(LONGEST_SPAN, UNIT_SECONDS / count), None, []
    with TemporaryDirectory() as folder:
        file = Path(folder, "farm.cir")
        file.write_text(netlist(count, 0.02))
        if kind == OPEN:
            simulation = netlist_simulation(file, threads=threads)
            spice = ngspice_pace(file) if count <= MOST_FOR_NGSPICE else None
        else:
            site = runpy.run_path(str(EXAMPLE))["site_of"](count)
            simulation = site.model(2).simulation(threads=threads)
        simulation.advance(WARM_UP)
        for _ in range(SPANS):
            began = clock()
            simulation.advance(simulation.time + span)
            times.append(clock() - began)
    solver = simulation.result().summary["solver"]
    return Cost(solver, min(times) / span, peak_megabytes(), spice and spice * 1e-9 / STEP)


def row_of(kind, count, threads, cost):
    per_inverter = 1e9 * STEP / count
    spice = figure(cost.ngspice_pace * per_inverter) if cost.ngspice_pace else ""
    figures = map(figure, (cost.pace * per_inverter, cost.pace, cost.megabytes))
    return [kind, f"{count:,}", str(threads), cost.solver, *figures, spice]


def ratios(costs):
    """Those that the cases allow: what each is of, and its value."""
    few, hundred, many = (costs.get((OPEN, count, 1)) for count in (16, 100, 1000))
    if few and many:
        yield "Cost per inverter, 1,000 over 16", many.pace / 1000 / (few.pace / 16)
    if few and hundred and many:
        yield "MB for each added inverter, 16 to 100", (hundred.megabytes - few.megabytes) / 84
        yield "MB for each added inverter, 100 to 1,000", (many.megabytes - hundred.megabytes) / 900
    if leads := [cost.ngspice_pace / cost.pace for cost in costs.values() if cost.ngspice_pace]:
        yield f"ngspice over pvfc, the least of {len(leads)} sizes", min(leads)
    for (kind, count, threads), cost in costs.items():
        if threads > 1:
            gain = costs[kind, count, 1].pace / cost.pace
            yield f"{threads} threads over one, {count:,} in {kind}", gain
            yield f"Share of real time on {threads} threads, {count:,} in {kind}", 1 / cost.pace
        elif kind == CLOSED:
            yield f"Closed over open loop, {count}", cost.pace / costs[OPEN, count, 1].pace


@click.command()
@click.argument("counts", nargs=-1, type=click.IntRange(1, 1000))
@click.option("--threads", default=2, type=click.IntRange(min=1), show_default=True)
def main(counts, threads):
    """Runs COUNTS inverters in open loop: by default 1 to 16, 100 and 1000.

    16 and 100 also run in closed loop, and 100 also on THREADS, which need idle cores.
    """
    counts = counts or (*range(1, MOST_FOR_NGSPICE + 1), 100, 1000)
    cases = [(OPEN, count, 1) for count in counts]
    cases += [(CLOSED, count, 1) for count in counts if count in (16, 100)]
    cases += [(kind, 100, threads) for kind in (OPEN, CLOSED) if 100 in counts and threads > 1]
    # A new process for each case, so that the peak of its memory is its own.
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        costs = {case: pool.submit(measure, *case).result() for case in cases}
    headings = ["Farm", "Inverters", "Threads", "Solver", "ns per inverter per 5 µs"]
    headings += ["s per simulated s", "Peak (MB)", "ngspice, ns"]
    rows = [row_of(*case, cost) for case, cost in costs.items()]
    print_table(headings, rows, numbers=(1, 2, 4, 5, 6, 7))
    print()
    print_table(["Ratio", "Value"], [[of, figure(x)] for of, x in ratios(costs)], numbers=(1,))
    print(f"\n{machine()}.")


if __name__ == "__main__":
    main()
