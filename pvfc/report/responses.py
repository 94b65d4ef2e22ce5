"""The pages of a Bode plot and of an impedance scan."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator, NullFormatter

from pvfc.base.waveform import Array
from pvfc.periodic import Impedance, Response
from pvfc.periodic.nyquist import GridStability
from pvfc.periodic.probes import Phasors
from pvfc.report import style
from pvfc.report.page import number, write_page

_MOST_ROWS = 25
_FEW = 40  # points, which are then marked


def write_bode_page(
    response: Response,
    path: Path,
    *,
    title: str,
    subject: str,
    notes: Sequence[str],
    warnings: Sequence[str],
) -> None:
    frequencies, margins = response.frequency_hz, response.margins
    figure, (gain, phase) = style.figure(2, height=2.4)
    _draw(gain, phase, frequencies, response.values, decibels=True)
    tiles: list[tuple[object, ...]] = []
    if margins:
        gain.axhline(0, color=style.GREY, lw=0.8)
        for frequency in filter(None, (margins.crossover_hz, margins.phase_crossover_hz)):
            for axes in (gain, phase):
                axes.axvline(frequency, color=style.ORANGE, lw=1, ls="--")
        tiles = [
            ("Crossover", number(margins.crossover_hz), "Hz"),
            ("Phase margin", number(margins.phase_margin_deg, ".1f"), "°"),
            ("Gain margin", number(margins.gain_margin_db, ".1f"), "dB"),
        ]
    rows = list(zip(frequencies, response.magnitude, response.phase_deg, strict=True))
    write_page(
        path,
        "periodic.html",
        title=title,
        kind="frequency response",
        subject=subject,
        tiles=[*tiles, *_method_tiles(response)],
        verdicts=[],
        notes=notes,
        warnings=warnings,
        figures=[("Bode plot", figure, "bode.csv holds every point.")],
        tables=[("Values", ["Hz", "Magnitude", "Phase, °"], rows[:: -(-len(rows) // _MOST_ROWS)])],
    )


def write_impedance_page(
    scan: Impedance, path: Path, *, title: str, notes: Sequence[str], warnings: Sequence[str]
) -> None:
    shaded = "The model is not passive in the shaded bands."
    mirror = (
        f"Z_pp is the positive sequence at f + {scan.grid_frequency:g} Hz, and Z_nn its mirror."
    )
    figures = [
        ("In the dq frame", _matrix(scan, scan.dq, "dq"), shaded),
        ("By sequence", _matrix(scan, scan.sequence, "pn"), mirror),
    ]
    tiles: list[tuple[object, ...]] = [
        ("Active power", number(scan.power.real / 1e3), "kW"),
        ("Reactive power", number(scan.power.imag / 1e3), "kvar"),
    ]
    verdicts = []
    if grid := scan.grid:
        tiles.append(("Critical SCR", number(grid.critical_scr, ".3g")))
        verdicts.append(({None: "", True: "pass", False: "fail"}[grid.stable], grid.verdict))
        caption = (
            f"The eigenvalues of Z_grid·Y at an SCR of {grid.scr:.3g} and X/R = {grid.x_over_r:g}, "
            "dashed for negative frequencies. The model is unstable if they encircle −1."
        )
        figures.append(("Generalised Nyquist plot", _nyquist(grid), caption))
    write_page(
        path,
        "periodic.html",
        title=title,
        kind="impedance",
        subject="In the frame of the grid's voltage, with current flowing into the model",
        tiles=[*tiles, *_method_tiles(scan)],
        verdicts=verdicts,
        notes=notes,
        warnings=warnings,
        figures=figures,
        tables=[("Where it is not passive", ["From, Hz", "To, Hz"], scan.non_passive_bands)],
    )


def _method_tiles(scan: Response | Impedance) -> list[tuple[object, ...]]:
    percent = 100 * float(np.nanmax(scan.errors))
    shown = "< 0.01" if percent < 0.01 else number(percent, ".2g")
    return [("Method", scan.method), ("Largest estimated error", shown, "%")]


def _draw(
    gain: Axes, phase: Axes, frequencies: Array, values: Phasors, *, decibels: bool, label: str = ""
) -> None:
    order = np.argsort(frequencies)
    frequencies, values = frequencies[order], np.where(values == 0, np.nan, values)[order]
    angles, known = np.angle(values), np.isfinite(values)
    angles[known] = np.unwrap(angles[known])
    marks = ".-" if len(frequencies) < _FEW else "-"
    sizes = 20 * np.log10(np.abs(values)) if decibels else np.abs(values)
    gain.plot(frequencies, sizes, marks, lw=1.4, label=label or None)
    phase.plot(frequencies, np.degrees(angles), marks, lw=1.4)
    gain.set(ylabel="Magnitude (dB)" if decibels else "Magnitude (Ω)")
    if not decibels and known.any():
        gain.set_yscale("log")
    phase.set(xscale="log", xlabel="Frequency (Hz)", ylabel="Phase (°)")
    phase.set_xlim(frequencies[0] / 1.05, frequencies[-1] * 1.05)
    phase.xaxis.set_major_formatter(EngFormatter(sep=""))
    if frequencies[-1] > 10 * frequencies[0]:
        phase.xaxis.set_minor_formatter(NullFormatter())
    phase.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 1.5, 3, 4.5, 9, 10]))
    style.plain_values(phase)


def _matrix(scan: Impedance, matrix: Phasors, names: str) -> Figure:
    """The diagonal on the left, and the coupling on the right."""
    figure, panels = style.figure(2, 2, height=2.0)
    # A coupling that is only rounding would fill the plot with noise.
    floor = 1e-6 * np.abs(matrix).max(axis=(1, 2), keepdims=True)
    matrix = np.where(np.abs(matrix) < floor, 0, matrix)
    for row, column in ((0, 0), (1, 1), (0, 1), (1, 0)):
        gain, phase = panels[row != column :: 2]
        label = f"Z_{names[row]}{names[column]}"
        _draw(gain, phase, scan.frequency_hz, matrix[:, row, column], decibels=False, label=label)
    for axes in panels[:2]:
        style.legend(axes)
    for axes in panels:
        for band in scan.non_passive_bands:
            axes.axvspan(*band, color=style.FAIL, alpha=0.07, lw=0)
    return figure


def _nyquist(grid: GridStability) -> Figure:
    figure, panels = style.figure(1, 2, height=3.6, share_x=False)
    circle = np.exp(1j * np.linspace(0, math.tau, 200))
    for axes, title in zip(panels, ("Whole", "Near −1"), strict=True):
        axes.plot(circle.real, circle.imag, color=style.RULE, lw=1.2)
        for locus, colour in zip(grid.loci.T, style.COLOURS, strict=False):
            axes.plot(locus.real, locus.imag, color=colour, lw=1.4)
            axes.plot(locus.real, -locus.imag, color=colour, lw=0.8, ls="--")
        axes.plot([-1], [0], "+", color=style.FAIL, ms=12, mew=2)
        axes.set(xlabel="Real part", ylabel="Imaginary part", xmargin=0.05)
        style.title(axes, title)
    panels[1].set(xlim=(-2.5, 1.1), ylim=(-1.4, 1.4))
    return figure
