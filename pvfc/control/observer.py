"""Dc-link voltage control by disturbance rejection."""


class DisturbanceObserver:
    """Tracks v and xi in v' = xi − u, where xi (V/s) is whatever else moves the dc link.

    It takes xi to change slowly. The estimate's error obeys
    s² + gain_v·s + gain_xi = 0.
    """

    def __init__(self, sample_time: float, *, gain_v: float, gain_xi: float) -> None:
        self.sample_time = sample_time
        self.gain_v = gain_v
        self.gain_xi = gain_xi
        self.v = 0.0
        self.xi = 0.0

    def update(self, v_dc: float, u: float) -> float:
        """Take a new sample, and the u that acted since the last. Returns the estimate of xi."""
        predicted = self.v + self.sample_time * (self.xi - u)
        error = v_dc - predicted
        self.v = predicted + self.sample_time * self.gain_v * error
        self.xi += self.sample_time * self.gain_xi * error
        return self.xi


class DcLinkController:
    """Holds the dc-link voltage, with a proportional gain and a disturbance observer.

    Its output is u = gain·(v − v*) + xi in V/s, where xi is the estimated disturbance. The
    converter should draw the current C·u, or the power C·v·u, from the link.
    """

    def __init__(self, sample_time: float, *, gain: float, gain_v: float, gain_xi: float) -> None:
        self.gain = gain
        self.observer = DisturbanceObserver(sample_time, gain_v=gain_v, gain_xi=gain_xi)
        self._u = 0.0
        self._started = False

    def update(self, v_dc: float, reference: float) -> float:
        """Advance one sample and return u."""
        if not self._started:
            self.settle(v_dc, 0.0)
        self._u = self.gain * (v_dc - reference) + self.observer.update(v_dc, self._u)
        return self._u

    def applied(self, u: float) -> None:
        """Say what became of the last u after limits, so that the observer does not wind up."""
        self._u = u

    def settle(self, v_dc: float, u: float) -> None:
        """Jump to the steady state in which `u` holds the link at `v_dc`."""
        self.observer.v = v_dc
        self.observer.xi = u
        self._u = u
        self._started = True
