"""Laws for the reactive current while the plant rides through a fault."""

import math

from pvfc.control import vectors
from pvfc.ems.references import CurrentReference
from pvfc.ems.sag import SagDetector

_MEMORY = 1.0  # s, over which the voltage and the current before a fault are averaged


class Support:
    """The base of the laws of sag support. It adds nothing, so Q still follows the demand."""

    def engaged(self, grid: SagDetector, reference: CurrentReference) -> bool:
        """Whether the plant is to ride through. It is asked at every sample."""
        return grid.sag

    def update(self, grid: SagDetector, reference: CurrentReference, q: float) -> float:
        """Ask `reference` for reactive current, and return the most active power (W) to allow.

        `q` (var) is what the plant would deliver with no fault.
        """
        reference.ask(q)
        return reference.room()


class PaperSupport(Support):
    """The paper's law of reactive support during a sag.

    S is the rated power times the mean RMS voltage, Q = S·min(1, 2·sag), and P has the rest of S.
    Where that is too much current for one phase, P gives way first.
    """

    def update(self, grid: SagDetector, reference: CurrentReference, q: float) -> float:
        apparent = 1.5 * reference.peak_voltage * reference.peak_current * grid.mean
        ratio = vectors.clip(2 * (1 - grid.lowest), 0.0, 1.0)
        reference.ask(apparent * ratio)
        return min(apparent * math.sqrt(1 - ratio * ratio), reference.room())


class KFactorSupport(Support):
    """Extra reactive current of k times the voltage's change, in each sequence, swells included.

    Both sequences are scaled alike to fit the limit, and active current has what is left.
    """

    def __init__(self, sample_time: float, *, k: float = 2.0) -> None:
        self.k = k
        self._share = sample_time / _MEMORY
        self._voltage = self._current = 0.0  # V and reactive A, before the fault
        self._started = False

    def engaged(self, grid: SagDetector, reference: CurrentReference) -> bool:
        if grid.sag or grid.swell:
            if not self._started:
                self._voltage, self._started = reference.peak_voltage, True
            return True
        voltage = vectors.length(reference.v_positive)
        share = self._share if self._started else 1.0
        self._voltage += share * (voltage - self._voltage)
        current = reference.q / (1.5 * max(voltage, 0.5 * reference.peak_voltage))
        self._current += share * (current - self._current)
        self._started = True
        return False

    def update(self, grid: SagDetector, reference: CurrentReference, q: float) -> float:
        gain = self.k * reference.peak_current / reference.peak_voltage  # A/V
        voltage = vectors.length(reference.v_positive)
        lagging = (self._current + gain * (self._voltage - voltage)) / max(voltage, 1e-6)
        # To the negative sequence the plant is an inductor, which draws that voltage down.
        reference.ask_current(
            -1j * lagging * reference.v_positive, -1j * gain * reference.v_negative
        )
        return reference.room()
