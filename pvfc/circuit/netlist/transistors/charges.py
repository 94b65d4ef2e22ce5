"""A transistor's capacitances, as charge against voltage."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from pvfc.base.waveform import Array
from pvfc.circuit.curve import Curve

CHARGE_SHARE = 0.05  # the bound on a charge, from 2 V up
_LEAST_VOLTAGE, _MOST_VOLTAGE = 2.0, 2e3


@dataclass(frozen=True)
class Depletion:
    """C = capacitance / (1 + v/potential)^grading at a reverse voltage v, and level below 0."""

    capacitance: float  # F
    potential: float  # V
    grading: float

    def charge(self, v: Array) -> Array:
        power = 1 - self.grading
        reverse = ((1 + np.maximum(v, 0) / self.potential) ** power - 1) * self.potential / power
        return self.capacitance * np.where(v > 0, reverse, v)


@dataclass(frozen=True)
class Miller:
    """A VDMOS's Cgd. It falls as an arctangent in v(d,g) above 0, and rises as a tanh below."""

    most: float  # F
    least: float  # F
    steepness: float = 1.0  # 1/V

    def charge(self, v: Array) -> Array:
        swing, x = (self.most - self.least) / (1 + math.pi / 2), self.steepness * v
        bend = np.where(
            x > 0, x * np.arctan(x) - np.log1p(x * x) / 2, np.logaddexp(x, -x) - math.log(2)
        )
        return (self.most - swing) * v - swing * bend / self.steepness


@cache
def voltage_by_charge(
    *laws: Depletion | Miller, lowest: float = 0.0, share: float = CHARGE_SHARE
) -> Curve | None:
    """One curve for capacitances in parallel, from the voltage `lowest` up."""

    def charge(v: Array) -> Array:
        return sum((law.charge(v) for law in laws), np.zeros_like(v))

    if not charge(np.ones(1))[0]:
        return None

    def bound(v: Array) -> Array:
        return share * np.maximum(abs(charge(v)), charge(np.array(_LEAST_VOLTAGE)))

    def lifted(v: Array) -> Array:
        """Chords lie below a concave law, so points above it can be further apart."""
        return charge(v) + 0.98 * share * np.maximum(charge(v), 0.0)

    plain = Curve.fit(charge, lowest, _MOST_VOLTAGE, bound)
    if np.ptp(plain.slopes) < 1e-6 * plain.slopes[0]:
        return Curve((0.0, plain.slopes[0]), (0.0, 1.0))
    fit = Curve.fit(
        lifted, lowest, _MOST_VOLTAGE, lambda v: 0.98 * bound(v) + lifted(v) - charge(v)
    )
    return Curve(fit.y, fit.x)


def linear(capacitance: float) -> Curve | None:
    return Curve((0.0, capacitance), (0.0, 1.0)) if capacitance else None
