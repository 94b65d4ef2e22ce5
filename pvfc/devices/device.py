"""One semiconductor, as its maker describes it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pvfc.base.errors import InputError
from pvfc.devices.characteristic import Characteristic
from pvfc.devices.thermal import Foster

Kind = Literal["igbt", "mosfet", "diode"]
USUAL_LIMIT = 175.0  # °C, for a junction whose file gives none
_LEEWAY = 1.05  # a link at a table's last voltage, with its ripple, is no cause for a warning


@dataclass(frozen=True, eq=False)
class Device:
    """A transistor or a diode. `read_device` and `datasheet_device` make one.

    Its methods take numbers or arrays: the forward current (A), the blocking voltage (V), which
    is positive for a diode too, and the junction's temperature (°C).
    """

    name: str
    kind: Kind  # an IGBT conducts one way, and a MOSFET both ways
    _on_state: Characteristic = field(repr=False)
    _turn_on: Characteristic = field(repr=False)
    _turn_off: Characteristic = field(repr=False)
    foster: Foster = field(repr=False)  # pairs of K/W and s, from the junction to the case
    diode: "Device | None" = field(default=None, repr=False)  # a transistor's own
    max_temperature: float = USUAL_LIMIT  # °C
    notes: tuple[str, ...] = field(default=(), repr=False)  # what was assumed or left out

    def on_voltage(self, current: ArrayLike, temperature: ArrayLike) -> Any:
        """The voltage across it while it conducts (V)."""
        return _at(self._on_state, current, 0.0, temperature)

    def turn_on_energy(self, current: ArrayLike, voltage: ArrayLike, temperature: ArrayLike) -> Any:
        """J, for the voltage before the edge and the current after it."""
        return np.maximum(_at(self._turn_on, current, voltage, temperature), 0.0)

    def turn_off_energy(
        self, current: ArrayLike, voltage: ArrayLike, temperature: ArrayLike
    ) -> Any:
        """J, for the current before the edge and the voltage after it. A diode's is recovery."""
        return np.maximum(_at(self._turn_off, current, voltage, temperature), 0.0)

    @property
    def thermal_resistance(self) -> float:
        """K/W, from the junction to the case."""
        return float(sum(resistance for resistance, _ in self.foster))

    def thermal_impedance(self, time: ArrayLike) -> Any:
        """The junction's rise above the case (K), `time` seconds after a step of 1 W."""
        at = np.asarray(time, dtype=float)
        return sum((-r * np.expm1(-at / tau) for r, tau in self.foster), 0.0 * at)

    def parallel(self, count: float) -> "Device":
        """`count` of these side by side, which share the current equally."""
        if not 0 < count < 1e6:
            raise InputError(f"{self.name}: parallel must be a number above zero, not {count}")
        return replace(
            self,
            name=f"{count:g} × {self.name}",
            _on_state=self._on_state.stretched(current=1 / count),
            _turn_on=self._turn_on.stretched(current=1 / count, gain=count),
            _turn_off=self._turn_off.stretched(current=1 / count, gain=count),
            foster=tuple((resistance / count, tau) for resistance, tau in self.foster),
            diode=self.diode and self.diode.parallel(count),
        )

    @cached_property
    def _range(self) -> tuple[list[float], list[float]]:
        """The least and the greatest current, voltage and temperature that all its tables hold."""
        tables = [x.table for x in (self._on_state, self._turn_on, self._turn_off)]
        spans = [
            [(x.axes[k][0], x.axes[k][-1]) for x in tables if x.values.any() and len(x.axes[k]) > 1]
            for k in range(3)
        ]
        return (
            [float(max((low for low, _ in span), default=-np.inf)) for span in spans],
            [float(min((high for _, high in span), default=np.inf)) for span in spans],
        )

    def _limits(self) -> tuple[float, float, float, float]:
        """The current, voltage, and least and greatest temperature that count as in its range."""
        (_, _, coldest), (current, voltage, hottest) = self._range
        return _LEEWAY * current, _LEEWAY * voltage, coldest - 1, hottest + 1

    def _beyond(self, current: float, voltage: float, coldest: float, hottest: float) -> list[str]:
        """A sentence for each of these that lies outside its tables."""
        (_, _, first), ends = self._range
        limits = self._limits()
        cases = (
            (current > limits[0], current, "end", ends[0], "A"),
            (voltage > limits[1], voltage, "end", ends[1], "V"),
            (coldest < limits[2], coldest, "start", first, "°C"),
            (hottest > limits[3], hottest, "end", ends[2], "°C"),
        )
        return [
            f"the tables {side} at {end:.4g} {unit}, and are extrapolated to {value:.4g} {unit}"
            for outside, value, side, end, unit in cases
            if outside
        ]

    def __deepcopy__(self, memo: object) -> "Device":
        return self  # it never changes, and each run copies its circuit


def _at(characteristic: Characteristic, *point: ArrayLike) -> Any:
    i, v, t = np.broadcast_arrays(*(np.asarray(x, dtype=float) for x in point))
    return characteristic(i, v, t) + np.zeros(i.shape)[()]
