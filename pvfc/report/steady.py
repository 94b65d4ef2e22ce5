"""The page of a periodic steady state."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from pvfc.base.waveform import Waveform
from pvfc.periodic import SteadyState
from pvfc.periodic.modes import Mode
from pvfc.report import style
from pvfc.report.page import number, write_page
from pvfc.report.scales import prefixed

_MOST_PLOTS = 8
_MOST_ROWS = 40


def write_steady_page(
    steady: SteadyState, path: Path, *, title: str, notes: Sequence[str], warnings: Sequence[str]
) -> None:
    waves = {name: steady.result[name] for name in list(steady.result)[: 5 * _MOST_ROWS]}
    modes = [mode for mode in steady.modes if mode.multiplier and mode.multiplier.imag >= 0]
    scale, unit = prefixed(steady.period, "s")
    figures = [("One period", _waveforms(waves, scale, unit), "")] if waves else []
    if modes:
        caption = "A multiplier outside the unit circle is a mode that grows."
        figures.append(("Floquet multipliers", _multipliers(steady), caption))
    write_page(
        path,
        "periodic.html",
        title=title,
        kind="steady state",
        subject="The periodic steady state, and what becomes of a small departure from it",
        tiles=[
            ("Period", number(steady.period / scale, ".6g"), unit),
            ("Largest multiplier", number(max(map(abs, steady.multipliers), default=0), ".7g")),
            ("Periods simulated", steady.periods_simulated),
        ],
        verdicts=[
            ("pass", "It is stable.")
            if steady.stable
            else ("fail", _growth(modes[0], steady.period))
        ],
        notes=notes,
        warnings=warnings,
        figures=figures,
        tables=[
            (
                "Modes",
                ["Multiplier", "Size", "Hz", "Damping ratio", "Time constant, s", "States"],
                list(map(_row, modes[:_MOST_ROWS])),
            ),
            (
                "Signals",
                ["Signal", "Unit", "Mean", "RMS", "Min", "Max", "Peak to peak"],
                [
                    (name, x.unit, x.mean(), x.rms(), x.min(), x.max(), x.max() - x.min())
                    for name, x in list(waves.items())[:_MOST_ROWS]
                ],
            ),
        ],
    )


def _growth(mode: Mode, period: float) -> str:
    how = f"an oscillation at {mode.frequency:.4g} Hz" if mode.frequency else "a drift"
    if mode.frequency * period > 0.4999:
        how = "a subharmonic oscillation, at twice the period,"
    return f"It is unstable: {how} grows, mostly in {', '.join(list(mode.participation)[:3])}."


def _row(mode: Mode) -> tuple[object, ...]:
    value = mode.multiplier
    text = number(value.real, ".7g") + (f" ± {number(value.imag)}j" if value.imag else "")
    states = ", ".join(f"{name} {100 * x:.0f} %" for name, x in mode.participation.items())
    time_constant = 1 / mode.decay_rate if mode.decay_rate else None
    return text, abs(value), mode.frequency, mode.damping_ratio, time_constant, states


def _waveforms(waves: dict[str, Waveform], scale: float, unit: str) -> Figure:
    moving = [name for name, wave in waves.items() if np.ptp(wave.values)] or list(waves)
    # Currents first: a netlist that saves nothing lists every node before them.
    names = sorted(moving, key=lambda name: waves[name].unit != "A")[: _MOST_PLOTS // 2]
    names = [*names, *(x for x in reversed(moving) if x not in names)][:_MOST_PLOTS]
    columns = min(len(names), 2)
    figure, panels = style.figure(math.ceil(len(names) / 2), columns, height=1.6, share_x=False)
    for axes, name in zip(panels, names, strict=False):
        times, values = style.decimate(waves[name])
        axes.plot(times / scale, values, lw=1.2)
        axes.set(xlabel=f"Time ({unit})", ylabel=style.literal(waves[name].unit))
        style.plain_values(axes)
        style.title(axes, name)
    for axes in panels[len(names) :]:
        axes.set_visible(False)
    return figure


def _multipliers(steady: SteadyState) -> Figure:
    figure, (axes,) = style.figure(height=3.6)
    circle, values = np.exp(1j * np.linspace(0, math.tau, 200)), np.array(steady.multipliers)
    axes.plot(circle.real, circle.imag, color=style.GREY, lw=1)
    outside = (np.abs(values) > 1) & (not steady.stable)
    for chosen, colour in ((~outside, style.BLUE), (outside, style.FAIL)):
        axes.plot(values[chosen].real, values[chosen].imag, "x", color=colour, ms=8, mew=2)
    axes.set(xlabel="Real part", ylabel="Imaginary part", xmargin=0.05)
    axes.set_aspect("equal", adjustable="datalim")
    return figure
