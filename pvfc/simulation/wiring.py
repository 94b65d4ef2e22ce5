"""Gives controllers the engine's numbers for the names that they use."""

from pvfc.base.errors import InputError
from pvfc.circuit.checks import as_name
from pvfc.io import Event
from pvfc.simulation._engine import Machine, Partitioned, Quantity
from pvfc.simulation.names import Names, Products, Signal, canonical, find


class Wiring:
    def __init__(self, names: Names, engine: Machine) -> None:
        self.names = names
        self.engine = engine
        self.solver: Machine | Partitioned = engine  # what runs the circuit that it has gathered
        self.events: list[Event] = []
        self.meters: dict[Products, int] = {}
        self.energy_meters: tuple[list[int], list[int]] = ([], [])  # of sources, and of losses
        self.started = False
        self._sensors: dict[str, int] = {}
        self._sources = {
            name: index
            for index, (name, branch) in enumerate(names.branches)
            if branch.kind in ("voltage_source", "current_source")
        }

    def sensor(self, signal: str) -> int:
        name = canonical(signal)
        if name not in self._sensors:
            self._sensors[name] = self.engine.add_sensor(self.names.signal(signal).readings)
        return self._sensors[name]

    def meter(self, signal: str) -> int:
        self._require_connecting(f"the averager of {signal}")
        return self.meter_of(self.names.products(signal)[0])

    def meter_of(self, products: Products) -> int:
        if products not in self.meters:
            self.meters[products] = self.engine.add_meter(products)
        return self.meters[products]

    def log(self, name: str, unit: str) -> int:
        self._require_connecting(f"the log {name}")
        name = as_name(name)
        if name in self.names.logs or name in self.names.parts.definitions:
            raise InputError(f"{name}: this name is already in use")
        index = self.engine.add_log()
        self.names.logs[name] = Signal(((Quantity.log, index, 1.0),), unit)
        return index

    def is_gate(self, name: str) -> bool:
        name = as_name(name)
        find("source or gate", name, self._sources | self.names.gates)
        if name in self._sources and name in self.names.gates:
            raise InputError(f"{name} names both a source and a gate; rename one of them")
        return name in self.names.gates

    def source(self, name: str) -> int:
        return find("source", as_name(name), self._sources)

    def gate(self, name: str) -> int:
        index = find("gate", as_name(name), self.names.gates)
        if not self.names.is_free_gate(as_name(name)):
            raise InputError(f"{name} is a comparator or logic, and follows its input alone")
        return index

    def note(self, time: float, kind: str, message: str) -> None:
        self.events.append(Event(time, kind, message))

    def _require_connecting(self, what: str) -> None:
        if self.started:
            raise InputError(f"{what} must be asked for in connect(), before the run")
