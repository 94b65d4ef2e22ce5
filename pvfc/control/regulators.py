"""Linear regulators: PI, proportional-resonant, dq current control and active damping."""

import math

from pvfc.base.errors import InputError
from pvfc.control import vectors
from pvfc.control.checks import require_not_negative, require_positive
from pvfc.control.current import CurrentController
from pvfc.control.pll import DsogiPll, SrfPll


class PiController:
    """A PI controller: u = kp·e + ki·∫e dt + feedforward, held between `low` and `high`.

    The anti-windup is by clamping: the integral grows only until the output meets a limit.
    """

    def __init__(
        self,
        sample_time: float,
        *,
        kp: float,
        ki: float,
        low: float = -math.inf,
        high: float = math.inf,
    ) -> None:
        require_positive(self, sample_time=sample_time)
        require_not_negative(self, kp=kp, ki=ki)
        if not low < high:
            raise InputError(f"PiController: low ({low:g}) must be below high ({high:g})")
        self.sample_time = sample_time
        self.kp, self.ki = kp, ki
        self.low, self.high = low, high
        self.integral = 0.0

    def update(self, error: float, feedforward: float = 0.0) -> float:
        """Advance one sample and return the output."""
        direct = self.kp * error + feedforward
        self.integral = vectors.clip(
            self.integral + self.ki * self.sample_time * error,
            min(self.integral, self.low - direct),
            max(self.integral, self.high - direct),
        )
        return vectors.clip(direct + self.integral, self.low, self.high)


class PrController(CurrentController):
    """Proportional-resonant control: u = (kp + 2·kr·s/(s² + ω²))·e, with kp in Ω and kr in Ω/s.

    The resonator is an integrator that turns with each sequence, so its peak is exactly at the
    frequency. Its output is advanced by `delay` samples. Real signals give a real output.
    """

    def __init__(
        self, sample_time: float, frequency: float, *, kp: float, kr: float, delay: float = 1.5
    ) -> None:
        require_positive(self, sample_time=sample_time, frequency=frequency, kp=kp)
        require_not_negative(self, kr=kr, delay=delay)
        self.sample_time = sample_time
        self.kp, self.kr = kp, kr
        self.delay = delay
        self._forward = self._backward = 0j
        self.set_frequency(frequency)

    def set_frequency(self, frequency: float) -> None:
        self._turn = vectors.turn(frequency, self.sample_time)
        self._advance = vectors.turn(frequency, self.delay * self.sample_time)

    def update(self, reference: complex, current: complex) -> complex:
        error = reference - current
        self._forward *= self._turn
        self._backward *= self._turn.conjugate()
        self._integrate(error)
        resonant = self._forward * self._advance + self._backward * self._advance.conjugate()
        return self.kp * error + resonant

    def saturated(self, excess: complex) -> None:
        """The error that the bridge could not act on is taken back, for anti-windup."""
        self._integrate(excess * (-1 / self.kp))

    def settle(self, current: complex, voltage: complex) -> None:
        self._forward, self._backward = voltage / (self._advance * self._turn), 0j

    def _integrate(self, error: complex) -> None:
        self._forward += self.kr * self.sample_time * error
        self._backward += self.kr * self.sample_time * error


class DqCurrentController(CurrentController):
    """PI current control in the frame of a PLL. The current follows as α/(s + α).

    With α = 2π·`bandwidth` (Hz) and L the `inductance` (H), all in d + jq:

        u = αL·(i* − i) + w,    w = x − αL·i,    x' = α·(u_applied − w)

    This is a two-degree-of-freedom PI with kp = 2αL and ki = α²L, where w estimates the
    disturbance. Integrating the voltage that was really applied gives anti-windup, and makes up
    for some of the delay. The axes are decoupled by jωL·i, of which the inverter feeds jωL·i*
    forward, and the output is advanced by `delay` samples. With a `negative_bandwidth` (Hz), an
    integrator that turns backwards removes the error in the negative sequence at that rate.

    `step` runs a DSOGI PLL on the voltage. If you give a `pll`, you must update it first.
    """

    def __init__(
        self,
        sample_time: float,
        frequency: float,
        *,
        inductance: float,
        bandwidth: float,
        negative_bandwidth: float = 0.0,
        delay: float = 1.5,
        pll: SrfPll | None = None,
    ) -> None:
        require_positive(self, sample_time=sample_time, inductance=inductance, bandwidth=bandwidth)
        require_not_negative(self, negative_bandwidth=negative_bandwidth, delay=delay)
        self.sample_time = sample_time
        self.inductance = inductance
        self.bandwidth = bandwidth
        self.negative_bandwidth = negative_bandwidth
        self.delay = delay
        self.pll = DsogiPll(sample_time, frequency) if pll is None else pll
        self._runs_pll = pll is None
        self.integral = 0j  # V, d + jq
        self._last = self._before = 0j  # V, d + jq: u in the two intervals around this sample
        self._negative = 0j  # A, in the frame that turns backwards
        self._to_bridge = 1 + 0j
        self._settling = False
        self._first_current = self._first_voltage = 0j

    def step(self, t: float, reference: complex, current: complex, voltage: complex) -> complex:
        if self._runs_pll:
            self.pll.update(voltage)
        return self.update(reference, current)

    def update(self, reference: complex, current: complex) -> complex:
        """Advance one sample in the frame that `pll` has now."""
        frame = vectors.unit(self.pll.angle)
        back = frame.conjugate()
        rate, speed = 2 * math.pi * self.bandwidth, 2 * math.pi * self.pll.frequency
        gain = rate * self.inductance
        self._to_bridge = frame * vectors.unit(speed * self.delay * self.sample_time)
        if self._settling:
            self._last = self._before = self._first_voltage * self._to_bridge.conjugate()
            self.integral = self._last + gain * self._first_current * back
            self._settling = False
        missed = reference - current
        disturbance = self.integral - gain * current * back
        applied = 0.5 * (self._last + self._before)
        self.integral += rate * self.sample_time * (applied - disturbance)
        self._before = self._last
        self._last = gain * (missed + self._negative * back) * back + disturbance
        # The negative sequence is at −2ω in this frame, and the last factor undoes the lag there.
        share = 2 * math.pi * self.negative_bandwidth * self.sample_time
        self._negative += share * missed * frame * (1 - 2j * (speed / rate))
        return (self._last - 1j * speed * self.inductance * missed * back) * self._to_bridge

    def saturated(self, excess: complex) -> None:
        self._last -= excess * self._to_bridge.conjugate()
        if vectors.squared(excess) > 1e-12:  # more than rounding
            self._negative *= 1 - 4 * math.pi * self.negative_bandwidth * self.sample_time

    def settle(self, current: complex, voltage: complex) -> None:
        # The frame is not known until the PLL has seen the first sample.
        self._first_current, self._first_voltage = current, voltage
        self._negative = 0j
        self._settling = True


class ActiveDamping:
    """Damps an LCL filter by feedback of its capacitor's current, with a `gain` in Ω.

    With no delay it acts as a resistor of L1/(gain·C) across the capacitor. A delay of 1.5 samples
    changes that resistor's sign at a sixth of the sampling rate, so above it `gain` is negative.
    """

    def __init__(self, gain: float) -> None:
        self.gain = gain

    def update(self, capacitor_current: complex) -> complex:
        """The voltage to add to the current controller's."""
        return -self.gain * capacitor_current
