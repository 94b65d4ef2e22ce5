"""The plant's circuit and the names of its signals. Ground is the dc link's negative rail.

array ── boost ──┐
stack ── boost ──┼── dc ── bridge ── filter ── lv ── transformer ── mv ── grid
stack ── boost ──┘                              └── dump load
"""

import math

from pvfc.circuit import Circuit
from pvfc.circuit.stages import boost, bridge
from pvfc.control.vectors import phases
from pvfc.plant.blocks import Blocks
from pvfc.plant.environment import ArrayCurve
from pvfc.plant.grid import GridSource
from pvfc.plant.scenario import Plant, Scenario
from pvfc.plant.start import OperatingPoint

_BYPASS_DROP = 1.5  # V a module: three diodes


def build_circuit(
    scenario: Scenario, blocks: Blocks, grid: GridSource, point: OperatingPoint
) -> Circuit:
    circuit = Circuit()
    _add_dc_side(circuit, scenario.plant, blocks, point)
    _add_ac_side(circuit, scenario.plant, grid, point)
    _add_dump_load(circuit, scenario.plant, blocks)
    _name_signals(circuit)
    return circuit


def _add_dc_side(circuit: Circuit, plant: Plant, blocks: Blocks, point: OperatingPoint) -> None:
    circuit.capacitor("c_dc", "dc", "0", plant.mismatch * plant.dc_capacitance, plant.dc_voltage)
    circuit.curve_source("array", "pv", "0", ArrayCurve(blocks.array))
    circuit.capacitor("c_pv", "pv", "0", plant.pv_capacitance, point.v_pv)
    # When the light goes at once, the boost's inductor would drive the array far below zero.
    circuit.diode("d_bypass", "0", "pv", 0.01, drop=_BYPASS_DROP * blocks.array.series)
    for name, stack in zip(("fc1", "fc2"), blocks.stacks, strict=True):
        circuit.voltage_source(f"e_{name}", f"{name}.emf", "0", stack.emf)
        circuit.resistor(f"r_{name}_stack", f"{name}.emf", name, stack.resistance)
    for name, current in zip(("pv", "fc1", "fc2"), (point.i_pv, *point.i_stacks), strict=True):
        boost(
            circuit,
            name,
            name,
            "dc",
            inductance=plant.boost_inductance,
            resistance=plant.boost_resistance,
            initial=current,
        )


def _add_ac_side(circuit: Circuit, plant: Plant, grid: GridSource, point: OperatingPoint) -> None:
    def series(name: str, a: str, b: str, resistance: float, inductance: float, i: float) -> None:
        circuit.resistor(f"r_{name}", a, f"{name}.coil", resistance)
        circuit.inductor(f"l_{name}", f"{name}.coil", b, inductance, i)

    scale = plant.mismatch
    choke = scale * plant.filter_resistance, scale * plant.filter_inductance
    transformer = scale * plant.transformer_resistance, scale * plant.transformer_inductance
    bridge(circuit, "vsc", "dc", "0", resistance=scale * plant.switch_resistance)
    currents = zip(phases(point.i_bridge), phases(point.i_grid), strict=True)
    for x, shapes, (i_bridge, i_grid) in zip("abc", grid.shapes, currents, strict=True):
        series(f"filter_{x}", x, f"lv_{x}", *choke, i_bridge)
        series(f"transformer_{x}", f"lv_{x}", f"mv_{x}", *transformer, i_grid)
        source = f"source_{x}" if grid.inductance else f"mv_{x}"
        if grid.inductance:
            series(f"grid_{x}", f"mv_{x}", source, grid.resistance, grid.inductance, i_grid)
        circuit.voltage_source(f"e_grid_{x}", source, "neutral", *shapes)


def _add_dump_load(circuit: Circuit, plant: Plant, blocks: Blocks) -> None:
    """Each bank is a delta of switched resistors."""
    for bank in range(blocks.dump_banks):
        gate = f"dump_{bank}"
        circuit.gate(gate, on=bool(blocks.dispatcher.dump_level >> bank & 1))
        resistance = 3 * plant.line_voltage_rms**2 / (blocks.dump_step * 2**bank)
        for x, y in ("ab", "bc", "ca"):
            circuit.switch(f"{gate}_{x}{y}", f"lv_{x}", f"lv_{y}", gate, resistance)


def _name_signals(circuit: Circuit) -> None:
    circuit.define("v_dc", "v(dc)")
    circuit.define("v_pv", "v(pv)")
    circuit.define("i_pv", {"i(array)": -1})
    for name in ("pv", "fc1", "fc2"):
        circuit.define(f"gate_{name}", f"gate({name})")
    for name in ("fc1", "fc2"):
        circuit.define(f"v_{name}", f"v({name})")
        circuit.define(f"i_{name}", f"i(l_{name})")
    for x in "abc":
        circuit.define(f"gate_{x}", f"gate(vsc_{x}_high)")
    for name, signal in (
        ("v_grid", "v(mv_{},neutral)"),
        ("v_lv", "v(lv_{},neutral)"),
        ("i_grid", "i(l_transformer_{})"),
        ("i_bridge", "i(l_filter_{})"),
    ):
        a, b, c = (signal.format(x) for x in "abc")
        for x, phase in zip("abc", (a, b, c), strict=True):
            circuit.define(f"{name}_{x}", phase)
        circuit.define(f"{name}_alpha", {a: 2 / 3, b: -1 / 3, c: -1 / 3})
        circuit.define(f"{name}_beta", {b: 1 / math.sqrt(3), c: -1 / math.sqrt(3)})

    axes = ("alpha", "beta")
    circuit.define_power("p_grid", [(1.5, f"v_grid_{axis}", f"i_grid_{axis}") for axis in axes])
    circuit.define_power("p_pv", [(1, "v_pv", "i_pv")])
    circuit.define_power("p_fc", [(1, "v_fc1", "i_fc1"), (1, "v_fc2", "i_fc2")])
    for axis in axes:
        circuit.define(f"i_dump_{axis}", {f"i_bridge_{axis}": 1, f"i_grid_{axis}": -1})
    circuit.define_power("p_dump", [(1.5, f"v_lv_{axis}", f"i_dump_{axis}") for axis in axes])
    # Both at the MV bus. The transformer turns the resistors' voltage, so q_dump is not zero.
    for name in ("grid", "dump"):
        alpha, beta = (f"i_{name}_{axis}" for axis in axes)
        lagging = [(1.5, "v_grid_beta", alpha), (-1.5, "v_grid_alpha", beta)]
        circuit.define_power(f"q_{name}", lagging, unit="var")
