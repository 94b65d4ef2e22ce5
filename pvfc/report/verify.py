"""The page of a grid-code study."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MultipleLocator

from pvfc.report import style
from pvfc.report.page import write_page
from pvfc.report.traces import time_axis, trace
from pvfc.studies import Point, Verification
from pvfc.studies.campaign import warnings_of
from pvfc.studies.code import Code, Sourced
from pvfc.studies.intervals import trip_time
from pvfc.studies.settings import as_toml, changed_settings

_MOST_SHOWN = 4


class _Column(NamedTuple):
    title: str
    unit: str
    scale: float = 1.0
    spec: str = ".2f"


_COLUMNS = {
    "peak_current": _Column("Peak current", "pu"),
    "dc_link": _Column("Dc link", "V", spec=".0f"),
    "reactive_current": _Column("Reactive current", "pu short"),
    "rise": _Column("Rise", "ms", 1e3, ".1f"),
    "settling": _Column("Settling", "ms", 1e3, ".1f"),
    "current_kept": _Column("Current kept", "%", spec=".0f"),
    "cessation": _Column("Cessation", "ms", 1e3, ".1f"),
    "recovery": _Column("Recovery", "ms", 1e3, ".0f"),
    "distortion": _Column("Distortion", "%"),
}
_TYPES = {
    "A": "three phases",
    "B": "one phase",
    "C": "between two phases",
    "E": "two phases to ground",
}


def write_verify_page(study: Verification, path: Path, *, subject: str) -> None:
    code = study.code
    write_page(
        path,
        "verify.html",
        subject=subject,
        study=study,
        columns={name: column for name, column in _COLUMNS.items() if getattr(code, name)},
        curves=_curves(study),
        shown=[(point, _course(point, code)) for point in _most_telling(study.points)],
        limits=list(_limits(code)),
        warnings=warnings_of(study),
        changed=changed_settings(study.scenario),
    )


def _curves(study: Verification) -> Figure:
    kinds = list(dict.fromkeys(point.type for point in study.points))
    columns = min(len(kinds), 4)
    rows = -(-len(kinds) // columns)
    figure, panels = style.figure(rows, columns, height=2.9, share_x=False)
    times = [seconds for curve in study.code.curve for _, seconds in curve.corners]
    left, right = min(times) / 2.5, max(times) * 1.8
    top = max(1.0, *(voltage for curve in study.code.curve for voltage, _ in curve.corners))
    for axes, kind in zip(panels, kinds, strict=False):
        for curve in (curve for curve in study.code.curve if kind in curve.types):
            # Many points on each line, since a straight one bends on a logarithmic axis.
            along = np.linspace(0, len(curve.corners) - 1, 30 * len(curve.corners) - 29)
            v, t = (np.interp(along, range(len(x)), x) for x in zip(*curve.corners, strict=True))
            axes.fill_betweenx(v, left, t, color=style.SKY, alpha=0.16, linewidth=0)
            axes.plot(t, v, color=style.BLUE, linewidth=1.4)
        for passed, label, marker, colour in (
            (True, "pass", "o", style.PASS),
            (False, "fail", "X", style.FAIL),
        ):
            points = [p for p in study.points if p.type == kind and p.passed == passed]
            t, v = np.array([(p.seconds, p.voltage) for p in points]).reshape(-1, 2).T
            axes.plot(
                t, v, marker, color=colour, markersize=9 if passed else 11, mec="white", label=label
            )
        axes.set(xscale="log", xlim=(left, right), ylim=(-0.06, top + 0.08), xlabel="duration, s")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.yaxis.set_major_locator(MultipleLocator(0.2))
        axes.xaxis.set_major_formatter(lambda seconds, _: f"{seconds:g}")
        axes.minorticks_off()
        style.title(axes, f"Type {kind}" + (f": {_TYPES[kind]}" if kind in _TYPES else ""))
    for axes in panels[::columns]:
        axes.set_ylabel("voltage, pu")
    for axes in panels[len(kinds) :]:
        axes.set_visible(False)
    panels[len(kinds) - 1].legend(loc="lower right", frameon=False, fontsize=9, handletextpad=0.1)
    return figure


def _most_telling(points: Sequence[Point]) -> list[Point]:
    """One sag for each way of failing, and then one of each type near half voltage."""
    chosen: dict[object, Point] = {}
    for point in sorted(points, key=lambda point: (point.passed, abs(point.voltage - 0.5))):
        failed = next((check.name for check in point.checks if not check.passed), None)
        chosen.setdefault(failed or point.type, point)
    return list(chosen.values())[:_MOST_SHOWN]


def _course(point: Point, code: Code) -> Figure:
    figure, (whole, onset, link) = style.figure(1, 3, height=1.9, share_x=False)
    (sag,) = point.scenario.sag
    everything = point.scenario.record.start, point.scenario.duration
    start = sag.start - 0.02, min(sag.start + 0.13, sag.stop + 0.02)
    voltage = "v_highest" if point.voltage > 1 else "v_lowest"
    _lines(whole, point, everything, {voltage: "V", "current": "I", "power": "P"})
    sequences = {"reactive_positive": "I+", "reactive_negative": "I−"}
    _lines(onset, point, start, sequences)
    _lines(link, point, everything, {"v_dc": ""})
    for name, colour in zip(sequences, style.COLOURS, strict=False):
        if f"{name}_asked" in point.by_cycle:
            asked = point.by_cycle[f"{name}_asked"]
            onset.plot(asked.t, asked.values, color=colour, linewidth=0.9, dashes=(4, 3))
    for deadline in (code.rise, code.settling):
        if deadline:
            due = sag.start + deadline.at(point.scenario.grid.frequency)
            onset.axvline(due, color=style.GREY, linewidth=0.9, dashes=(1, 2))
    for axes, text in ((whole, "The test"), (onset, "Reactive current"), (link, "Dc link")):
        style.title(axes, text)
    style.legend(whole)
    style.legend(onset)
    whole.set_ylabel("pu")
    return figure


def _lines(axes: Axes, point: Point, window: tuple[float, float], labels: dict[str, str]) -> None:
    for name, label in labels.items():
        wave = trace(point.by_cycle, name, *window, columns=300)
        axes.plot(wave.t, wave.values, linewidth=1.3, label=label)
    for sag in point.scenario.sag:
        stop = min(sag.stop, window[1])
        axes.axvspan(sag.start, stop, color=style.SHADE, linewidth=0, zorder=0)
    if (trip := trip_time(point.by_cycle)) is not None:
        axes.axvline(trip, color=style.FAIL, linewidth=1.0)
    time_axis(axes, *window)


def _limits(code: Code) -> Iterator[tuple[str, str, Sourced]]:
    """Each limit's title, its figures as its file gives them, and itself."""
    tables: list[tuple[str, Sourced | None]] = [("Curve", curve) for curve in code.curve]
    tables += [(column.title, getattr(code, name)) for name, column in _COLUMNS.items()]
    for title, limit in tables:
        if limit:
            keys = [key for key in limit.__struct_fields__ if key not in Sourced.__struct_fields__]
            given = ((key, getattr(limit, key)) for key in keys)
            yield title, "\n".join(f"{k} = {as_toml(x)}" for k, x in given if x is not None), limit
