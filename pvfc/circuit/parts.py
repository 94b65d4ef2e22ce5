"""What a Circuit holds. Every element is one or two branches of the few kinds listed here."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol, TypeVar

from pvfc.base.errors import InputError
from pvfc.base.waveform import Array
from pvfc.circuit.checks import as_name, finite
from pvfc.circuit.curve import Curve
from pvfc.circuit.shapes import Shape
from pvfc.devices import Device, HeatSink

GROUND = "0"

Kind = Literal[
    "resistor",
    "capacitor",
    "inductor",
    "voltage_source",
    "current_source",
    "controlled_voltage",
    "controlled_current",
    "curve",
    "diode",  # conducts forwards
    "switch",  # conducts both ways while its gate is on
    "valve",  # conducts forwards while its gate is on
    "thyristor",  # a diode that needs its gate to start
    "bypassed_diode",  # a diode that conducts both ways while its gate is on
]
DEVICES: tuple[Kind, ...] = ("diode", "switch", "valve", "thyristor", "bypassed_diode")


Control = str | tuple[tuple[str, float], ...]  # a signal, or a weighted sum of signals
_T = TypeVar("_T")


class CurrentCurve(Protocol):
    def current(self, voltage: float, /) -> float: ...


@dataclass(frozen=True)
class Branch:
    """Its current flows from node `a` through it to node `b`."""

    kind: Kind
    a: str
    b: str
    value: float = 0.0  # Ω, F, H, a controlled source's gain, or a curve's resolution in V
    initial: float = 0.0  # V or A
    drop: float = 0.0  # V
    gate: str | None = None
    control: Control | None = None  # what a controlled source follows
    shapes: tuple[Shape, ...] = ()
    curve: CurrentCurve | None = None
    # Its current's share in the element's: −1 if antiparallel, 0 if on other terminals.
    share: float = 1.0
    winding: bool = False  # a controlled source that is half of an ideal transformer
    # In place of `value` and `drop`: output against control, or a device's voltage against current.
    points: Curve | None = None

    @property
    def is_resistive(self) -> bool:
        return self.kind == "resistor" or self.kind in DEVICES


@dataclass(frozen=True)
class Coupling:
    first: str
    second: str
    k: float


@dataclass(frozen=True)
class LogicGate:
    on: bool
    edges: Array  # s; the gate toggles at each


@dataclass(frozen=True)
class Comparator:
    signal: Control
    threshold: float
    hysteresis: float
    on: bool


@dataclass(frozen=True)
class Delay:
    source: str  # a gate
    time: float  # s
    on: bool


@dataclass(frozen=True)
class Power:
    products: tuple[tuple[float, str, str], ...]
    unit: str


@dataclass(frozen=True)
class Mount:
    device: Device
    cooling: float | HeatSink  # a number is the case's temperature, in °C


@dataclass
class Parts:
    elements: dict[str, tuple[Branch, ...]] = field(default_factory=dict)
    couplings: dict[str, Coupling] = field(default_factory=dict)
    gates: dict[str, LogicGate | Comparator | Delay] = field(default_factory=dict)
    definitions: dict[str, dict[str, float] | Power] = field(default_factory=dict)
    mounts: dict[str, Mount] = field(default_factory=dict)  # by element, or by ELEMENT.diode
    start_losses: dict[str, float] = field(default_factory=dict)  # W by junction, before t = 0

    def copy(self) -> "Parts":
        return Parts(*(dict(table) for table in vars(self).values()))


# Given a netlist's circuit and sample step, what an earlier release would have run in their place,
# and the values that its .ic lines would have held at dc.
Earlier = Callable[[Parts, float], Iterable[tuple[Parts, float, Mapping[str, float]]]]


def enter(table: dict[str, _T], name: str, entry: _T) -> None:
    if table.setdefault(as_name(name), entry) is not entry:
        raise InputError(f"{name}: this name is already in use")


def voltage(plus: str, minus: str) -> str:
    return f"v({as_name(plus)},{as_name(minus)})"


def as_control(owner: str, control: str | Mapping[str, float]) -> Control:
    if isinstance(control, str):
        return control
    if not isinstance(control, Mapping) or not control:
        raise InputError(f"{owner}: its control must be a signal, or weights by signal")
    return tuple((term, finite(f"{owner}: a weight", weight)) for term, weight in control.items())


def terms_of(control: Control | None) -> tuple[tuple[str, float], ...]:
    return ((control, 1.0),) if isinstance(control, str) else control or ()
