"""The circuit builder."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real

from pvfc.base.errors import InputError
from pvfc.circuit.checks import as_name, finite, not_negative, positive
from pvfc.circuit.curve import Curve
from pvfc.circuit.gates import Gates
from pvfc.circuit.mounts import Mounts
from pvfc.circuit.parts import (
    Branch,
    Coupling,
    CurrentCurve,
    Earlier,
    Kind,
    Parts,
    Power,
    as_control,
    enter,
    voltage,
)
from pvfc.circuit.shapes import Pulse, Pwl, Shape, Sine, Tones

Sum = str | Mapping[str, float]


class Circuit(Gates, Mounts):
    """Elements between named nodes, in SI units. Ground is "0", and letter case is ignored.

    An element's current flows from its first node, through it, to its second. A device is a
    resistance and a forward drop when on, and open when off.
    """

    def __init__(self) -> None:
        self._parts = Parts()
        self._earlier: Earlier | None = None

    def resistor(self, name: str, a: str, b: str, resistance: float) -> None:
        self._add(name, Branch("resistor", a, b, positive(f"{name}: resistance", resistance)))

    def capacitor(
        self, name: str, a: str, b: str, capacitance: float, initial: float = 0.0
    ) -> None:
        """`initial` is v(a,b) at t = 0."""
        value = positive(f"{name}: capacitance", capacitance)
        self._add(name, Branch("capacitor", a, b, value, finite(f"{name}: initial", initial)))

    def inductor(self, name: str, a: str, b: str, inductance: float, initial: float = 0.0) -> None:
        """`initial` is its current at t = 0. Node `a` is the dotted end.

        It may be negative, as one leg of a transformer's star equivalent is, if the network as a
        whole is passive.
        """
        value = finite(f"{name}: inductance", inductance) or positive(f"{name}: inductance", 0)
        self._add(name, Branch("inductor", a, b, value, finite(f"{name}: initial", initial)))

    def couple(self, name: str, inductor1: str, inductor2: str, k: float) -> None:
        """A mutual inductance of k·√(L1·L2). Perfect coupling, k = 1, is allowed."""
        if abs(finite(f"{name}: k", k)) > 1:
            raise InputError(f"{name}: a coupling lies between -1 and 1, not at {k}")
        enter(self._parts.couplings, name, Coupling(as_name(inductor1), as_name(inductor2), k))

    def transformer(self, name: str, a: str, b: str, c: str, d: str, ratio: float) -> None:
        """An ideal transformer: v(a,b) = ratio · v(c,d). Its current is the one into `a`."""
        ratio = positive(f"{name}: ratio", ratio)
        current = f"i({as_name(name)})"
        self._add(
            name,
            Branch("controlled_voltage", a, b, ratio, control=voltage(c, d), winding=True),
            Branch("controlled_current", d, c, ratio, control=current, share=0.0, winding=True),
        )

    def voltage_source(self, name: str, a: str, b: str, *shapes: Shape) -> None:
        """v(a,b) is the sum of `shapes`: numbers, sinusoids, and at most one Pulse or Pwl."""
        self._add(name, Branch("voltage_source", a, b, shapes=_checked(name, shapes)))

    def current_source(self, name: str, a: str, b: str, *shapes: Shape) -> None:
        """Draws the sum of `shapes` from node `a` and delivers it to node `b`."""
        self._add(name, Branch("current_source", a, b, shapes=_checked(name, shapes)))

    def vcvs(self, name: str, a: str, b: str, plus: str, minus: str, gain: float) -> None:
        """v(a,b) = gain · v(plus,minus)."""
        self._controlled("controlled_voltage", name, a, b, voltage(plus, minus), gain)

    def vccs(self, name: str, a: str, b: str, plus: str, minus: str, gain: float) -> None:
        """Its current is gain · v(plus,minus)."""
        self._controlled("controlled_current", name, a, b, voltage(plus, minus), gain)

    def ccvs(self, name: str, a: str, b: str, element: str, gain: float) -> None:
        """v(a,b) = gain · i(element)."""
        self._controlled("controlled_voltage", name, a, b, f"i({as_name(element)})", gain)

    def cccs(self, name: str, a: str, b: str, element: str, gain: float) -> None:
        """Its current is gain · i(element)."""
        self._controlled("controlled_current", name, a, b, f"i({as_name(element)})", gain)

    def controlled_voltage(
        self, name: str, a: str, b: str, control: Sum, curve: Curve | None = None
    ) -> None:
        """v(a,b) = curve(control), or the control itself if there is no curve.

        The control is a signal, or a weighted sum such as {"v(in)": 2, "gate(g)": 5}.
        """
        self._add(name, _following("controlled_voltage", name, a, b, control, curve))

    def controlled_current(
        self, name: str, a: str, b: str, control: Sum, curve: Curve | None = None
    ) -> None:
        """Its current is curve(control), or the control itself if there is no curve."""
        self._add(name, _following("controlled_current", name, a, b, control, curve))

    def curve_capacitor(
        self, name: str, a: str, b: str, curve: Curve, initial: float = 0.0
    ) -> None:
        """v(a,b) = curve(charge), which must rise. `initial` is v(a,b) at t = 0."""
        # A plain capacitor holds the charge, and a source in series adds the rest of the voltage.
        capacitance, rest = _linear_and_rest(name, curve)
        inner = f"{as_name(name)}.charge"
        charge = Curve(curve.y, curve.x)(finite(f"{name}: initial", initial))
        self._add(
            name,
            Branch("capacitor", inner, b, capacitance, charge / capacitance),
            replace(
                _following("controlled_voltage", name, a, inner, voltage(inner, b), rest), share=0.0
            ),
        )

    def curve_inductor(
        self, name: str, a: str, b: str, curve: Curve, initial_flux: float = 0.0
    ) -> None:
        """Its current is curve(flux linkage), which must rise. The flux is in V·s."""
        # A plain inductor holds the flux, and a source across it adds the rest of the current.
        inductance, rest = _linear_and_rest(name, curve)
        current = finite(f"{name}: initial_flux", initial_flux) / inductance
        self._add(
            name,
            Branch("inductor", a, b, inductance, current),
            _following("controlled_current", name, a, b, f"state({as_name(name)})", rest),
        )

    def curve_source(
        self, name: str, plus: str, minus: str, curve: CurrentCurve, *, resolution: float = 0.25
    ) -> None:
        """A nonlinear source that delivers `curve.current(v)` from `plus`, such as a PV array.

        The curve must not rise with v. It is read again at every controller sample, and
        whenever v has moved by `resolution` volts.
        """
        if not callable(getattr(curve, "current", None)):
            raise InputError(f"{name}: a curve needs a method current(voltage)")
        window = positive(f"{name}: resolution", resolution)
        self._add(name, Branch("curve", plus, minus, window, curve=curve))

    def diode(
        self,
        name: str,
        anode: str,
        cathode: str,
        resistance: float = 1e-3,
        *,
        drop: float = 0.0,
        curve: Curve | None = None,
    ) -> None:
        """A `curve` gives its forward voltage against its current, in place of one line."""
        if curve is not None and (resistance, drop) != (1e-3, 0.0):
            raise InputError(f"{name}: give a curve, or a resistance and a drop, but not both")
        if curve is not None and (min(curve.slopes) <= 0 or curve.x[1] <= 0 or curve(0.0) < 0):
            raise InputError(f"{name}: its curve must start at 0 A and 0 V or more, and rise")
        line = _device("diode", name, anode, cathode, None, resistance, drop)
        self._add(name, replace(line, points=curve))

    def switch(self, name: str, a: str, b: str, gate: str, resistance: float = 1e-3) -> None:
        """Conducts both ways while `gate` is on."""
        self._add(name, _device("switch", name, a, b, gate, resistance))

    def breaker(self, name: str, a: str, b: str, gate: str, resistance: float = 1e-3) -> None:
        """Closes when `gate` turns on. Once it is off, opens at the next current zero."""
        forward = _device("thyristor", name, a, b, gate, resistance)
        self._add(name, forward, replace(forward, a=b, b=a, share=-1.0))

    def thyristor(
        self,
        name: str,
        anode: str,
        cathode: str,
        gate: str,
        resistance: float = 1e-3,
        *,
        drop: float = 0.0,
    ) -> None:
        """Fires when forward biased with `gate` on, and conducts until its current is zero."""
        self._add(name, _device("thyristor", name, anode, cathode, gate, resistance, drop))

    def igbt(
        self,
        name: str,
        collector: str,
        emitter: str,
        gate: str,
        resistance: float = 1e-3,
        *,
        drop: float = 0.0,
        diode_resistance: float | None = None,
        diode_drop: float = 0.0,
    ) -> None:
        """Conducts from collector to emitter while `gate` is on; its own diode conducts back."""
        backward = resistance if diode_resistance is None else diode_resistance
        valve = _device("valve", name, collector, emitter, gate, resistance, drop)
        diode = _device("diode", name, emitter, collector, None, backward, diode_drop)
        if backward == resistance and drop == diode_drop == 0:
            # Both directions obey one equation, so a current zero needs no event.
            self._add(name, replace(diode, kind="bypassed_diode", gate=valve.gate, share=-1.0))
        else:
            self._add(name, valve, replace(diode, share=-1.0))

    def define(self, name: str, signal: str | Mapping[str, float]) -> None:
        """Names a signal, or a weighted sum such as {"i(l1)": 1, "i(l2)": -1}."""
        weights = {signal: 1.0} if isinstance(signal, str) else signal
        checked = {term: finite(f"{name}: a weight", weight) for term, weight in weights.items()}
        enter(self._parts.definitions, name, checked)

    def define_power(
        self, name: str, products: Iterable[tuple[float, str, str]], *, unit: str = "W"
    ) -> None:
        """Names the sum of weight · signal · signal over `products`, for use as a trend."""
        checked = tuple((finite(f"{name}: a weight", weight), a, b) for weight, a, b in products)
        enter(self._parts.definitions, name, Power(checked, unit))

    def _controlled(self, kind: Kind, name: str, a: str, b: str, signal: str, gain: float) -> None:
        self._add(name, Branch(kind, a, b, finite(f"{name}: gain", gain), control=signal))

    def _add(self, name: str, *branches: Branch) -> None:
        named = tuple(replace(one, a=as_name(one.a), b=as_name(one.b)) for one in branches)
        enter(self._parts.elements, name, named)


def _following(kind: Kind, name: str, a: str, b: str, control: Sum, curve: Curve | None) -> Branch:
    if not isinstance(curve, Curve | None):
        raise InputError(f"{name}: {curve!r} is not a Curve")
    return Branch(kind, a, b, 1.0, control=as_control(name, control), points=curve)


def _linear_and_rest(name: str, curve: Curve) -> tuple[float, Curve]:
    """The C or L that has the curve's least slope, and what the curve adds to that one's state."""
    if min(curve.slopes) <= 0:
        raise InputError(f"{name}: its curve must rise")
    states = [x * min(curve.slopes) for x in curve.x]
    rest = [y - state for y, state in zip(curve.y, states, strict=True)]
    return 1 / min(curve.slopes), Curve(states, rest)


def _device(
    kind: Kind, name: str, a: str, b: str, gate: str | None, resistance: float, drop: float = 0.0
) -> Branch:
    return Branch(
        kind,
        a,
        b,
        positive(f"{name}: resistance", resistance),
        drop=not_negative(f"{name}: drop", drop),
        gate=None if gate is None else as_name(gate),
    )


def _checked(name: str, shapes: tuple[Shape, ...]) -> tuple[Shape, ...]:
    for shape in shapes:
        if isinstance(shape, Real):
            finite(f"{name}: its value", shape)
        elif not isinstance(shape, Sine | Pulse | Pwl | Tones):
            raise InputError(f"{name}: {shape!r} is not a number, Sine, Pulse, Pwl or Tones")
    if sum(isinstance(shape, Pulse | Pwl) for shape in shapes) > 1:
        raise InputError(f"{name}: a source takes one Pulse or Pwl; use two sources for two")
    return shapes
