"""The operating point at which a run starts."""

import math
from dataclasses import dataclass

from pvfc.plant.blocks import Blocks
from pvfc.plant.grid import GridSource
from pvfc.plant.scenario import Scenario
from pvfc.sources import FuelCellStack

_ROUNDS = 40


@dataclass(frozen=True)
class OperatingPoint:
    """At t = 0. The ac side's values are space vectors."""

    frequency: float
    v_grid: complex
    i_grid: complex
    v_bridge: complex
    i_bridge: complex
    v_pv: float
    i_pv: float
    i_stacks: tuple[float, ...]
    losses: float  # W
    q_dump: float  # var that the dump load's current stands for at the MV bus


def find_operating_point(
    scenario: Scenario, blocks: Blocks, grid: GridSource, p_demand: float, q_demand: float
) -> OperatingPoint:
    """A load flow round the plant's own dispatcher, which it leaves settled, with the stacks."""
    plant, dispatcher, reference = scenario.plant, blocks.dispatcher, blocks.reference
    spin = 1j * math.tau * grid.frequency
    transformer = plant.mismatch * (
        plant.transformer_resistance + spin * plant.transformer_inductance
    )
    choke = plant.mismatch * (plant.resistance + spin * plant.inductance) - transformer
    v_best, dispatcher.p_pv = blocks.array.maximum_power_point()
    blocks.tracker.voltage = blocks.pv.voltage = v_best or blocks.tracker.nominal
    v_grid, dump_share, q_dump = grid.initial, 1.0, 0.0
    for _ in range(_ROUNDS):
        reference.follow(v_grid, 0j)
        dispatcher.dump_step = blocks.dump_step * dump_share
        dispatcher.update(p_demand, reference.most_power, math.inf, True)
        dispatcher.move_dump()
        reference.ask(dispatcher.reactive(q_demand + q_dump))
        p_pv = min(dispatcher.p_pv, dispatcher.generation + dispatcher.losses)
        i_bridge = reference.update(p_pv + dispatcher.p_fc - dispatcher.losses, True)
        conductance = dispatcher.dump_level * blocks.dump_step / plant.line_voltage_rms**2
        i_grid = (i_bridge - conductance * v_grid) / (1 + conductance * transformer)
        v_bus = v_grid + transformer * i_grid
        reference.q -= q_dump  # the grid's part, as the controller leaves it
        q_dump = 1.5 * conductance * (v_grid * v_bus.conjugate()).imag
        dump_share = max(abs(v_bus) / plant.peak_voltage, 0.1) ** 2
        # Half a step at a time, which also converges on a very weak grid.
        v_grid += (grid.initial + (grid.resistance + spin * grid.inductance) * i_grid - v_grid) / 2

        v_pv = _curtailed_voltage(blocks, v_best, p_pv) if p_pv < dispatcher.p_pv else v_best
        i_pv = p_pv / v_pv if v_pv else 0.0
        i_stacks = tuple(_settle(stack, dispatcher.p_fc / 2) for stack in blocks.stacks)
        ac = choke.real * abs(i_bridge) ** 2 + transformer.real * abs(i_grid) ** 2
        dispatcher.losses = 1.5 * ac + plant.boost_resistance * math.hypot(i_pv, *i_stacks) ** 2
    return OperatingPoint(
        grid.frequency,
        v_grid,
        i_grid,
        v_bus + choke * i_bridge,
        i_bridge,
        v_pv,
        i_pv,
        i_stacks,
        dispatcher.losses,
        q_dump,
    )


def _curtailed_voltage(blocks: Blocks, v_best: float, power: float) -> float:
    low, high = v_best, 2 * v_best
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if middle * blocks.array.current(middle) > power else (low, middle)
        )
    return low


def _settle(stack: FuelCellStack, power: float) -> float:
    current = 0.0
    for _ in range(8):
        stack.settle(current)
        current = power / (stack.emf - stack.resistance * current)
    return current
