"""Control of the PV array and the fuel cells, each through its boost."""

from pvfc.control import vectors
from pvfc.control.boost import BoostController


class PvController:
    """Holds the array at `voltage`, unless that would give more than a ceiling of power.

    It then takes just that power, from the side of the curve above `voltage`, and is `curtailed`.
    """

    def __init__(self, boost: BoostController, *, capacitance: float) -> None:
        self.boost = boost
        self.capacitance = capacitance
        self.bandwidth = boost.bandwidth / 5  # rad/s
        self.voltage = 0.0
        self.curtailed = False
        self.power = 0.0  # W, into the boost

    def update(
        self, ceiling: float, v_pv: float, i_pv: float, current: float, v_dc: float
    ) -> float:
        """Take samples of the array, the boost's inductor and the link, and return the duty."""
        # The array's current is fed forward through the boost's lag, so its slope, which is i/v
        # at the top of the curve, acts as more capacitance.
        slope = max(i_pv, 0.0) / max(self.voltage, 1.0)
        gain = self.bandwidth * (self.capacitance + slope / self.boost.bandwidth)
        reference = i_pv + gain * (v_pv - self.voltage)
        self.curtailed = reference * v_pv >= ceiling or ceiling <= 0
        if self.curtailed:
            reference = ceiling / max(v_pv, 1.0)
        duty = self.boost.update(reference, current, v_pv, v_dc)
        self.power = v_pv * self.boost.current
        return duty


class FuelCellController:
    """Draws a given power from a fuel-cell stack, through the boost converter's current loop."""

    def __init__(self, boost: BoostController) -> None:
        self.boost = boost
        self.power = 0.0  # W, into the boost

    def update(self, reference: float, v_stack: float, current: float, v_dc: float) -> float:
        """Take the power's reference (W) and new samples, and return the duty."""
        duty = self.boost.update(reference / max(v_stack, 1.0), current, v_stack, v_dc)
        self.power = v_stack * self.boost.current
        return duty


class ProportionalFuelCellController(FuelCellController):
    """The paper's law, with no current loop: duty = gain·(P* − P), in per unit of `rated_power`."""

    def __init__(
        self, boost: BoostController, *, gain: float = 50.0, rated_power: float = 50e3
    ) -> None:
        super().__init__(boost)
        self.gain = gain / rated_power  # 1/W

    def update(self, reference: float, v_stack: float, current: float, v_dc: float) -> float:
        self.power = v_stack * current
        return vectors.clip(self.gain * (reference - self.power), 0.0, 1.0) if reference > 0 else 0
