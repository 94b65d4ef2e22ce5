"""Maximum power point tracking."""

from pvfc.control import vectors


class PerturbAndObserve:
    """Maximum power point tracking (MPPT) by perturb and observe.

    At every second update it moves `voltage` by `step` (V), in the direction that gave more power.
    The update between them measures the change due to the weather alone, which is subtracted.
    `nominal` is the best voltage in full sun. Below `least_power` (W) the array counts as idle.
    """

    def __init__(self, *, nominal: float, step: float, least_power: float) -> None:
        self.voltage = self.nominal = nominal
        self.step = step
        self.least_power = least_power
        self._moved = False
        self._before = self._after = 0.0

    def update(self, v_pv: float, power: float) -> float:
        """Take the array's voltage and power, once they have settled. Returns the new voltage."""
        if power < self.least_power and v_pv < self.voltage - 2 * abs(self.step):
            # Beyond open circuit there is no slope to climb. In the dark, wait where the sun is.
            below = 0.85 * v_pv
            self.voltage = below if below > 0.55 * self.nominal else self.nominal
        elif self._moved:
            self._after = power
        else:
            if self._after - self._before < power - self._after:
                self.step = -self.step
            self._before = power
            moved = self.voltage + self.step
            self.voltage = vectors.clip(moved, 0.5 * self.nominal, 1.5 * self.nominal)
        self._moved = not self._moved
        return self.voltage
