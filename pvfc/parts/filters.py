"""The filters between a bridge and its bus."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from pvfc.circuit.checks import not_negative, positive
from pvfc.parts.assembly import Assembly
from pvfc.parts.load_flow import three
from pvfc.parts.phasors import Nodes


@dataclass(frozen=True)
class LFilter:
    """An inductor in each phase: l_NAME_a, with its resistance r_NAME_a."""

    inductance: float  # H
    resistance: float = 0.0  # Ω

    def __post_init__(self) -> None:
        positive("LFilter: inductance", self.inductance)
        not_negative("LFilter: resistance", self.resistance)

    def build(
        self, assembly: Assembly, name: str, poles: Sequence[str], nodes: Sequence[str]
    ) -> tuple[Nodes, Nodes]:
        """Joins `poles` to `nodes`. Returns the signals of the currents at its two ends."""
        currents = _coils(assembly, name, poles, nodes, self.resistance, self.inductance)
        return currents, currents


@dataclass(frozen=True)
class Lcl:
    """Two inductors in each phase, and between them capacitors in a wye that floats.

    With no `grid_inductance` the capacitors are at the bus, and a transformer's leakage is the
    second inductor. The elements are l_NAME_a, c_NAME_a, r_NAME_damping_a and l_NAME_grid_a.
    """

    bridge_inductance: float  # H
    capacitance: float  # F per phase
    grid_inductance: float  # H
    _: KW_ONLY
    damping: float = 0.0  # Ω, in series with each capacitor
    bridge_resistance: float = 0.0  # Ω
    grid_resistance: float = 0.0  # Ω

    def __post_init__(self) -> None:
        for key in ("bridge_inductance", "capacitance"):
            positive(f"Lcl: {key}", getattr(self, key))
        for key in ("grid_inductance", "damping", "bridge_resistance", "grid_resistance"):
            not_negative(f"Lcl: {key}", getattr(self, key))

    @property
    def inductance(self) -> float:
        """Of the two inductors together, H."""
        return self.bridge_inductance + self.grid_inductance

    @property
    def _resonance(self) -> float:
        """On a stiff grid, Hz. It needs a `grid_inductance`."""
        parallel = self.bridge_inductance * self.grid_inductance / self.inductance
        return 1 / (math.tau * math.sqrt(parallel * self.capacitance))

    def build(
        self, assembly: Assembly, name: str, poles: Sequence[str], nodes: Sequence[str]
    ) -> tuple[Nodes, Nodes]:
        """Joins `poles` to `nodes`. Returns the signals of the currents at its two ends."""
        circuit, at_bus = assembly.circuit, not (self.grid_inductance or self.grid_resistance)
        middles = nodes if at_bus else three(f"{name}.middle_{{}}")
        first = _coils(
            assembly, name, poles, middles, self.bridge_resistance, self.bridge_inductance
        )
        for x, middle, current in zip("abc", middles, first, strict=True):
            plate = f"{name}.plate_{x}" if self.damping else middle
            if self.damping:
                circuit.resistor(f"r_{name}_damping_{x}", middle, plate, self.damping)
            circuit.capacitor(f"c_{name}_{x}", plate, f"{name}.star", self.capacitance)
            if at_bus:
                circuit.define(f"{name}.out_{x}", {current: 1, f"i(c_{name}_{x})": -1})
        if at_bus:
            return first, three(f"{name}.out_{{}}")
        second = self.grid_resistance, self.grid_inductance
        return first, _coils(assembly, f"{name}_grid", middles, nodes, *second)


def usual_lcl(base_impedance: float, frequency: float) -> Lcl:
    """0.1 pu, 0.05 pu and 0.05 pu, damped by a third of the capacitor's reactance at resonance."""
    speed = math.tau * frequency
    first, second = 0.1 * base_impedance / speed, 0.05 * base_impedance / speed
    capacitance = 0.05 / (base_impedance * speed)
    return Lcl(
        first,
        capacitance,
        second,
        damping=math.sqrt(first * second / (first + second) / capacitance) / 3,
        bridge_resistance=0.002 * base_impedance,
        grid_resistance=0.001 * base_impedance,
    )


def _coils(
    assembly: Assembly,
    name: str,
    starts: Sequence[str],
    ends: Sequence[str],
    resistance: float,
    inductance: float,
) -> Nodes:
    phases = zip("abc", starts, ends, strict=True)
    return three(
        [assembly.series(f"{name}_{x}", a, b, resistance, inductance) for x, a, b in phases]
    )
