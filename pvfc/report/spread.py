"""The section of a farm's page that compares its units."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from pvfc.io import Result
from pvfc.io.blocks import count_of, moments, span_of
from pvfc.report import style
from pvfc.report.chart import Chart, Line, Panel, Window, chart

_FEWEST_UNITS, _MOST_GROUPS = 3, 6
_MOST_SAMPLES = 4_000_000  # of one group; a longer run is compared over its end


class Row(NamedTuple):
    pattern: str
    units: int
    unit: str
    figure: str  # "mean" or "RMS"
    least: tuple[float, int]  # the value, and the number of the unit that has it
    median: float
    greatest: tuple[float, int]
    widest: float
    widest_at: float  # s


class Spread(NamedTuple):
    figure: Chart
    rows: list[Row]


def spread_among_units(result: Result, whole: Window, late: float) -> Spread | None:
    """Of the signals whose names differ in one number alone, such as p_farm_1 and p_farm_2."""
    if result.summary.get("solver") != "partitioned":
        return None
    every = (_compare(result, *group, whole, late) for group in _groups(result))
    compared = list(islice(((x, row) for x, row in every if row.widest > 0), _MOST_GROUPS))
    if not compared:
        return None
    return Spread(chart([panels for panels, _ in compared], 160), [row for _, row in compared])


def _groups(result: Result) -> Iterator[tuple[str, dict[int, str]]]:
    """Powers first, then currents, and the larger groups before the smaller. No signal twice."""
    found: dict[str, dict[int, str]] = defaultdict(dict)
    for name in result:
        for number in re.finditer(r"\d+", name):
            found[f"{name[: number.start()]}#{name[number.end() :]}"][int(number[0])] = name

    def rank(pattern: str) -> tuple[int, int]:
        names = list(found[pattern].values())
        return {"W": 0, "var": 0, "A": 1}.get(result.unit(names[0]), 2), -len(names)

    taken: set[str] = set()
    for pattern in sorted(found, key=rank):
        names = set(found[pattern].values())
        if len(names) < _FEWEST_UNITS or names & taken:
            continue
        kinds = {(result.unit(name), span_of(result, name)) for name in names}
        if len(kinds) == 1 and count_of(result, min(names), -np.inf, np.inf) > 1:
            taken |= names
            yield pattern, dict(sorted(found[pattern].items()))


def _compare(
    result: Result, pattern: str, group: dict[int, str], whole: Window, late: float
) -> tuple[list[Panel], Row]:
    numbers, names = list(group), list(group.values())
    unit, (first, last) = result.unit(names[0]), span_of(result, names[0])
    share = _MOST_SAMPLES / (len(names) * count_of(result, names[0], *whole))
    window = max(whole[0], last - share * (last - first)), whole[1]
    t = result.window(names[0], *window).t
    values = np.array([result.window(name, *window).values for name in names])
    least, median, greatest = np.percentile(values, [0, 50, 100], axis=0)
    gaps = [
        Line(t, greatest - median, style.ORANGE, label="max"),
        Line(t, least - median, style.GREEN, label="min"),
    ]

    means, rms = np.array([moments(result, name, min(late, t[-2])) for name in names]).T
    alternates = unit in ("A", "V") and np.abs(values.mean(axis=1)).mean() < values.std()
    kind, figures = ("RMS", rms) if alternates else ("mean", means)
    edges = np.repeat(numbers, 2) + np.tile([-0.5, 0.5], len(numbers))
    by_unit = [Line(edges, np.repeat(figures, 2))]
    panels = [
        Panel(f"{pattern}, median", window, unit, [Line(t, median)]),
        Panel("Others", window, unit, gaps),
        Panel(f"By unit number, {kind}", (edges[0], edges[-1]), unit, by_unit, x_unit=""),
    ]
    low, high = ((float(figures[k]), numbers[k]) for k in (figures.argmin(), figures.argmax()))
    widest = (greatest - least).argmax()
    gap = float(greatest[widest] - least[widest]), float(t[widest])
    return panels, Row(pattern, len(names), unit, kind, low, float(np.median(figures)), high, *gap)
