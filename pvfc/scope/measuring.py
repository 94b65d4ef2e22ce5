"""What the scope says of a signal between its two cursors."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from pvfc.analysis import harmonics
from pvfc.base.errors import InputError
from pvfc.base.waveform import VARIABLE_STEP_RATIO, Waveform
from pvfc.io import Result
from pvfc.io.blocks import count_of, extremes, moments
from pvfc.io.core.contents import signals_of

_MOST_SAMPLES = 500_000  # that are held in memory at once
_MOST_POINTS = 50_000  # of an XY plot
_PADDING = 4  # a tone between two lines of the spectrum then reads at most 1 % low
_MOSTLY_DC = 10  # times the fundamental
_COLUMNS_PER_DECADE = 1000


def value_at(result: Result, name: str, time: float) -> float:
    """On the straight line between two samples. NaN outside the signal."""
    signal = signals_of(result)[name]
    first, last = signal.indices(time, time)
    if last > first:
        return float(signal.values.read(first, first + 1)[0])
    if not 0 < first < len(signal.times):
        return math.nan
    around = first - 1, first + 1
    return float(np.interp(time, signal.times.read(*around), signal.values.read(*around)))


def figures(result: Result, name: str, start: float, stop: float) -> dict[str, float]:
    low, high = extremes(result, name, start, stop)
    if 0 < count_of(result, name, start, stop) <= _MOST_SAMPLES:
        wave = result.window(name, start, stop)  # whose RMS knows of variable steps
        mean, rms = wave.mean(start, stop), wave.rms(start, stop)
    else:
        mean, rms = moments(result, name, start, stop)
    return {"mean": mean, "rms": rms, "min": low, "max": high}


def distortion(
    result: Result, name: str, start: float, stop: float, f0: float | None
) -> dict[str, Any]:
    """The THD (%) as `pvfc thd` gives it, or why there is none."""
    try:
        found = harmonics(_held(result, name, start, stop), f0=f0)
        if f0 is None and abs(found.dc) > _MOSTLY_DC * abs(found.phasors[1]):
            raise InputError(
                "the signal is mostly dc; type a fundamental for the THD of its ripple"
            )
    except InputError as error:
        return {"thd": None, "f0": None, "trusted": True, "notes": [str(error)]}
    return {
        "thd": found.thd_percent,
        "f0": found.f0,
        "trusted": found.trusted,
        "notes": found.notes,
    }


def spectrum(result: Result, name: str, start: float, stop: float) -> Waveform:
    """Peak amplitudes against frequency (Hz), through Hann's window and without the mean."""
    wave = _held(result, name, start, stop)
    if len(wave) < 8 or not wave.t[-1] > wave.t[0]:
        raise InputError("a spectrum needs 8 samples between the cursors")
    if not np.isfinite(wave.values).all():
        raise InputError("samples are missing between the cursors")
    steps, span = np.diff(wave.t), wave.t[-1] - wave.t[0]
    # A variable step is short at the edges, which an even grid must not miss.
    count = len(wave) if steps.max() < VARIABLE_STEP_RATIO * steps.min() else _MOST_SAMPLES
    values = np.interp(np.linspace(wave.t[0], wave.t[-1], count), wave.t, wave.values)
    window = np.hanning(count)
    values -= np.average(values, weights=window)
    length = _PADDING << (count - 1).bit_length()
    amplitudes = 2 * np.abs(np.fft.rfft(values * window, length)) / window.sum()
    hertz = np.fft.rfftfreq(length, span / (count - 1))
    # The peak of each band. A band is as wide as the resolution, or as a column if that is wider.
    resolution = length / (count - 1)
    columns = np.geomspace(1, (count - 1) // 2, round(_COLUMNS_PER_DECADE * math.log10(count)))
    edges = np.round((np.unique(np.round(columns)) - 0.5) * resolution).astype(int)
    peaks = [low + amplitudes[low:high].argmax() for low, high in pairwise([*edges, len(hertz)])]
    return Waveform(hertz[peaks], amplitudes[peaks], wave.unit)


def against(
    x: tuple[Result, str], y: tuple[Result, str], start: float, stop: float
) -> tuple[Waveform, Waveform]:
    """Both signals at the times of the one that has more samples."""
    waves = [_held(*signal, start, stop, _MOST_POINTS) for signal in (x, y)]
    if not all(map(len, waves)):
        raise InputError("a signal has no sample between the cursors")
    t = max(waves, key=len).between(max(w.t[0] for w in waves), min(w.t[-1] for w in waves)).t
    first, second = (Waveform(t, np.interp(t, w.t, w.values), w.unit) for w in waves)
    return first, second


def _held(
    result: Result, name: str, start: float, stop: float, most: int = _MOST_SAMPLES
) -> Waveform:
    if (count := count_of(result, name, start, stop)) > most:
        raise InputError(
            f"{count} samples lie between the cursors, and this takes {most}; move them closer"
        )
    return result.window(name, start, stop)
