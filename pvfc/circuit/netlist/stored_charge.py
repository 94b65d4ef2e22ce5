"""A diode's junction capacitance and reverse recovery, in circuits that are fast enough to tell."""

import math
from dataclasses import dataclass, replace

from pvfc.circuit.builder import Circuit
from pvfc.circuit.netlist.cards import Card, Remarks
from pvfc.circuit.netlist.transistors.charges import Depletion, voltage_by_charge
from pvfc.circuit.netlist.transistors.fallback import merge
from pvfc.circuit.netlist.transistors.inside import Inside
from pvfc.circuit.parts import Parts

NEGLIGIBLE = 2e-3  # of a period, or of the smallest capacitor
_SHARE = 0.01  # the bound on a charge. The phase of a ringing sets the next period's current
_BOUNDS = {
    "cjo": f"has the charge of its cjo within {100 * _SHARE:g} % from 2 V up",
    "tt": "stores the charge of its tt 5 % of that time late",
}
_MOST_DIODES = 32  # each adds states, and a topology costs their cube


@dataclass(frozen=True)
class Charges:
    card: Card  # of the model
    title: str
    depletion: Depletion
    transit: float  # s, Tt


def add_charges(
    circuit: Circuit,
    diodes: dict[str, Charges],
    period: float,
    initial: dict[str, float],
    remarks: Remarks,
) -> None:
    """`initial` is v(node) at t = 0."""
    least = _least_capacitance(circuit._parts, period)
    felt = {
        name: {"cjo": one.depletion.capacitance > least, "tt": one.transit > NEGLIGIBLE * period}
        for name, one in diodes.items()
    }
    too_many = sum(any(keys.values()) for keys in felt.values()) > _MOST_DIODES
    for name, one in diodes.items():
        given = {"cjo": one.depletion.capacitance, "tt": one.transit}
        kept = [key for key in given if felt[name][key] and not too_many]
        if left_out := [key for key in given if given[key] and key not in kept]:
            cause = "this circuit is too slow to feel that"
            if too_many:
                cause = f"over {_MOST_DIODES} diodes store charge"
            text = f"{one.title} is simulated without its {', '.join(left_out)}, since {cause}"
            remarks.warn(one.card, text)
        if kept:
            _add(circuit._parts, name, one, kept, initial)
            text = " and ".join(_BOUNDS[key] for key in kept)
            remarks.note(one.card, f"{one.title} {text}")


def _least_capacitance(parts: Parts, period: float) -> float:
    """Below it, neither a ringing, a time constant nor a shared charge would be seen."""
    time, least = NEGLIGIBLE * period, math.inf
    for name, (branch, *_) in parts.elements.items():
        if branch.kind == "inductor":
            least = min(least, time**2 / abs(branch.value))
        elif branch.kind == "resistor" and not name.endswith(".roff"):
            least = min(least, time / abs(branch.value))
        elif branch.kind == "capacitor":
            least = min(least, NEGLIGIBLE * branch.value)
        elif branch.kind == "current_source":
            return 0.0
    return least


def _add(parts: Parts, name: str, one: Charges, kept: list[str], initial: dict[str, float]) -> None:
    forward, *backward = parts.elements[name]
    parts.elements[name] = (forward,)
    inside = Inside(name, {"a": forward.a, "k": forward.b}, 1, initial)
    conducted = {f"state({name})": 1.0}  # since i() becomes that of the whole diode
    inside.count(conducted, "a", "k")
    for branch in backward:
        inside.circuit._add(inside.joining("reverse", "k", "a")[0], replace(branch, share=1.0))
    if "cjo" in kept:
        inside.capacitor("cj", "k", "a", voltage_by_charge(one.depletion, share=_SHARE))
    if "tt" in kept:
        inside.stored_charge("tt", "a", "k", conducted, one.transit)
    merge(parts, inside.finish()._parts)
