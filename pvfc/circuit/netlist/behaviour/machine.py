"""LTspice's .machine: a latch for each state, and rules that pass the one that is on along."""

import re

from pvfc.base.errors import InputError, did_you_mean
from pvfc.circuit.netlist.assembly import Assembly
from pvfc.circuit.netlist.behaviour import dynamics
from pvfc.circuit.netlist.behaviour.compiler import Compiler
from pvfc.circuit.netlist.behaviour.logic import TRUE
from pvfc.circuit.netlist.behaviour.values import Sum, mix, opposite, signal
from pvfc.circuit.netlist.cards import brief
from pvfc.circuit.netlist.element import Element
from pvfc.circuit.parts import GROUND

_FORMS = {
    ".state": ("NAME VALUE", r"(\S+)\s+(.+)"),
    ".rule": ("FROM TO CONDITION", r"(\S+)\s+(\S+)\s+(.+)"),
    ".output": ("(NODE) EXPRESSION", r"\(\s*([^\s,()]+)(?:[\s,]+([^\s,()]+))?\s*\)\s*(.+)"),
}
_ANY = "*"
_UNIT = 1e-3  # A, so that 1 kΩ shows an output as volts
# In place of LTspice's time step. An output may read itself to hold a value, or undo its own cause.
_LAG = 1e-9  # s


def machine(assembly: Assembly, element: Element) -> None:
    """Its card holds one line for each .state, .rule and .output."""
    lines: dict[str, list[tuple[str, ...]]] = {key: [] for key in _FORMS}
    for line in element.card.text.split("\n")[1:]:
        key = re.split(r"[\s(]", line)[0]
        if key not in _FORMS:
            raise InputError(f"{brief(key)} cannot stand between .machine and .endmachine")
        if (match := re.fullmatch(_FORMS[key][1], line[len(key) :].strip())) is None:
            raise InputError(f"write it as {key} {_FORMS[key][0]}")
        lines[key].append(match.groups(GROUND))
    values = {name: element.value(text) for name, text in lines[".state"]}
    for old, new, _ in lines[".rule"]:
        for name in ({old} - {_ANY} | {new}) - values.keys():
            raise InputError(f"no .state defines {brief(name)}{did_you_mean(name, values)}")
    compiler = Compiler(assembly, element)
    gates = {name: compiler.name() for name in values}
    state = mix((values[name], signal(f"gate({gate})")) for name, gate in gates.items())
    outputs = [
        (assembly.node(element, minus), assembly.node(element, plus), text)
        for plus, minus, text in lines[".output"]
    ]

    def connect() -> None:
        _add_latches(compiler, gates, lines[".rule"], state)
        for a, b, text in outputs:
            value = dynamics.lag(compiler, compiler.compile(text, {"state": state}), _LAG)
            compiler.source(compiler.name(), a, b, compiler.sum([(_UNIT, value)]), current=True)
        compiler.note(f"its outputs follow with a lag of {_LAG:g} s")

    assembly.later(element, connect)


def _add_latches(
    compiler: Compiler, gates: dict[str, str], rules: list[tuple[str, ...]], state: Sum
) -> None:
    """The first state is the initial one. Of the rules that hold, the first fires.

    Those for any state come before the others.
    """
    holding: list[tuple[str, Sum]] = []
    pushes: dict[str, list[tuple[float, Sum]]] = {name: [] for name in gates}
    for old, new, text in sorted(rules, key=lambda rule: rule[0] != _ANY):
        condition = compiler.held(compiler.truth(compiler.compile(text, {"state": state})))
        holds = compiler.all_of([TRUE if old == _ANY else signal(f"gate({gates[old]})"), condition])
        rivals = [opposite(x) for other, x in holding if old == other or _ANY in (old, other)]
        fires = compiler.all_of([holds, *rivals])
        holding.append((old, holds))
        for name in gates if old == _ANY else (old, new):
            pushes[name].append((1 if name == new else -1, fires))
    for index, (name, gate) in enumerate(gates.items()):
        push = mix(pushes[name])
        terms = dict(push.terms) or {f"gate({gate})": 0.0}
        compiler.circuit.compare(
            gate, terms, threshold=-push.constant, hysteresis=0.5, on=index == 0
        )
