"""`pvfc bode`: a small-signal response, or a loop gain and its margins."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pvfc.cli.output import json_option, print_json, print_table
from pvfc.cli.periodic import (
    all_remarks,
    page_in,
    say_written,
    scan_options,
    take_model,
    write_columns,
)
from pvfc.cli.running import counting, folder_option, model_options, report_option, users_code

if TYPE_CHECKING:
    from pvfc.periodic.responses import Margins

_MOST_ROWS = 15


@click.command()
@model_options
@click.option(
    "--input",
    "driven",
    metavar="SOURCE",
    help="A source, duty(SOURCE) of a pulse source, or a controller's attribute.",
)
@click.option("--output", "signal", metavar="SIGNAL", help="Such as v(out) or i(l1).")
@click.option(
    "--loop", metavar="SOURCE", help="Give the loop gain at this 0 V source in the feedback path."
)
@scan_options
@folder_option("bode.csv and report.html", flags=("-o",))
@report_option
@json_option
def command(
    driven: str | None,
    signal: str | None,
    loop: str | None,
    folder: Path,
    no_report: bool,
    as_json: bool,
    **given: Any,
) -> None:
    """Give a model's frequency response about its steady state, with no averaging.

    \b
      pvfc bode buck.cir --input "duty(vg)" --output "v(out)"
      pvfc bode buck.cir --loop vbreak
    """
    import numpy as np

    from pvfc.periodic import bode, loop_gain

    if (bool(driven), bool(signal)) != (not loop, not loop):
        raise click.UsageError("give both --input and --output, or else --loop")
    model, name = take_model(given, folder, as_json)
    with users_code(as_json), counting(name) as progress:
        if driven and signal:
            response = bode(model, driven, signal, progress=progress, **given)
        else:
            response = loop_gain(model, str(loop), progress=progress, **given)
    remarks = all_remarks(model, response.notes, response.warnings, as_json)
    with np.errstate(divide="ignore"):
        decibels = 20 * np.log10(response.magnitude)
    columns = {
        "frequency_hz": response.frequency_hz,
        "magnitude": response.magnitude,
        "magnitude_db": decibels,
        "phase_deg": response.phase_deg,
        "error": response.errors,
    }
    write_columns(columns, table := folder / "bode.csv")
    if report := page_in(folder, no_report):
        from pvfc.report.responses import write_bode_page

        subject = f"The loop gain at {loop}" if loop else f"From {driven} to {signal}"
        write_bode_page(response, report, title=name, subject=subject, **remarks)
    if as_json:
        facts = {"method": response.method, "stable": response.stable}
        margins = vars(response.margins) if response.margins else {}
        print_json({**columns, **facts, **margins, **remarks, "table": table, "report": report})
        return
    lines = list(zip(*list(columns.values())[:4], strict=True))
    rows = [[f"{f:.5g}", f"{x:.5g}", f"{db:.2f}", f"{angle:.2f}"] for f, x, db, angle in lines]
    print_table(["Hz", "magnitude", "dB", "phase °"], rows[:: -(-len(rows) // _MOST_ROWS)])
    if response.margins:
        _print_margins(response.margins)
    click.echo(f"{len(rows)} frequencies, by the {response.method} method.")
    say_written(table, report)


def _print_margins(margins: "Margins") -> None:
    for name, value, unit, frequency in (
        ("phase", margins.phase_margin_deg, "°", margins.crossover_hz),
        ("gain", margins.gain_margin_db, " dB", margins.phase_crossover_hz),
    ):
        if value is None:
            click.echo(f"These frequencies hold no crossing that gives a {name} margin.")
        else:
            click.echo(f"The {name} margin is {value:.1f}{unit}, at {frequency:.5g} Hz.")
