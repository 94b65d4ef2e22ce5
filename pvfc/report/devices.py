"""A device's curves, as its data sheet would draw them."""

import math
import os
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from pvfc.devices import Device
from pvfc.report import style
from pvfc.report.images import check_image_name, save_image

_TEMPERATURES = ((25.0, style.BLUE), (125.0, style.COLOURS[3]))


def plot_device(
    device: Device, *, voltage: float, path: str | os.PathLike[str] | None = None
) -> Figure:
    """Its on-state curve, its energies at the blocking `voltage` (V), and its thermal impedance."""
    if path is not None:
        check_image_name(Path(path))
    figure, (on_state, turn_on, turn_off, thermal) = style.figure(2, 2, height=2.6, share_x=False)
    times = np.logspace(-5, 1, 200)
    for part, label, dashes in ((device, "", "-"), (device.diode, "diode, ", "--")):
        if part is None:
            continue
        most = part._range[1][0]
        currents = np.linspace(0, most if math.isfinite(most) else 100.0, 300)
        for temperature, colour in _TEMPERATURES:
            curves = (
                (on_state, part.on_voltage(currents, temperature)),
                (turn_on, 1e3 * part.turn_on_energy(currents, voltage, temperature)),
                (turn_off, 1e3 * part.turn_off_energy(currents, voltage, temperature)),
            )
            for axes, values in curves:
                axes.plot(currents, values, dashes, c=colour, label=f"{label}{temperature:g} °C")
        thermal.semilogx(times, part.thermal_impedance(times), dashes, c=style.INK)
    panels = (
        (on_state, f"{device.name}: on-state voltage", "current, A", "V"),
        (turn_on, f"Turn-on energy at {voltage:g} V", "current, A", "mJ"),
        (turn_off, f"Turn-off or recovery energy at {voltage:g} V", "current, A", "mJ"),
        (thermal, "Thermal impedance, junction to case", "time, s", "K/W"),
    )
    for axes, title, across, unit in panels:
        style.title(axes, title)
        axes.set(xlabel=across, ylabel=unit)
        axes.set_ylim(bottom=0)
    style.legend_above(figure, on_state)
    if path is not None:
        save_image(figure, Path(path), dpi=150)
    return figure
