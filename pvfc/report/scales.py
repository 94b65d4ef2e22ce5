"""The range of an axis, its unit and its round values."""

import math
from collections.abc import Sequence
from typing import NamedTuple

_PREFIXES = {-9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}
_TAKE_PREFIXES = ("V", "A", "W", "var", "VA", "Hz", "s", "J")


class Scale(NamedTuple):
    low: float
    high: float
    label: str
    ticks: dict[float, str]  # the text at each place


def value_scale(low: float, high: float, label: str, least_span: float = 0.0) -> Scale:
    """`least_span` keeps a quantity that hardly moves from looking wild."""
    # Nor is rounding noise blown up to fill the axis.
    span = max(high - low, least_span, 2e-4 * max(abs(low), abs(high))) or 1.0
    spare = (span - (high - low)) / 2
    low, high = low - spare, high + spare
    ticks = _round_values(low, high, 5, (1, 2, 2.5, 5))
    decimals = max(len(f"{tick:.12f}".rstrip("0").partition(".")[2]) for tick in ticks)
    spec = f".{decimals}f" if max(-low, high) > 1e-3 else ".6g"
    return Scale(low, high, label, {tick: _text(tick, spec) for tick in ticks})


def time_scale(start: float, stop: float) -> Scale:
    """For an axis that is drawn in seconds. A short, late window is counted from its start."""
    span = stop - start
    size, unit = prefixed(span, "s") if span < 0.2 else (1.0, "s")
    origin = 0.0
    if size < 1 and abs(start) > 2 * span:
        grain = 10.0 ** math.floor(math.log10(span))
        origin = math.ceil(start / grain - 1e-6) * grain
    ticks = _round_values((start - origin) / size, (stop - origin) / size, 7, (1, 2, 5))
    label = f"{unit} after {origin:.10g} s" if origin else f"time, {unit}"
    return Scale(start, stop, label, {origin + size * tick: _text(tick, ".10g") for tick in ticks})


def prefixed(size: float, unit: str) -> tuple[float, str]:
    """The unit in which values up to `size` read best, and how many of `unit` it is."""
    if unit not in _TAKE_PREFIXES or not 1e-12 < size < 1e12:
        return 1.0, unit
    exponent = min(max(3 * math.floor(math.log10(size) / 3), -9), 9)
    exponent = 0 if 0.2 <= size <= 2000 else exponent  # neither 0.5 A nor 1200 V needs one
    return 10.0**exponent, _PREFIXES[exponent] + unit


def _round_values(low: float, high: float, most: int, steps: Sequence[float]) -> list[float]:
    """The multiples of the least round step that cuts the range into at most `most` parts."""
    slack = 1e-6 * (high - low)
    least = (high - low - slack) / most
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(step * decade for step in (*steps, 10) if step * decade >= least)
    first, last = math.ceil((low - slack) / step), math.floor((high + slack) / step)
    return [count * step for count in range(first, last + 1)]


def _text(value: float, spec: str) -> str:
    return format(value, spec).replace("-", "−")
