"""From a voltage to duties, and from a duty to gate edges."""

import math
from collections.abc import Sequence

import numpy as np

from pvfc.base.errors import InputError, SimulationError
from pvfc.control import vectors

_SHORTEST = 1e-4  # of a sample: no pulse is narrower, so edges keep their order when rounded


class Modulator:
    """Turns a space vector into the duties `a`, `b` and `c` of a two-level bridge.

    When `centred`, the three are shifted to the middle of the link, as in space-vector
    modulation, and a vector that is too long keeps its angle. Otherwise each is clipped alone.
    """

    def __init__(self, *, centred: bool = True) -> None:
        self.centred = centred
        self.a = self.b = self.c = 0.5

    def update(self, voltage: complex, v_dc: float) -> complex:
        """Set the duties, and return the part of `voltage` that they fail to make."""
        v_dc = max(v_dc, 1.0)
        a, b, c = vectors.phases(voltage)
        middle, span = 0.0, v_dc
        if self.centred:
            low, high = min(a, b, c), max(a, b, c)
            middle, span = 0.5 * (low + high), max(v_dc, high - low)
        self.a = _duty((a - middle) / span)
        self.b = _duty((b - middle) / span)
        self.c = _duty((c - middle) / span)
        alpha, beta = (2 * self.a - self.b - self.c) / 3, (self.b - self.c) / math.sqrt(3.0)
        return voltage - v_dc * (alpha + 1j * beta)


class DiscontinuousModulator(Modulator):
    """Holds each phase at a rail for 60° around both its peaks, which saves a third of the edges.

    The clamped interval lags the peak by `shift` (rad): 0 gives DPWM1, −π/6 DPWM0 and π/6 DPWM2.
    The line voltages are those of space-vector modulation.
    """

    def __init__(self, *, shift: float = 0.0) -> None:
        super().__init__()
        if not abs(shift) <= math.pi / 6 + 1e-9:
            raise InputError(f"DiscontinuousModulator: shift is within ±π/6 rad, not {shift:g}")
        self.shift = shift

    def update(self, voltage: complex, v_dc: float) -> complex:
        excess = Modulator.update(self, voltage, v_dc)
        a, b, c = vectors.phases(vectors.park(voltage, self.shift))
        if max(a, b, c) + min(a, b, c) >= 0:
            rail, nearest = 1.0, max(self.a, self.b, self.c)
        else:
            rail, nearest = 0.0, min(self.a, self.b, self.c)
        self.a = rail + (self.a - nearest)
        self.b = rail + (self.b - nearest)
        self.c = rail + (self.c - nearest)
        return excess


def _duty(offset: float) -> float:
    """For a phase that is `offset`, as a share of the link, above its middle."""
    return min(max(0.5 + offset, 0.0), 1.0)


