"""Puts a data sheet's curves, each with its own points, on one grid."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pvfc.base.errors import InputError
from pvfc.devices.characteristic import POINT, Characteristic
from pvfc.devices.table import Table


def curve_through(what: str, currents: ArrayLike, values: ArrayLike) -> Table:
    """Points read off a plot may step back or repeat. Of those at one current the last stands."""
    try:
        points = np.array([currents, values], dtype=float)
    except (TypeError, ValueError, OverflowError):
        points = POINT
    if points.ndim != 2 or not (np.abs(points) < 1e30).all() or not (points[0] > 0).any():
        raise InputError(f"{what}: it needs as many currents as values, and a current above zero")
    axis, kept = np.unique(points[0, ::-1], return_index=True)
    return Table((axis,), points[1, ::-1][kept])


def on_state_of(curves: Mapping[float, Table]) -> Characteristic:
    """From a curve for each temperature. Below its first point, a curve goes on straight."""
    currents = np.unique(np.concatenate([POINT, *(curve.axes[0] for curve in curves.values())]))
    currents, temperatures = currents[currents >= 0], sorted(curves)
    values = np.array([np.maximum(curves[t](currents), 0.0) for t in temperatures]).T
    return Characteristic(Table((currents, POINT, np.array(temperatures)), values[:, None, :]))


def energy_of(curves: Mapping[tuple[float, float], Table], most_voltage: float) -> Characteristic:
    """From curves by temperature and voltage. Where there are none, the energy is in proportion
    to the voltage, up to `most_voltage`; and below a curve's first point, to the current.
    """
    currents = np.unique(np.concatenate([POINT, *(curve.axes[0] for curve in curves.values())]))
    currents, temperatures = currents[currents >= 0], sorted({t for t, _ in curves})
    voltages = np.unique([0.0, most_voltage, *(v for _, v in curves)])
    values = np.zeros((len(currents), len(voltages), len(temperatures)))
    for k, temperature in enumerate(temperatures):
        known = sorted(v for t, v in curves if t == temperature)
        rows = [np.zeros(len(currents))]
        for voltage in known:
            curve = curves[temperature, voltage]
            first = max(curve.axes[0][0], 1e-300)
            below = curve(first) * np.minimum(currents, first) / first
            rows.append(np.where(currents < curve.axes[0][0], below, curve(currents)))
        measured = Table((currents, np.array([0.0, *known])), np.array(rows).T)
        values[:, :, k] = measured(currents[:, None], voltages)
    return Characteristic(Table((currents, voltages, np.array(temperatures)), values))
