"""Rebuilds the elements that have real devices, as branches that can follow their tables."""

import math
from dataclasses import dataclass, replace

from pvfc.circuit.mounts import is_transistor
from pvfc.circuit.parts import Branch, Kind, Mount, Parts
from pvfc.devices import Device
from pvfc.simulation.losses.heat import Heat
from pvfc.simulation.losses.loops import Loop, Loops

_USUAL_RANGE = 100.0  # A, for tables that have none


@dataclass(frozen=True)
class Conductor:
    """A transistor or a diode: one branch of an element."""

    name: str
    element: str
    place: int  # among the element's branches
    device: Device
    mount: Mount
    junction: str  # a MOSFET and its body diode share one
    loop: Loop | None

    @property
    def most_current(self) -> float:
        most = self.device._range[1][0]
        return most if math.isfinite(most) else _USUAL_RANGE


class Fitting:
    """`parts` is the circuit to simulate, and `supplies` names its sources that draw the losses."""

    def __init__(self, given: Parts) -> None:
        self.parts, self._given, self._loops = given.copy(), given, Loops(given)
        self.conductors: list[Conductor] = []
        self.notes: list[str] = []
        self._ideal: list[str] = []
        self._gained: list[str] = []
        self._diodes = {
            frozenset((branch.a, branch.b)): name
            for name, (branch, *_) in given.elements.items()
            if branch.kind == "diode"
        }
        mounts = {name: given.mounts[name] for name in given.elements if name in given.mounts}
        for name, element in given.elements.items():
            if is_transistor(element) and (name in mounts or f"{name}.diode" in given.mounts):
                self._add_transistor(name, mounts.get(name))
        fitted = {conductor.element for conductor in self.conductors}
        for name, mount in mounts.items():
            if name not in fitted:
                self._add_diode(name, name, 0, mount, None)
        self.heat = Heat(
            {x.junction: (x.device, x.mount.cooling) for x in reversed(self.conductors)},
            given.start_losses,
        )
        self.supplies: dict[tuple[str, str], tuple[str, float]] = {}
        for conductor in self.conductors:
            self._linearise(conductor)
            if conductor.loop and (nodes := conductor.loop.supply) not in self.supplies:
                name = "losses.{}.{}".format(*nodes)
                self.supplies[nodes] = name, conductor.loop.capacitance
                self.parts.elements[name] = (Branch("current_source", *nodes),)
        devices = (conductor.mount.device for conductor in self.conductors)
        self.notes += dict.fromkeys(f"{x.name}: {note}" for x in devices for note in x.notes)
        remarks = (
            ("these switches gain an antiparallel diode", self._gained),
            ("these diodes are given no device, and stay ideal", self._ideal),
        )
        self.notes += [f"{text}: {', '.join(names)}" for text, names in remarks if names]

    def _add_transistor(self, name: str, mount: Mount | None) -> None:
        forward, *backward = self._given.elements[name]
        outer = None  # an antiparallel diode that is an element of its own
        if forward.kind == "bypassed_diode":
            backward = [replace(forward, kind="diode", gate=None)]
            forward = _turned(replace(forward, kind="valve"))
        elif forward.kind == "switch":
            outer = self._diodes.pop(frozenset((forward.a, forward.b)), None)
            forward = self._oriented(name, forward, outer)
            if outer is None and mount and (mount.device.diode or self._freewheels(name, mount)):
                backward = [_turned(replace(forward, kind="diode", gate=None))]
                self._gained.append(name)
        if mount:
            kind: Kind = "switch" if mount.device.kind == "mosfet" else "valve"
            forward = replace(forward, kind=kind)
            loop = self._loops.around(forward.a, forward.b)
            self.conductors.append(Conductor(name, name, 0, mount.device, mount, name, loop))
        self.parts.elements[name] = (forward, *backward)
        if outer or backward:
            diode = outer or f"{name}.diode"
            own = self._given.mounts.get(diode, mount if mount and mount.device.diode else None)
            if own is None:
                self._ideal.append(diode)
            else:
                is_body = mount is not None and mount.device.kind == own.device.kind == "mosfet"
                where = (outer, 0) if outer else (name, 1)
                self._add_diode(diode, *where, own, name if is_body else None)

    def _freewheels(self, name: str, mount: Mount) -> bool:
        """Whether it is an IGBT in a leg of switches alone, which then needs a diode."""
        own = self._given.elements[name][0]
        others = [x for other, (x, *_) in self._given.elements.items() if other != name]
        loop = self._loops.around(own.a, own.b)
        for node in {own.a, own.b} - set(loop.supply if loop else ()):
            kinds = {x.kind for x in others if node in (x.a, x.b)}
            if mount.device.kind == "igbt" and "switch" in kinds and "diode" not in kinds:
                return True
        return False

    def _oriented(self, name: str, switch: Branch, diode: str | None) -> Branch:
        """An ideal switch may be written either way round, but a transistor may not."""
        if diode is not None:
            is_reversed = self._given.elements[diode][0].a == switch.a
        else:
            loop = self._loops.around(switch.a, switch.b)
            is_reversed = loop is not None and loop.is_reversed
        if is_reversed:
            self.notes.append(f"{name} is taken to block from {switch.b} to {switch.a}")
        return _turned(switch) if is_reversed else switch

    def _add_diode(
        self, name: str, element: str, place: int, mount: Mount, body_of: str | None
    ) -> None:
        branch = self.parts.elements[element][place]
        if body_of is not None:
            # While the gate is on, the MOSFET's own table holds the diode's share too.
            gate = self.parts.elements[body_of][0].gate
            self._replace(element, place, replace(branch, kind="diode", gate=gate))
        device, loop = mount.device.diode or mount.device, self._loops.around(branch.b, branch.a)
        self.conductors.append(
            Conductor(name, element, place, device, mount, body_of or name, loop)
        )

    def _linearise(self, conductor: Conductor) -> None:
        """Gives it the slope of the part of its curve that is most used, at its first heat."""
        most, temperature = conductor.most_current, self.heat.at_start[conductor.junction]
        low, high = (0.0, 0.3) if conductor.device.kind == "mosfet" else (0.1, 0.5)
        first, last = conductor.device._on_state.table([low * most, high * most], 0, temperature)
        slope = max((last - first) / (high - low), 0.01 * abs(last), 1e-6 * most) / most
        branch = self.parts.elements[conductor.element][conductor.place]
        line = replace(branch, value=float(slope), drop=0.0, points=None)
        self._replace(conductor.element, conductor.place, line)

    def _replace(self, element: str, place: int, branch: Branch) -> None:
        branches = self.parts.elements[element]
        self.parts.elements[element] = (*branches[:place], branch, *branches[place + 1 :])


def _turned(branch: Branch) -> Branch:
    return replace(branch, a=branch.b, b=branch.a, share=-branch.share)