class Pwm:
    """One leg against a triangular carrier that starts at its valley. A subclass gives `switch`.

    By default it is updated at both ends of the carrier, and each duty takes effect one sample
    later, as in a DSP. With a shorter `sample_time` it is a comparator, looked at in each sample.
    Every turn-on but the first waits `dead_time`.
    """

    def __init__(
        self, frequency: float, *, dead_time: float = 0.0, sample_time: float | None = None
    ) -> None:
        self.frequency = frequency
        self.dead_time = dead_time
        self.sample_time = sample_time or 0.5 / frequency
        self._compares = sample_time is not None
        self.duty = 0.0  # for the coming sample
        self.pulses = 0  # turn-ons of the high side
        self._samples = 0
        self._high = self._on = False
        self._wait = 0.0

    def switch(self, high: bool, on: bool, after: float) -> None:
        """Turn the high or the low side on or off, `after` seconds from now."""
        raise NotImplementedError

    def update(self, duty: float) -> None:
        """Advance one sample."""
        if math.isnan(duty):
            raise SimulationError("a controller asked for a duty of nan")
        period = self.sample_time
        rising = self._samples % 2 == 0
        first = self.duty if rising else 1 - self.duty
        if self._compares:
            self._hold(duty > self._carrier() or duty >= 1, 0.0, period)
        elif _SHORTEST < first < 1 - _SHORTEST:
            self._hold(rising, 0.0, first * period)
            self._hold(not rising, first * period, period)
        else:
            self._hold(self.duty > 0.5, 0.0, period)
        self.duty = duty
        self._samples += 1

    def update_shifted(self, duty: float, phase: float) -> None:
        """Advance one sample against a carrier that lags by `phase` (rad). Both act at once."""
        if math.isnan(duty) or not math.isfinite(phase):
            raise SimulationError("a controller asked for a duty or a phase of nan")
        self.duty = vectors.clip(duty, 0.0, 1.0)
        # In periods of the carrier since the pulse last rose. A sample is half of one.
        place = 0.5 * (self._samples % 2) - phase / (2 * math.pi) + 0.5 * self.duty
        place -= math.floor(place)
        high = place < self.duty
        start, stop = 0.0, (self.duty if high else 1.0) - place
        while start < 0.5:
            if min(stop, 0.5) - start > 0.5 * _SHORTEST:
                self._hold(high, start / self.frequency, min(stop, 0.5) / self.frequency)
            high = not high
            start, stop = stop, stop + (self.duty if high else 1 - self.duty)
        self._samples += 1

    def block(self) -> None:
        """Turn both sides off, now."""
        self._turn_off(0.0)
        self._wait = self.dead_time

    def _carrier(self) -> float:
        """Its height, from 0 to 1, in the middle of this sample."""
        cycles = (self._samples + 0.5) * self.sample_time * self.frequency
        return 2 * abs(cycles - math.floor(cycles + 0.5))

    def _hold(self, high: bool, start: float, stop: float) -> None:
        if high != self._high:
            self._wait = self.dead_time if self._on or self._samples else 0.0
            self._turn_off(start)
            self._high = high
        if not self._on:
            if start + self._wait < stop - 0.5 * _SHORTEST * self.sample_time:
                self._switch(high, True, start + self._wait)
                self._on = True
                self.pulses += high
            else:
                self._wait = max(0.0, start + self._wait - stop)

    def _turn_off(self, after: float) -> None:
        if self._on:
            self._switch(self._high, False, after)
            self._on = False

    def _switch(self, high: bool, on: bool, after: float) -> None:
        """A compiled subclass overrides this instead, and saves the look for a Python `switch`."""
        self.switch(high, on, after)


class LevelShiftedModulator:
    """A multilevel leg against carriers that are stacked in phase (phase disposition).

    `legs` drive its pairs of switches, from the lowest carrier up: two for an NPC or T-type leg.
    """

    def __init__(self, legs: Sequence[Pwm]) -> None:
        self.legs = list(legs)

    def update(self, duty: float) -> None:
        """Advance one sample. A duty of 0 is the lowest level, and 1 the highest."""
        count = len(self.legs)
        for index in range(count):
            leg = self.legs[index]
            leg.update(vectors.clip(count * duty - index, 0.0, 1.0))

    def settle(self, duty: float) -> None:
        """Give the duty of the first sample, which no update comes in time for."""
        for index, leg in enumerate(self.legs):
            leg.duty = vectors.clip(len(self.legs) * duty - index, 0.0, 1.0)


class PhaseShiftModulator:
    """Legs of one duty whose carriers lag by `phases` (rad), which may change at any sample.

    By default they are spread evenly, for interleaved converters and cascaded cells.
    """

    def __init__(self, legs: Sequence[Pwm], phases: Sequence[float] | None = None) -> None:
        self.legs = list(legs)
        count = len(self.legs)
        spread = [2 * math.pi * index / count for index in range(count)]
        self.phases = np.array(spread if phases is None else phases, dtype=np.float64)

    def update(self, duty: float = 0.5) -> None:
        """Advance one sample, which is half a period of the carriers."""
        if len(self.phases) != len(self.legs):
            raise InputError("PhaseShiftModulator: give one phase for each leg")
        for index in range(len(self.legs)):
            leg = self.legs[index]
            leg.update_shifted(duty, self.phases[index])
