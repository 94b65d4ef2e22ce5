"""Chooses between the exact and the partitioned solver, and says how the second has fared."""

from typing import Any, Literal, get_args

from pvfc.base.errors import InputError
from pvfc.io import Event
from pvfc.simulation import _engine
from pvfc.simulation.wiring import Wiring

Solver = Literal["auto", "exact", "partitioned"]
Engine = _engine.Machine | _engine.Partitioned

# The exact solver meets about 8^N topologies in N bridges. Up to four, it can keep them all.
_FEWEST_BRIDGES = 5
_BRIDGE = 4  # gated devices
_FEWEST_GATED = _FEWEST_BRIDGES * _BRIDGE
_MOST_THREADS = 256
_DOUBTS = {
    "port_error": (
        1e-3,
        "warning",
        "the currents between the cells may be off by {:.2g} %, because their voltages change "
        "faster than the partitioned solver can follow; check with the exact solver",
    ),
    "voltage_error": (
        5e-3,
        "approximation",
        "the recorded voltages between the cells are off by about {:.2g} % RMS, because the "
        "partitioned solver rounds off their steps; the currents are not affected",
    ),
}


def start(wiring: Wiring, plan: _engine.Plan, solver: Solver, threads: int = 1) -> None:
    """Starts the solver that was asked for, or that suits the circuit."""
    if solver not in get_args(Solver):
        raise InputError(f"solver is 'auto', 'exact' or 'partitioned', not {solver!r:.60}")
    if threads not in range(1, _MOST_THREADS + 1):
        raise InputError(
            f"threads is a whole number from 1 to {_MOST_THREADS}, not {threads!r:.60}"
        )
    machine = wiring.engine
    if solver == "partitioned" or (solver == "auto" and _looks_like_a_farm(wiring)):
        try:
            partitioned = _engine.Partitioned(machine, plan, *wiring.energy_meters, int(threads))
        except _engine.UnsupportedError as cause:
            message = f"the partitioned solver cannot run this circuit, because {cause}"
            if solver == "partitioned":
                raise InputError(f"{message}; use the exact solver") from None
            wiring.note(0.0, "solver", f"{message}; the exact solver may be very slow")
        else:
            if _is_worthwhile(wiring, partitioned) or solver == "partitioned":
                partitioned.take_door()
                wiring.solver = partitioned
                return
    if threads > 1:
        wiring.note(0.0, "solver", f"the exact solver runs on one thread, not on {threads}")
    machine.start(plan)
    wiring.solver = machine


def name_of(engine: Engine) -> str:
    return "exact" if isinstance(engine, _engine.Machine) else "partitioned"


def report(engine: Engine) -> tuple[dict[str, Any], list[Event]]:
    """The summary's figures, and an event for each that is too large to pass in silence."""
    if isinstance(engine, _engine.Machine):
        return {"solver": "exact"}, []
    errors = {"port_error": engine.port_error(), "voltage_error": engine.voltage_error()}
    events = [
        Event(engine.time(), kind, message.format(100 * errors[key]))
        for key, (limit, kind, message) in _DOUBTS.items()
        if not errors[key] <= limit
    ]
    step = engine.time() / max(engine.steps(), 1)
    figures = {"solver": "partitioned", "cells": engine.cells(), "mean_solver_step": step}
    return figures | errors, events


def _looks_like_a_farm(wiring: Wiring) -> bool:
    gated = sum(branch.gate is not None for _, branch in wiring.names.branches)
    return gated >= _FEWEST_GATED and _is_farm(_engine.gated_devices_by_cell(wiring.engine))


def _is_worthwhile(wiring: Wiring, engine: _engine.Partitioned) -> bool:
    """Whether enough cells are left. It notes those that have merged into a costly one."""
    devices, before = engine.gated_devices(), _engine.gated_devices_by_cell(wiring.engine)
    if max(devices) >= _FEWEST_GATED and max(devices) > max(before):
        message = f"{max(devices)} switches are solved as one cell, which may be very slow"
        wiring.note(0.0, "solver", f"{message}, because {engine.merged_because()}")
    return _is_farm(devices)


def _is_farm(devices: list[int]) -> bool:
    return sum(count >= _BRIDGE for count in devices) >= _FEWEST_BRIDGES
