"""`pvfc verify`: puts a model through a grid code's tests, and judges each."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pvfc.cli import EXIT_CHECK_FAILED
from pvfc.cli.output import json_option, print_json, print_table, warn
from pvfc.cli.running import (
    counting,
    folder_option,
    report_option,
    scheduler_option,
    set_option,
    users_code,
    workers_option,
)

if TYPE_CHECKING:
    from pvfc.studies import Point, Verification
    from pvfc.studies.bench.cases import Planned

_COLUMNS = (
    *("type", "voltage", "seconds", "name", "passed", "value", "unit", "finding"),
    *("limit", "margin", "case", "status", "basis"),
)


@click.command()
@click.argument("source", metavar="[MODEL]", required=False)
@click.option(
    "--code",
    required=True,
    metavar="NAME",
    help="ieee1547-cat2, ieee1547-cat3, ieee2800, vde4110, miso-gfm, ercot, energinet, "
    "or a TOML file of your own.",
)
@click.option(
    "--only",
    multiple=True,
    metavar="PATTERN",
    help="Run only the cases or tests of this name, in which * is a wildcard. May be repeated.",
)
@click.option("--list", "listing", is_flag=True, help="List the tests and cases, and run nothing.")
@click.option("--strict", is_flag=True, help="Count a check that could not be made as failed.")
@click.option("--comtrade", is_flag=True, help="Also write each case as a COMTRADE record.")
@folder_option("report.html, table.csv, the journal and the cases", "out/verify")
@set_option
@workers_option
@scheduler_option
@report_option
@json_option
def command(
    source: str | None,
    code: str,
    only: tuple[str, ...],
    listing: bool,
    strict: bool,
    comtrade: bool,
    folder: Path,
    settings: tuple[str, ...],
    workers: int | None,
    scheduler: str | None,
    no_report: bool,
    as_json: bool,
) -> None:
    """Run the tests of a grid code on a model, and judge each.

    MODEL is the plant by default. A second run into the same folder does only what is missing.
    The exit code is 1 if a check fails. This is a simulation study and not a certificate.
    """
    from pvfc.base.errors import SimulationError
    from pvfc.base.files import check_writable
    from pvfc.base.settings import parse_setting
    from pvfc.studies import verify
    from pvfc.studies.campaign import planned
    from pvfc.studies.verdicts import summary_of, warnings_of

    overrides = dict(map(parse_setting, settings))
    if listing:
        with users_code(as_json):
            plans = planned(source, code, overrides, only)
        _list_cases(plans, as_json)
        return
    table, page = folder / "table.csv", folder / "report.html"
    check_writable(table)
    with counting(Path(code).name) as progress, users_code(as_json):
        study = verify(
            source,
            code=code,
            overrides=overrides,
            only=only,
            folder=folder,
            comtrade=comtrade,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    _write_files(study, folder, table)
    page.unlink(missing_ok=True)  # it would pass for this table's
    if not no_report:
        from pvfc.report.verify import write_verify_page

        subject = Path(source).name if source else "The plant"
        write_verify_page(study, page, subject=subject, settings=overrides)

    for note in (*study.notes, *warnings_of(study)):
        warn(note)
    if study.resumed:
        click.echo(f"Taken from the journal: {study.resumed} of the cases.", err=True)
    if as_json:
        print_json({**_fields(study), "table": table, "report": None if no_report else page})
    else:
        _print_cases(study)
        verdict = f"{study.verdict.upper()}: {summary_of(study)}"
        click.echo(f"{verdict} This is a simulation study and not a certificate.")
        click.echo(f"Wrote {table}" + ("" if no_report else f" and {page}"))
    for point in (point for point in study.points if point.error):
        raise SimulationError(f"case {point.name}: {point.error}")
    if not study.passed or (strict and any(point.not_checked for point in study.points)):
        raise click.exceptions.Exit(EXIT_CHECK_FAILED)


def _list_cases(plans: "list[Planned]", as_json: bool) -> None:
    cases = [{"test": x.test, "name": x.case.name, "seconds": x.case.end} for x in plans]
    if as_json:
        print_json({"cases": cases})
    else:
        rows = [[x.test, x.case.name, f"{x.case.end:g}"] for x in plans]
        print_table(["test", "case", "s"], rows, align="<<>")


def _write_files(study: "Verification", folder: Path, table: Path) -> None:
    from pvfc.plant.settings import write_scenario
    from pvfc.studies.table import write_table

    limits, rows = study.code.limits(), []
    for point in study.points:
        if point.scenario is not None:
            write_scenario(point.scenario, folder / "sags" / f"{point.name}.toml")
        case: dict[str, object] = {"case": point.name, "type": point.type, "seconds": point.seconds}
        case["voltage"] = point.voltage if point.type else None
        for row in _findings(point):
            basis = limits[row["name"]].basis if row["name"] in limits else None
            rows.append({**dict.fromkeys(_COLUMNS), **case, **row, "basis": basis})
    write_table(rows, table)


def _findings(point: "Point") -> Iterator[dict[str, Any]]:
    if point.error:
        yield {"name": "case", "passed": False, "finding": point.error, "status": "error"}
    for check in point.checks:
        yield {**vars(check), "status": "pass" if check.passed else "fail"}
    for omission in point.not_checked:
        yield {"name": omission.name, "finding": omission.reason, "status": "not checked"}
    for observation in point.observations:
        yield {**vars(observation), "status": "no verdict"}


def _fields(study: "Verification") -> dict[str, object]:
    def of_point(point: "Point") -> dict[str, object]:
        names = ("name", "type", "voltage", "seconds", "terminal_voltage", "passed", "verdict")
        lists = ("checks", "not_checked", "observations")
        return {
            "test": point.plan and point.plan.test,
            **{name: getattr(point, name) for name in (*names, "error", "warnings")},
            **{name: [vars(one) for one in getattr(point, name)] for name in lists},
        }

    keys = ("source", "basis", "unconfirmed", "ours")
    return {
        "code": study.code.title,
        **{
            key: getattr(study, key)
            for key in ("passed", "verdict", "notes", "left_out", "resumed")
        },
        "model_notes": study.metadata.get("notes", []),
        "criteria": {
            name: {key: getattr(limit, key) for key in keys}
            for name, limit in study.code.limits().items()
        },
        "points": list(map(of_point, study.points)),
    }


def _print_cases(study: "Verification") -> None:
    if sags := [point for point in study.points if point.type]:
        rows = [[x.type, f"{x.voltage:g}", f"{x.seconds:.3g}", _verdict(x)] for x in sags]
        print_table(["type", "pu", "s", "verdict"], rows, align="<>><")
    if listed := [point for point in study.points if not point.type]:
        rows = [[x.plan.test, x.name, f"{x.seconds:g}", _verdict(x)] for x in listed if x.plan]
        print_table(["test", "case", "s", "verdict"], rows, align="<<><")


def _verdict(point: "Point") -> str:
    if point.error:
        return f"ERROR: {point.error}"
    if failed := [check.finding for check in point.checks if not check.passed]:
        return f"FAIL: {failed[0]}" + (f" (and {len(failed) - 1} more)" if failed[1:] else "")
    omitted = "; ".join(f"{one.name} not checked: {one.reason}" for one in point.not_checked)
    trips = [one.finding for one in point.observations if one.name == "connected" and not one.value]
    return "; ".join([omitted or point.verdict, *trips])
