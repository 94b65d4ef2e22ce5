"""The circuit that pvfc 0.1 made of a netlist, which is the one that its checkpoints belong to.

Nothing here may change, and it serves nothing else. It makes no checks: a checkpoint's
fingerprint tells whether the circuit is the right one.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations

from pvfc.base.errors import InputError
from pvfc.circuit.builder import Circuit
from pvfc.circuit.netlist.cards import Card, Remarks
from pvfc.circuit.netlist.directives import Directives, Transient
from pvfc.circuit.netlist.element import Element
from pvfc.circuit.netlist.hierarchy import Scope, flatten, gather
from pvfc.circuit.netlist.models import ModelCard
from pvfc.circuit.netlist.parameters import Parameters
from pvfc.circuit.netlist.sampling import recording_step
from pvfc.circuit.netlist.sources import period_of
from pvfc.circuit.parts import DEVICES, GROUND, Branch, Parts
from pvfc.circuit.shapes import Pulse, Pwl, Shape, Sine

_OPEN = 1e12  # Ω


@dataclass(frozen=True, eq=False)
class Origin:
    """The cards and parameters that a circuit was read from, and the `parts` and `step` read."""

    cards: tuple[Card, ...]
    given: Mapping[str, float]
    parts: Parts
    step: float

    def __deepcopy__(self, memo: object) -> "Origin":
        return self

    def __call__(
        self, parts: Parts, step: float
    ) -> Iterator[tuple[Parts, float, dict[str, float]]]:
        try:
            first = _FirstReading(self)
        except (InputError, ArithmeticError, LookupError, TypeError, ValueError):
            return  # 0.1 did not run this netlist, and so left no checkpoint of it
        for table, entries in vars(parts).items():  # with what was added in Python
            added = {name: x for name, x in entries.items() if name not in vars(self.parts)[table]}
            vars(first.circuit._parts)[table].update(added)
        yield first.circuit._parts, first.step if step == self.step else step, first.conditions


class _FirstReading:
    def __init__(self, origin: Origin) -> None:
        remarks, directives = Remarks(), Directives()
        top, global_nodes = gather(list(origin.cards), remarks)
        parameters = Parameters(top.formulas, top.functions, origin.given)
        cards = list(flatten(Scope(top, parameters, global_nodes), remarks))
        for card, scope in cards:
            if card.name in (".tran", ".ic") and not card.is_command:
                directives.read(card, scope, remarks)
        if directives.transient is None:
            raise ValueError("pvfc 0.1 needed a .tran line")
        self._transient = transient = directives.transient
        self.circuit = Circuit()
        self.conditions = {signal: value for signal, (value, _) in directives.conditions.items()}
        self._periods: list[float] = []
        self._left_open: list[tuple[str, str, str, float]] = []
        for card, scope in cards:
            if not card.name.startswith("."):
                self._add(Element(scope.prefix + card.name, card, scope, *card.fields()))
        self._keep_leaks()
        shortest = min(self._periods, default=math.inf)
        self.step = transient.step or recording_step(transient, shortest, remarks)

    def _add(self, x: Element) -> None:
        letter, circuit, name = x.card.name[0], self.circuit, x.name
        if letter == "k":
            windings = [x.scope.prefix + word for word in x.plain[:-1]]
            for index, pair in enumerate(combinations(windings, 2)):
                circuit.couple(name + f".{index + 1}" * bool(index), *pair, x.value(x.plain[-1]))
            return
        a, b = map(x.scope.node, x.plain[:2])
        if letter in "eg":
            plus, minus = map(x.scope.node, x.plain[2:4])
            add = circuit.vcvs if letter == "e" else circuit.vccs
            add(name, a, b, plus, minus, x.value(x.plain[4]))
        elif letter in "fh":
            follow = circuit.ccvs if letter == "h" else circuit.cccs
            follow(name, a, b, x.scope.prefix + x.plain[2], x.value(x.plain[3]))
        else:
            readers = dict.fromkeys("rlc", self._passive) | dict.fromkeys("vi", self._source)
            (readers | {"d": self._diode, "s": self._switch})[letter](x, a, b)

    def _passive(self, x: Element, a: str, b: str) -> None:
        letter, circuit, held = x.card.name[0], self.circuit, self.conditions
        value, copies = x.value(x.pairs.get(letter) or x.plain[2]), x.take("m", 1.0)
        end = self._parasitics(x, a, b, copies)
        if not value:
            add = circuit.current_source if letter == "c" else circuit.voltage_source
            add(x.name, a, end, 0.0)
        elif letter == "r":
            circuit.resistor(x.name, a, b, value / copies)
        elif letter == "c":
            across = held.get(f"v({a})", 0.0) - held.get(f"v({b})", 0.0)
            circuit.capacitor(x.name, a, end, value * copies, x.take("ic", across))
        else:
            current = x.take("ic", held.get(f"i({x.name})", 0.0))
            circuit.inductor(x.name, a, end, value / copies, current)

    def _parasitics(self, x: Element, a: str, b: str, copies: float = 1.0) -> str:
        """Returns the node that takes the place of `b`."""
        if value := x.take("rpar"):
            self.circuit.resistor(f"{x.name}.rpar", a, b, value / copies)
        if value := x.take("cpar"):
            self.circuit.capacitor(f"{x.name}.cpar", a, b, value * copies)
        if value := x.take("rser"):
            self.circuit.resistor(f"{x.name}.rser", f"{x.name}.rser", b, value / copies)
            b = f"{x.name}.rser"
        if value := x.take("lser"):
            self.circuit.inductor(f"{x.name}.lser", f"{x.name}.lser", b, value / copies)
            b = f"{x.name}.lser"
        return b

    def _source(self, x: Element, a: str, b: str) -> None:
        shapes = _shapes(x, self._transient)
        self._periods += map(period_of, shapes)
        if x.card.name.startswith("v"):
            self.circuit.voltage_source(x.name, a, self._parasitics(x, a, b), *shapes)
        else:
            self.circuit.current_source(x.name, a, b, *shapes)

    def _diode(self, x: Element, a: str, b: str) -> None:
        written = [x.value(word) for word in x.plain[3:] if word != "off"]
        area = x.take("area", written[0] if written else 1.0) * x.take("m", 1.0)
        model = _model(x, x.plain[2])
        if model.pairs.keys() & {"ron", "roff", "vfwd", "vrev", "rrev"}:
            ron, drop = model.take("ron", 1.0) or 1e-3, model.take("vfwd", 0.0)
            on, off = ron / area, model.take("roff", _OPEN) / area
            breakdown, reverse = model.take("vrev", 0.0), model.take("rrev", ron) / area
        else:  # the junction's voltage at 1 A
            saturation = model.take("is", 1e-14) * area
            drop = model.take("n", 1.0) * 0.025865 * math.log1p(1 / saturation)
            on = reverse = model.take("rs", 0.0) / area or 1e-3
            off, breakdown = math.inf, model.take("bv", 0.0)
        branches = [Branch("diode", a, b, self._beside_leak(x.name, a, b, on, off), drop=drop)]
        if breakdown:
            branches.append(Branch("diode", b, a, reverse, drop=abs(breakdown), share=-1.0))
        self.circuit._add(x.name, *branches)

    def _switch(self, x: Element, a: str, b: str) -> None:
        model, starts_on = _model(x, x.plain[4]), x.plain[5:] == ["on"]
        plus, minus = map(x.scope.node, x.plain[2:4])
        on, off = model.take("ron", 1.0), model.take("roff", _OPEN)
        level, band, inverted = model.take("vt", 0.0), max(model.take("vh", 0.0), 0.0), on > off
        if model.pairs.keys() & {"von", "voff"}:
            closed, opened = model.take("von", 1.0), model.take("voff", 0.0)
            level, band, inverted = (closed + opened) / 2, 0.0, inverted ^ (closed < opened)
        if inverted:
            plus, minus, level, starts_on = minus, plus, -level, not starts_on
        self.circuit.comparator(x.name, plus, minus, threshold=level, hysteresis=band, on=starts_on)
        resistance = self._beside_leak(x.name, a, b, min(on, off), max(on, off))
        self.circuit.switch(x.name, a, b, x.name, resistance)

    def _beside_leak(self, name: str, a: str, b: str, on: float, off: float) -> float:
        if off < min(max(1e6, 1e5 * on), _OPEN):
            self.circuit.resistor(f"{name}.roff", a, b, off)
            return on * off / (off - on)
        if off < _OPEN:
            self._left_open.append((name, a, b, off))
        return on

    def _keep_leaks(self) -> None:
        holding: dict[str, float] = defaultdict(float, {GROUND: math.inf})  # S, by node
        for branch, *_ in self.circuit._parts.elements.values():
            if branch.kind == "resistor":
                conductance = 1 / branch.value
            elif branch.kind == "capacitor":
                conductance = branch.value / self._transient.stop
            elif branch.kind not in DEVICES:
                conductance = 0.0 if "current" in branch.kind else math.inf
            else:
                continue
            holding[branch.a] += conductance
            holding[branch.b] += conductance
        for name, a, b, off in self._left_open:
            if any(holding.get(node, math.inf) * 1e-3 < 1 / off for node in (a, b)):
                self.circuit.resistor(f"{name}.roff", a, b, off)


def _model(x: Element, name: str) -> ModelCard:
    card, home = x.scope.model(name)
    return ModelCard(card, home.parameters, None)


def _shapes(x: Element, transient: Transient) -> tuple[Shape, ...]:
    groups: dict[str, list[str]] = {"dc": []}
    group = groups["dc"]
    for word in x.plain[2:]:
        if word in ("dc", "ac", "sin", "sine", "pulse", "pwl"):
            group = groups.setdefault(word.replace("sine", "sin"), [])
        else:
            group.append(word)
    if "pwl" in groups:
        return (_pwl(x, groups["pwl"]),)
    if "sin" in groups:
        return _sine(transient.stop, *map(x.value, groups["sin"]))
    if "pulse" in groups:
        numbers = [x.value(word) for word in groups["pulse"]]
        low, high, delay, rise, fall, width, period, count = (*numbers, *[0.0] * 6)[:8]
        pulse = Pulse(low, high, delay, rise, fall, width if len(numbers) > 5 else None)
        return (replace(pulse, period=period or None, count=int(count) or None),)
    level = x.take("dc", x.value(groups["dc"][0]) if groups["dc"] else 0.0)
    return (Pwl([0.0, 20e-6], [0.0, level]) if transient.startup else level,)


def _sine(stop: float, offset: float, amplitude: float, *rest: float) -> tuple[Shape, ...]:
    frequency, delay, damping, degrees, cycles = (*rest, *[0.0] * 5)[:5]
    frequency, phase = frequency or 1 / stop, math.radians(degrees)
    if delay < 0 and not damping and not cycles:
        phase, delay = phase - math.tau * frequency * delay, 0.0
    sine = Sine(amplitude, frequency, phase, delay, damping)
    if not cycles:
        return offset, sine
    length = cycles / frequency
    left, angle = amplitude * math.exp(-damping * length), phase + math.tau * (cycles % 1)
    cancelling = Sine(-left, frequency, angle, delay + length, damping)
    return offset + left * math.sin(angle), sine, cancelling


def _pwl(x: Element, written: list[str]) -> Pwl:
    repeats = written[0] == "repeat" or x.take("r", -1.0) >= 0
    written, delay = written[2:-1] if written[0] == "repeat" else written, x.take("td")
    times: list[float] = []
    for word in written[::2]:
        times.append(x.value(word) + (times[-1] if times and word[0] == "+" else delay))
    return Pwl(times, [x.value(word) for word in written[1::2]], times[-1] if repeats else None)
