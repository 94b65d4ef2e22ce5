"""The dc operating point, found by the engine with capacitors open and inductors shorted."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pvfc.base.errors import InputError, SimulationError
from pvfc.circuit import Circuit, Curve, Pulse, Pwl, Sine, Tones
from pvfc.circuit.groups import Groups
from pvfc.circuit.parts import GROUND, Branch, Comparator, Control, Delay, Parts, terms_of
from pvfc.circuit.shapes import Shape
from pvfc.simulation.dc_network import Elements, circuit_of, nodes_of, of_kind, solve
from pvfc.simulation.dc_sharing import share_charge, share_flux
from pvfc.simulation.names import canonical

_SAME_VOLTAGE = 1e-9  # of the largest in the circuit
_MOST_ROUNDS = 30


def at_operating_point(circuit: Circuit, held: Mapping[str, float]) -> Circuit:
    """A copy that starts in its dc state, with the `held` v(node), v(a,b) and i(inductor) imposed.

    An InputError means that dc has no solution, and a SimulationError that the switches find no
    rest, as in an oscillator.
    """
    parts = circuit._parts
    try:
        elements, loose = _at_dc(parts, held, ("voltage_source",))
        voltages, currents, closed = _settle(parts, elements)
    except InputError:
        # A controlled source gives way to an inductor across it only if feedback lets it.
        elements, loose = _at_dc(parts, held, ("voltage_source", "controlled_voltage"))
        voltages, currents, closed = _settle(parts, elements)
    _check_loops(parts, loose, held, voltages)
    initial = share_flux(parts, held, currents)
    for name, capacitor in of_kind(parts.elements, "capacitor").items():
        initial[name] = voltages[capacitor.a] - voltages[capacitor.b]
    started = {
        name: (replace(parts.elements[name][0], initial=value), *parts.elements[name][1:])
        for name, value in initial.items()
    }
    gates = {name: replace(gate, on=name in closed) for name, gate in parts.gates.items()}
    return circuit_of(replace(parts, elements=parts.elements | started, gates=gates))


def _settle(
    parts: Parts, elements: Elements
) -> tuple[dict[str, float], dict[str, float], set[str]]:
    """The voltages, the currents and the gates that are on.

    Charge moves the nodes that float at dc. If one of them is sensed, that changes the rest.
    """
    nodes = list(dict.fromkeys([GROUND, *nodes_of(parts.elements)]))
    gates = parts.gates | {
        name: Comparator(f"gate({gate.source})", 0.5, 0.0, gate.on)
        for name, gate in parts.gates.items()
        if isinstance(gate, Delay)
    }
    controls = [branch.control for branches in elements.values() for branch in branches]
    controls += [gate.signal for gate in gates.values() if isinstance(gate, Comparator)]
    signals = [canonical(signal) for control in controls for signal, _ in terms_of(control)]
    sensed = [node for text in signals if text.startswith("v(") for node in text[2:-1].split(",")]
    shifts = dict.fromkeys(sensed, 0.0)
    # Something may follow the current of a capacitor, which is no longer there.
    gone = {f"i({name})": {f"v({GROUND})": 0.0} for name in parts.elements if name not in elements}
    definitions = parts.definitions | gone
    coils = of_kind(parts.elements, "inductor")
    for _ in range(_MOST_ROUNDS):
        dc = solve(_sensing_shifted(Parts(elements, {}, gates, definitions), shifts), nodes)
        found = {node: dc.read(f"v({node})") for node in nodes}
        currents = {n: dc.read(f"state({n})" if n in coils else f"i({n})") for n in elements}
        closed = {name for name in parts.gates if dc.read(f"gate({name})")}
        voltages = share_charge(parts, elements, found, currents, closed)
        assumed, shifts = shifts, {node: voltages[node] - found[node] for node in sensed}
        if all(abs(shifts[node] - assumed[node]) <= _slack(voltages) for node in sensed):
            return voltages, currents, closed
    raise SimulationError("nodes that only capacitors reach do not settle")


def _sensing_shifted(parts: Parts, shifts: Mapping[str, float]) -> Parts:
    """The same circuit, but what senses a node sees it higher by its shift."""
    seen = {node: f".seen:{node}" for node, shift in shifts.items() if shift}

    def shifted_signal(signal: str) -> str:
        if not signal.startswith("v("):
            return signal
        return f"v({','.join(seen.get(node, node) for node in signal[2:-1].split(','))})"

    def shifted(control: Control) -> Control:
        return tuple((shifted_signal(canonical(term)), w) for term, w in terms_of(control))

    elements = {
        name: tuple(replace(one, control=one.control and shifted(one.control)) for one in branches)
        for name, branches in parts.elements.items()
    }
    for node, name in seen.items():
        copy = f".copy:{node}"  # a source on the node itself would move where it floats
        elements[copy] = (Branch("controlled_voltage", copy, GROUND, 1.0, control=f"v({node})"),)
        elements[name] = (Branch("voltage_source", name, copy, shapes=(shifts[node],)),)
    gates = {
        name: replace(gate, signal=shifted(gate.signal)) if isinstance(gate, Comparator) else gate
        for name, gate in parts.gates.items()
    }
    return Parts(elements, {}, gates, parts.definitions)


def _slack(voltages: Mapping[str, float]) -> float:
    return _SAME_VOLTAGE * max(1.0, *map(abs, voltages.values()))


def _at_dc(
    parts: Parts, held: Mapping[str, float], unyielding: tuple[str, ...]
) -> tuple[Elements, list[str]]:
    """The circuit at dc, and the inductors left out of it because each would close a loop."""
    elements: Elements = {}
    rigid = Groups()
    for name, branches in parts.elements.items():
        if branches[0].kind not in ("capacitor", "inductor"):
            elements[name] = tuple(_frozen(branch) for branch in branches)
        elif branches[0].kind == "capacitor" and branches[1:]:
            elements[name] = branches[1:]  # what a nonlinear one adds to the voltage
        if branches[0].kind in unyielding:
            rigid.join(branches[0].a, branches[0].b)
    for signal, value in sorted(held.items(), key=lambda item: "," in item[0]):
        if signal.startswith("v") and rigid.join(*(nodes := _nodes(signal))):
            name = ".ic:" + signal[2:-1].replace(",", ":")
            elements[name] = (Branch("voltage_source", *nodes, shapes=(value,)),)
    loose = []
    for name, coil in of_kind(parts.elements, "inductor").items():
        if (current := held.get(f"i({name})")) is not None:
            rest = parts.elements[name][1:]
            # A nonlinear one's state is only a part of its current.
            if rest and (points := rest[0].points):
                current = Curve(np.add(points.x, points.y), points.x)(current)
            elements[name] = (Branch("current_source", coil.a, coil.b, shapes=(current,)), *rest)
        elif rigid.join(coil.a, coil.b):
            short = Branch("voltage_source", coil.a, coil.b, shapes=(0.0,))
            elements[name] = (short, *parts.elements[name][1:])
        else:
            loose.append(name)
    return elements, loose


def _frozen(branch: Branch) -> Branch:
    """A source held at its value just before t = 0, so that a step at t = 0 is still to come."""
    if not branch.shapes:
        return branch
    return replace(branch, shapes=(math.fsum(map(_first_value, branch.shapes)),))


def _first_value(shape: Shape) -> float:
    match shape:
        case Sine():
            return shape.amplitude * math.sin(shape.phase)
        case Pwl():
            return float(shape.values[0])
        case Tones():
            return 0.0
        case Pulse():
            age = -shape.delay
            if age <= 0:
                return shape.low
            if shape.period and (shape.count is None or age < shape.count * shape.period):
                age %= shape.period
            top = shape.rise + (-shape.delay if shape.width is None else shape.width)
            levels = shape.low, shape.high, shape.high, shape.low
            return float(np.interp(age, (0, shape.rise, top, top + shape.fall), levels))
    return shape


def _check_loops(
    parts: Parts, loose: list[str], held: Mapping[str, float], voltages: Mapping[str, float]
) -> None:
    slack = _slack(voltages)
    for name in loose:
        coil = parts.elements[name][0]
        if abs(across := voltages[coil.a] - voltages[coil.b]) > slack:
            raise InputError(f"{name} is a short circuit at dc, across {abs(across):.4g} V")
    for signal, value in held.items():
        # A capacitor's ic= gives way, since several such often share a loop.
        if signal.startswith("v") and (nodes := _nodes(signal))[1] == GROUND:
            found = voltages[nodes[0]]
            if abs(found - value) > slack:
                raise InputError(
                    f".ic asks for {signal} = {value:g} V, but sources fix {found:g} V"
                )


def _nodes(voltage: str) -> tuple[str, str]:
    plus, _, minus = voltage[2:-1].partition(",")
    return plus, minus or GROUND
