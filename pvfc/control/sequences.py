"""The grid voltage's two sequences, from its value a quarter period ago. There is no PLL."""

import math

from pvfc.control import vectors
from pvfc.control.delay import DelayLine


class SequenceFilter:
    """Separates the positive and negative sequences by delayed signal cancellation.

    `positive` is (v + j·v(t − T/4))/2, and `negative` is (v − j·v(t − T/4))/2.
    Each then passes two low-passes of `bandwidth` (rad/s) that turn with it, and so do not delay
    it. On a weak grid the voltage holds the plant's own L·di/dt, which must not reach the current
    references. `rest` is what the two leave of v. Both are advanced by the sensor's `lag` (s).
    """

    def __init__(
        self, sample_time: float, frequency: float, *, bandwidth: float = 600.0, lag: float = 0.0
    ) -> None:
        self.sample_time = sample_time
        self.lag = lag
        self._share = 1 - math.exp(-bandwidth * sample_time)
        self._past = DelayLine(0.25 / (0.8 * frequency * sample_time))
        self.positive = self.negative = self.rest = 0j
        self._forward = self._backward = 0j  # between the two low-passes
        self.set_frequency(frequency)

    def set_frequency(self, frequency: float) -> None:
        """Follow the grid's frequency (Hz), down to 20 % below the first one."""
        self._quarter = 0.25 / (frequency * self.sample_time)
        self._turn = vectors.turn(frequency, self.sample_time)
        self._catch_up = vectors.turn(frequency, self.lag)

    def update(self, voltage: complex) -> None:
        """Take a new sample."""
        delayed = 1j * self._past._shift(voltage, self._quarter)
        positive = 0.5 * (voltage + delayed) * self._catch_up
        negative = 0.5 * (voltage - delayed) * self._catch_up.conjugate()
        share = self._share
        kept = (1 - share) * self._turn
        self._forward = kept * self._forward + share * positive
        self.positive = kept * self.positive + share * self._forward
        self._backward = kept.conjugate() * self._backward + share * negative
        self.negative = kept.conjugate() * self.negative + share * self._backward
        self.rest = positive + negative - self.positive - self.negative

    def settle(self, voltage: complex) -> None:
        """Jump to the balanced steady state whose next sample is `voltage`."""
        self._past.fill(voltage / self._turn, self._turn)
        self.positive = self._forward = voltage * self._catch_up / self._turn
        self.negative = self._backward = self.rest = 0j
