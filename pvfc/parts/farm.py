"""A farm: many equal inverters on feeders, each behind its transformer, under one controller."""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, TypeVar

from pvfc.base.errors import InputError
from pvfc.circuit.checks import as_name, positive
from pvfc.devices import HeatSink
from pvfc.parts.assembly import Assembly, Part
from pvfc.parts.cable import Cable
from pvfc.parts.inverter import Inverter
from pvfc.parts.plant_controller import PlantController
from pvfc.parts.set_points import Schedule, add_set_point, as_pwl, first_value
from pvfc.parts.transformer import Transformer

_MOST_UNITS = 1000
_P = TypeVar("_P", bound=Part)


@dataclass(frozen=True)
class Farm(Part):
    """Delivers `p` (W) and `q` (var) to its bus. They are the sources NAME.p and NAME.q.

    Unit k is the Inverter NAME_k, the Transformer NAME_k_transformer and the Cable NAME_k_cable
    that leads toward the bus. `inverter`, `transformer` and `cable` hold further keywords for
    those parts. It offers i_NAME_a, b and c, p_NAME and q_NAME, and each unit's p and q as trends.
    """

    bus: str
    _: KW_ONLY
    units: int
    unit_rating: float  # VA
    unit_voltage_rms: float  # V, line to line
    dc: float  # V, stiff
    p: Schedule
    q: Schedule = 0.0
    units_per_feeder: int = 10
    spacing: float = 300.0  # m of cable from one unit to the next
    response_time: float = 0.2  # s, the time constant of the plant controller
    inverter: Mapping[str, Any] = field(default_factory=dict)
    transformer: Mapping[str, Any] = field(default_factory=dict)
    cable: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for key in ("units", "units_per_feeder"):
            if getattr(self, key) not in range(1, _MOST_UNITS + 1):
                raise InputError(f"{self.name}: {key} is a whole number from 1 to {_MOST_UNITS}")
            object.__setattr__(self, key, int(getattr(self, key)))
        for key in ("unit_rating", "unit_voltage_rms", "dc", "spacing", "response_time"):
            positive(f"{self.name}: {key}", getattr(self, key))
        if self.response_time < PlantController.QUICKEST:
            raise InputError(f"{self.name}: response_time is {PlantController.QUICKEST} s or more")
        as_pwl(f"{self.name}: p", self.p)
        as_pwl(f"{self.name}: q", self.q)

    def buses(self) -> Mapping[str, float | None]:
        buses: dict[str, float | None] = {self.bus: None}
        for k in range(1, self.units + 1):
            buses |= {f"{self.name}_{k}_mv": None, f"{self.name}_{k}_lv": self.unit_voltage_rms}
        return buses

    def build(self, assembly: Assembly) -> None:
        name, circuit = as_name(self.name), assembly.circuit
        voltage = assembly.line_voltage_rms(self.bus)
        nodes = assembly.bus(self.bus)
        recorded, trended, converters = (
            len(one) for one in (assembly.record, assembly.trends, assembly.converters)
        )
        units = [f"{name}_{k}" for k in range(1, self.units + 1)]
        wanted = complex(first_value(self.p), first_value(self.q))
        first = wanted + self._losses(wanted, voltage, assembly.frequency)
        for k, unit in enumerate(units):
            toward = f"{units[k - 1]}_mv" if k % self.units_per_feeder else self.bus
            for part in self._parts_of(unit, toward, voltage, first / self.units):
                part.build(assembly)

        # The farm is one converter to the test bench, and by default shows little of its inside.
        loops = assembly.converters[converters:]
        del assembly.record[recorded:], assembly.trends[trended:], assembly.converters[converters:]
        heads = units[:: self.units_per_feeder]
        assembly.meter(name, self.bus, [{f"i_{x}_cable_{p}": -1 for x in heads} for p in "abc"])
        assembly.trends += [f"{power}_{unit}" for power in "pq" for unit in units]
        squares = [(voltage**-2, f"v_{node}", f"v_{node}") for node in nodes]
        circuit.define_power(f"{name}.voltage_squared", squares, unit="")
        inputs = {key: add_set_point(circuit, f"{name}.{key}", getattr(self, key)) for key in "pq"}
        assembly.converter(PlantController(name, loops, inputs, first - wanted, self.response_time))

    def _parts_of(
        self, unit: str, toward: str, voltage: float, power: complex
    ) -> tuple[Cable, Transformer, Inverter]:
        high, low, rating = f"{unit}_mv", f"{unit}_lv", self.unit_rating
        if self.inverter.get("control", True) is None:
            raise InputError("inverter: its units need a control")
        own: dict[str, Any] = {"rating": rating, "dc": self.dc, "p": power.real, "q": power.imag}
        inverter = self._made(Inverter, (unit, low), {}, **own)
        if isinstance(sink := inverter.cooling, HeatSink):  # or all units would share the one
            inverter = replace(inverter, cooling=replace(sink, name=f"{unit}_{sink.name}"))
        return (
            self._made(Cable, (f"{unit}_cable", toward, high), {}, length=self.spacing),
            self._made(
                Transformer,
                (f"{unit}_transformer", high, low),
                {"rating": rating, "group": "Dyn11"},
                voltages_rms=(voltage, self.unit_voltage_rms),
            ),
            inverter,
        )

    def _made(
        self, kind: Callable[..., _P], names: tuple[str, ...], defaults: dict[str, Any], **own: Any
    ) -> _P:
        key = kind.__name__.lower()
        try:
            return kind(*names, **defaults | dict(getattr(self, key)), **own)
        except TypeError as error:
            raise InputError(f"{key}: {error}") from None

    def _losses(self, power: complex, voltage: float, frequency: float) -> complex:
        """What the transformers and the cables' capacitance take, at the nominal voltage."""
        cable, transformer, _ = self._parts_of(f"{self.name}_1", self.bus, voltage, 0j)
        rating = self.units * transformer.rating
        leakage = complex(transformer.resistance, transformer.reactance) * abs(power) ** 2 / rating
        core = complex(transformer.no_load_loss, transformer.magnetising_current) * rating
        capacitance = self.units * cable.length * cable.capacitance
        return leakage + core - 1j * math.tau * frequency * capacitance * voltage**2
