"""Puts values into the circuit: jumps as gates, and the rest as curves and sources."""

import math
from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np

from pvfc.base.waveform import Array
from pvfc.circuit.curve import Curve
from pvfc.circuit.netlist import limits
from pvfc.circuit.netlist.assembly import Assembly
from pvfc.circuit.netlist.behaviour import timed
from pvfc.circuit.netlist.behaviour.fitting import SHARE, Lines, fit
from pvfc.circuit.netlist.behaviour.laws import Law
from pvfc.circuit.netlist.behaviour.values import (
    TIME,
    Shaped,
    Sum,
    Terms,
    Value,
    across,
    mix,
    opposite,
    signal,
)
from pvfc.circuit.netlist.element import Element
from pvfc.circuit.parts import GROUND
from pvfc.circuit.shapes import Pwl, Shape, Sine

_MOST_LEVELS = 8  # of a function of time that becomes gates
_SHORTEST_DELAY = 1e-10  # s, that a simulation takes
_NUDGE = 1e-6  # of a source's swing, by which a threshold leaves a level on which it rests
_NUDGE_AT_ZERO = 1e-7  # V or A, likewise for any one signal at zero
_DIVIDER = 1e6  # Ω, so that a gated signal takes next to no power


class Wiring:
    """Adds the inner nodes and gates of one element, under its name."""

    def __init__(self, assembly: Assembly, element: Element) -> None:
        self.assembly, self.element = assembly, element
        self.circuit, self.signals = assembly.circuit, assembly.signals

    def name(self) -> str:
        self.signals.names += 1
        limits.check(self.signals.names, limits.INNER_PARTS, "parts inside behavioural elements")
        return f"{self.element.name}.{self.signals.names}"

    def note(self, message: str) -> None:
        self.assembly.note(self.element, message)

    def source(self, name: str, a: str, b: str, value: Value, current: bool = False) -> None:
        """A voltage or current source of this value."""
        form = self._form(value)
        if isinstance(form, Sum):
            offset = Curve((0, 1), (form.constant, form.constant + 1)) if form.constant else None
            form = (form.terms, offset) if form.terms else [form.constant]
        if isinstance(form, list):
            add = self.circuit.current_source if current else self.circuit.voltage_source
            add(name, a, b, *form)
        else:
            follow = self.circuit.controlled_current if current else self.circuit.controlled_voltage
            follow(name, a, b, dict(form[0]), form[1])
        if isinstance(value, Shaped) and value.signal is None:
            value.signal = signal(f"i({name})") if current else across(a, b)

    def held(self, value: Value) -> Sum:
        """The signals that hold a value, which is put into the circuit if it is not there yet."""
        if isinstance(value, Sum):
            return value
        if value.signal is None:
            self.source(name := self.name(), name, GROUND, value)
        assert value.signal is not None
        return value.signal

    def curve(self, control: Sum, x: Array, y: Array) -> Sum:
        points = Curve(x - control.constant, y)
        self.circuit.controlled_voltage(
            name := self.name(), name, GROUND, dict(control.terms), points
        )
        return across(name, GROUND)

    def compare(
        self, control: Sum, threshold: float, hysteresis: float = 0.0, on: bool = False
    ) -> Sum:
        """A new gate, as a value of 0 or 1."""
        threshold -= control.constant
        if not control.terms:
            return Sum(float(on if abs(threshold) <= hysteresis else threshold < 0))
        name = self.name()
        self.circuit.compare(
            name, dict(control.terms), threshold=threshold, hysteresis=hysteresis, on=on
        )
        return signal(f"gate({name})")

    def gate_of(self, truth: Sum) -> str:
        """The name of a gate that is on while a value of 0 or 1 is 1."""
        if not truth.terms:
            self.circuit.gate(name := self.name(), on=truth.constant > 0.5)
            return name
        if truth != signal(truth.terms[0][0]):
            truth = self.compare(truth, 0.5)
        return truth.terms[0][0][5:-1]

    def gated(self, truth: Sum, value: Sum) -> Sum:
        """The product of a value and one that is 0 or 1."""
        if value.is_logic:
            both = [(w, self.all_of([truth, signal(gate)])) for gate, w in value.terms]
            return mix([(value.constant, truth), *both])
        if not truth.terms:
            return mix([(truth.constant, value)])
        copy, passed = self.name(), self.name()
        self.source(copy, copy, GROUND, Sum(0.0, value.terms))
        self.circuit.switch(f"{copy}.on", copy, passed, self.gate_of(truth), _DIVIDER)
        self.circuit.resistor(passed, passed, GROUND, _DIVIDER)
        return mix([(value.constant, truth), (2, across(passed, GROUND))])

    def all_of(self, truths: Sequence[Sum]) -> Sum:
        return self.at_least(len(truths), truths)

    def at_least(self, count: int, truths: Sequence[Sum]) -> Sum:
        total = mix((1, truth) for truth in truths)
        if len(total.terms) == 1:
            low, high = (float(total.constant + k * total.scale > count - 0.5) for k in (0, 1))
            return mix([(high - low, signal(total.terms[0][0]))], low)
        return self._shared(total.terms, count - 0.5 - total.constant)

    def nudge(self, control: Terms, level: float) -> float:
        """How far to move a threshold if sources make the control rest on it; else 0.

        A comparator keeps its state on its threshold, while `>` and `>=` do not.
        """
        levels = self.resting_levels(control)
        if levels is None:
            return _NUDGE_AT_ZERO if level == 0 and len(control) == 1 else 0.0
        swing = max(levels, default=0.0) - min(levels, default=0.0) or abs(level) or 1.0
        return _NUDGE * swing if any(abs(x - level) <= 1e-12 * swing for x in levels) else 0.0

    def resting_levels(self, control: Terms) -> list[float] | None:
        """None unless independent sources alone set the control."""
        if not all(name.startswith("v(") for name, _ in control):
            return None
        drivers, rest = self.signals.path({name[2:-1]: w for name, w in control}, False)
        if rest.terms:
            return None
        each = [[w * x for x in timed.flat_levels(one.shapes)] for one, w in drivers.items()]
        return [sum(levels) for levels in product(*each)] if math.prod(map(len, each)) < 1e4 else []

    def _shared(self, control: Terms, threshold: float) -> Sum:
        known = self.signals.comparisons
        if (control, threshold) not in known:
            known[control, threshold] = self.compare(Sum(0.0, control), threshold)
        return known[control, threshold]

    def _form(self, value: Value) -> Sum | list[Shape] | tuple[Terms, Curve | None]:
        """Signals that hold it, or the shapes of a source, or a control and a curve."""
        if isinstance(value, Sum):
            return value
        if value.signal is None:
            if value.control == TIME:
                form: Sum | list[Shape] | tuple[Terms, Curve] = self._in_time(value)
            elif levels := Sum(0.0, value.control).levels():
                form = self._on_levels(value, levels)
            else:
                form = self._of_a_signal(value)
            if not isinstance(form, Sum):
                return form
            value.signal = form
        return value.signal

    def _on_levels(self, value: Shaped, levels: list[float]) -> Sum:
        results = value.law(np.array(levels)).tolist()
        if len(value.control) == 1:
            return mix([(results[1] - results[0], Sum(0.0, value.control))], results[0])
        steps = [
            (after - before, self._shared(value.control, (low + high) / 2))
            for (low, before), (high, after) in pairwise(zip(levels, results, strict=True))
            if after != before
        ]
        return mix(steps, results[0])

    def _of_a_signal(self, value: Shaped) -> Sum | tuple[Terms, Curve]:
        lines = fit(value.law)
        if lines.error is not None:
            self.note(f"a curve follows its function within {100 * SHARE:g} % or {lines.error:.2g}")
        steps, (x, y) = self._steps(value.control, value.law, lines), lines.without_jumps()
        if len(x) == 2:
            slope = float((y[1] - y[0]) / (x[1] - x[0]))
            return mix([(1, steps), (slope, Sum(0.0, value.control))], float(y[0] + y[1]) / 2)
        if steps == Sum():
            return value.control, Curve(x, y)
        return mix([(1, steps), (1, self.curve(Sum(0.0, value.control), x, y))])

    def _steps(self, control: Terms, law: Law, lines: Lines) -> Sum:
        sides = {float(lines.x[k]): (lines.y[k], lines.y[k + 1]) for k in lines.jumps}
        steps = []
        for x, at in zip(law.marks.jumps.tolist(), law(law.marks.jumps), strict=True):
            before, after = sides.get(x) or [np.interp(x, lines.x, lines.y)] * 2
            for side in (before, after):
                at = side if abs(at - side) <= 1e-9 * max(abs(side), abs(after - before)) else at
            nudge = self.nudge(control, x)
            parts = [(at - before, x - nudge), (after - at, x + nudge)]
            for size, threshold in parts if nudge else [(after - before, x)]:
                if size:
                    steps.append((float(size), self._shared(control, threshold)))
        return mix(steps)

    def _in_time(self, value: Shaped) -> Sum | list[Shape]:
        assembly = self.assembly
        if value.tones is not None:
            shapes = timed.shapes_of(value.tones)
            fastest = max((x.frequency for x in shapes if isinstance(x, Sine)), default=0.0)
            limits.check(fastest * assembly.transient.stop, limits.PERIODS, "periods of a source")
            assembly.shortest_period = min(assembly.shortest_period, 1 / (fastest or 1e-300))
            return list(shapes)
        lines = fit(value.law, in_time=True)
        x, y = np.append(0.0, lines.x), np.append(value.law(np.zeros(1)), lines.y)
        rises = np.count_nonzero(np.diff(np.sign(np.diff(y)[np.diff(y) != 0])) > 0)
        if rises > 10:
            assembly.shortest_period = min(assembly.shortest_period, x[-1] / (rises + 1))
        text = "its function of time is written out to the stop time of .tran"
        self.note(text + ("" if lines.error is None else f", within {lines.error:.2g}"))
        levels = np.unique(y)
        if len(levels) > _MOST_LEVELS or (np.diff(y)[np.diff(x) > 1e-14] != 0).any():
            return [Pwl(x, y)]
        steps = []
        for low, high in pairwise(levels.tolist()):
            above = y >= high
            self.circuit.gate(name := self.name(), on=above[0], edges=x[:-1][np.diff(above)])
            steps.append((high - low, signal(f"gate({name})")))
        return mix(steps, float(levels[0]))

    def delayed(self, truth: Sum, rise: float, fall: float) -> Sum:
        """A value of 0 or 1, whose two edges come later by these times (s)."""
        if not truth.terms or not (rise or fall):
            return truth
        # A delay starts off, so it takes the gate and not its inverse: that keeps the first state.
        if len(truth.terms) == 1 and truth.scale < 0:
            return opposite(self.delayed(opposite(truth), fall, rise))
        if any(0 < time < _SHORTEST_DELAY for time in (rise, fall)):
            rise, fall = (time and max(time, _SHORTEST_DELAY) for time in (rise, fall))
            self.assembly.warn(self.element, "its delay is lengthened to the least, 0.1 ns")
        copies = []
        for time in dict.fromkeys((rise, fall)):
            if time:
                self.circuit.delay(name := self.name(), self.gate_of(truth), time)
            copies.append(signal(f"gate({name})") if time else truth)
        return self.at_least(len(copies) if rise > fall else 1, copies)
