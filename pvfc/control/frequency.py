"""The grid's frequency, from how far its voltage turns in a cycle."""

import math

import numpy as np

from pvfc.control import vectors

_LOOKS = 9  # a phase jump spoils up to four, which their median ignores
_SHARE = 0.2  # of each new median that is taken; delay lines follow this, and must move slowly


class FrequencyMeter:
    """Measures the grid frequency from the turning of the positive sequence, with no PLL.

    Update it every `sample_time`, which should be about half a cycle.
    Below `least_voltage` (V) it holds its `frequency`, which stays within 15 % of the first one.
    """

    def __init__(self, sample_time: float, frequency: float, *, least_voltage: float) -> None:
        self.sample_time = sample_time
        self._first = frequency
        self.least_voltage = least_voltage
        self.settle(frequency)

    def settle(self, frequency: float) -> None:
        """Jump to the steady state at `frequency`."""
        self.frequency = frequency
        self._looks = np.full(_LOOKS, float(frequency))
        self._oldest = 0
        self._last = self._before = 0j

    def update(self, voltage: complex) -> float:
        """Take a look, and return the frequency (Hz)."""
        # Over two looks, a whole cycle, an offset or any harmonic in the voltage cancels.
        span = 2 * self.sample_time
        expected = self._before * vectors.turn(self.frequency, span)
        self._before, self._last = self._last, voltage
        if min(vectors.length(voltage), vectors.length(expected)) > self.least_voltage:
            ahead = voltage * expected.conjugate()
            slip = math.atan2(ahead.imag, ahead.real) / (2 * math.pi * span)
            self._looks[self._oldest] = self.frequency + slip
            self._oldest = (self._oldest + 1) % _LOOKS
            moved = self.frequency + _SHARE * (self._median() - self.frequency)
            self.frequency = vectors.clip(moved, 0.85 * self._first, 1.15 * self._first)
        return self.frequency

    def _median(self) -> float:
        """The greatest look that has no more than half the others below it."""
        median = 0.0
        for candidate in range(_LOOKS):
            below = 0
            for other in range(_LOOKS):
                below += self._looks[other] < self._looks[candidate]
            if 2 * below < _LOOKS:
                median = max(median, self._looks[candidate])
        return median
