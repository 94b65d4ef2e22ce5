"""`pvfc device`: what a device's file says at one operating point."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pvfc.base.errors import InputError
from pvfc.cli.output import json_option, print_json, print_table, warn

if TYPE_CHECKING:
    from pvfc.devices import Device

_ROWS = (
    ("on-state voltage, V", "on_voltage", 1.0),
    ("turn-on energy, mJ", "turn_on_energy", 1e3),
    ("turn-off energy, mJ", "turn_off_energy", 1e3),
    ("junction to case, K/W", "thermal_resistance", 1.0),
)


@click.command()
@click.argument("file")
@click.option("--current", type=float, metavar="A", help="By default, a quarter of its range.")
@click.option(
    "--voltage",
    type=click.FloatRange(min=0),
    metavar="V",
    help="The blocking voltage, positive for a diode too. By default, the middle of its range.",
)
@click.option("--temperature", type=float, default=25.0, metavar="C", help="Of the junction.")
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="VARIABLE=VALUE",
    help="A variable of the file, such as Rgon=4.7. May be repeated.",
)
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE.png",
    help="Draw its curves, as .png, .svg or .pdf.",
)
@json_option
def command(
    file: str,
    current: float | None,
    voltage: float | None,
    temperature: float,
    settings: tuple[str, ...],
    plot: Path | None,
    as_json: bool,
) -> None:
    """Show a semiconductor's losses at an operating point.

    FILE is a PLECS XML file, a transistordatabase JSON file, generic-igbt or generic-sic.
    """
    from pvfc.devices.reading import read_device, split_source, variable_of
    from pvfc.devices.thermal import celsius

    source, variables = split_source(file)
    device = read_device(source, **(variables | dict(map(variable_of, settings))))
    most_current, most_voltage, _ = device._range[1]
    if current is None:
        current = most_current / 4 if math.isfinite(most_current) else 1.0
    if voltage is None:
        voltage = most_voltage / 2 if math.isfinite(most_voltage) else 0.0
    point = (current, voltage, celsius("--temperature", temperature))
    if not math.isfinite(current + voltage):
        raise InputError("--current and --voltage must be finite numbers")
    if current < 0 and device.kind != "mosfet":
        raise InputError("--current is the forward current, and only a MOSFET's may be negative")
    own = _values(device, *point)
    diode = device.diode and _values(device.diode, abs(current), *point[1:])
    warnings = device._beyond(abs(current), voltage, temperature, temperature)
    for warning in warnings:
        warn(warning)
    for note in device.notes:
        click.echo(f"note: {note}", err=True)
    if plot:
        from pvfc.report.devices import plot_device

        plot_device(device, voltage=voltage, path=plot)
    if as_json:
        where = dict(zip(("current", "voltage", "temperature"), point, strict=True))
        about = {"name": device.name, "kind": device.kind, **where}
        remarks = {"notes": device.notes, "warnings": warnings, "plot": plot}
        print_json({**about, **own, "diode": diode, **remarks})
        return
    click.echo(f"{device.name} at {current:g} A, {voltage:g} V and {temperature:g} °C")
    columns = [own, diode] if diode else [own]
    print_table(
        ["", device.kind, "its diode"][: 1 + len(columns)],
        ([label, *(f"{scale * x[key]:.4g}" for x in columns)] for label, key, scale in _ROWS),
        align="<",
    )
    if plot:
        click.echo(f"Wrote {plot}")


def _values(device: "Device", current: float, voltage: float, temperature: float) -> dict[str, Any]:
    return {
        "on_voltage": float(device.on_voltage(current, temperature)),
        "turn_on_energy": float(device.turn_on_energy(current, voltage, temperature)),
        "turn_off_energy": float(device.turn_off_energy(current, voltage, temperature)),
        "thermal_resistance": device.thermal_resistance,
    }
