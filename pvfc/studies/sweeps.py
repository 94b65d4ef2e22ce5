"""Runs a study: many variants of a model in, one table out."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pvfc.base import __version__
from pvfc.base.errors import InputError
from pvfc.base.settings import anchored, flatten
from pvfc.simulation.loading import ModelSource, is_case, kind_of, name_of
from pvfc.simulation.model import Model
from pvfc.studies.cluster import Outcome, run_jobs
from pvfc.studies.journal import Journal
from pvfc.studies.measures import check_windows, units_of
from pvfc.studies.rows import STEADY_FIGURES, Function, Job, row_of
from pvfc.studies.shipping import Recipe, digest_of, file_digest, token_of
from pvfc.studies.study import Study, read_study

Row = dict[str, Any]

_MOST_TRIALS = 200  # of runs whose model cannot be made, before the study is taken to be wrong

# By release, an earlier one whose journals it can go on with, as their runs give the same rows.
_SAME_ROWS_AS = {"0.2.0": "0.1.0"}


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """One row for each run, in the study's order. `pandas.DataFrame(sweep.rows)` takes them."""

    rows: list[Row]
    varied: tuple[str, ...]  # the columns that hold the model's parameters
    measured: dict[str, str]  # the columns of measures and of .meas lines, with their units
    resumed: int  # rows that came from the journal
    model: str = ""  # its name


def sweep(
    study: str | os.PathLike[str] | Mapping[str, Any],
    *,
    model: ModelSource | None = None,
    measures: Mapping[str, Function] | None = None,
    journal: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    """Runs a study: a TOML file, or its tables. A run that fails is a row with its reason.

    `model` takes the place of the study's own, and may be a function. `measures` are more columns:
    functions that make one number from a Result.

    Each finished run is added to the file `journal`, and is not run again while it is there.
    The runs go to the Dask cluster at `scheduler`, or to `workers` local processes: one for each
    core by default, or 0 to stay in this one. `progress` is given the runs done, and their total.
    """
    plan, points = read_study(study)
    folder = Path.cwd() if isinstance(study, Mapping) else Path(study).absolute().parent
    source = _source(plan, folder) if model is None else model
    functions, varied = dict(measures or {}), tuple(points[0])
    try:
        recipes, first = _recipes(source, plan, points, folder)
        measured = STEADY_FIGURES if plan.steady else first._measured()
        units = {**measured, **units_of(first, plan.measure)} | dict.fromkeys(functions, "")
        own = [*measured, *(measure.name for measure in plan.measure), *functions]
        columns = ["run", *varied, "status", *first.figure_names, *own, "reason"]
        if twice := [name for name in (*own, *varied) if columns.count(name) > 1]:
            raise InputError(f"the table already has a column named {twice[0]!r}; rename one")
    except InputError as error:
        raise InputError(f"{'study' if isinstance(study, Mapping) else study}: {error}") from error

    wanted = [measure.identity() for measure in plan.measure]
    wanted += [{name: token_of(function)} for name, function in functions.items()]
    wanted += [{"steady": True}] if plan.steady else []
    version = _SAME_ROWS_AS.get(__version__, __version__)
    names = [
        digest_of(x if isinstance(x, str) else (version, x.identity, wanted, x.stamps))
        for x in recipes
    ]
    book, digest = Journal(None if journal is None else Path(journal)), cache(file_digest)
    outcomes = {
        name: book.finished[name]
        for name in names
        if name in book.finished and all(digest(f) == was for f, was in book.files[name].items())
    }
    resumed = sum(name in outcomes for name in names)
    waiting = {}
    for name, recipe in zip(names, recipes, strict=True):
        if isinstance(recipe, str):
            outcomes[name] = _failure(recipe)
        elif name not in outcomes:
            waiting[name] = Job(recipe, plan.measure, functions, plan.steady)
    order, total = list(waiting), len(outcomes) + len(waiting)
    report = progress or (lambda done, total: None)

    def finished(index: int, outcome: Outcome[tuple[Row, dict[str, str]]]) -> None:
        name = order[index]
        outcomes[name], files = outcome.value or (_failure(outcome.reason), {})
        # A model that failed has not said which files it read, and an edit to one may mend it.
        if outcome.value or (outcome.fault == "simulation" and waiting[name].recipe.is_data):
            book.add(name, outcomes[name], files)
        report(len(outcomes), total)

    report(len(outcomes), total)
    run_jobs(row_of, list(waiting.values()), finished, workers=workers, scheduler=scheduler)
    rows = [
        {**dict.fromkeys(columns), "run": number, **point, **outcomes[name]}
        for number, (point, name) in enumerate(zip(points, names, strict=True), 1)
    ]
    return Sweep(rows=rows, varied=varied, measured=units, resumed=resumed, model=name_of(source))


def _failure(reason: str) -> Row:
    return {"status": "failed", "reason": reason}


def _source(study: Study, folder: Path) -> ModelSource:
    name = study.model or study.scenario
    if name is None:
        return {}
    if study.scenario and kind_of(folder / name) != "scenario":
        raise InputError(f"{name} is not a scenario; name it as model = ...")
    return name if is_case(name) else folder / name


def _recipes(
    source: ModelSource, study: Study, points: Sequence[Row], folder: Path
) -> tuple[list[Recipe | str], Model]:
    """Each run's recipe, or why it has none, and the model of the first run that is sound."""
    options = {"dialect": study.dialect, "libraries": [folder / x for x in study.libraries]}
    fixed = dict(flatten(study.set))
    settings = [fixed | point for point in points]
    # A function's parameters may have no defaults, so it is first made as one of the runs.
    trials = [{}] if kind_of(source) == "scenario" else settings
    base, model = _first_sound(lambda x: Recipe.with_model(source, x, options), trials)
    recipes: list[Recipe | str] = []
    for one in settings:
        try:
            recipes.append(base.varied(model, anchored(one, folder, model.file_keys)))
        except InputError as error:
            recipes.append(str(error).split(" set: ", 1)[-1])
    if not (sound := [recipe for recipe in recipes if isinstance(recipe, Recipe)]):
        raise InputError(recipes[0])  # then it is the study that is wrong, not some of its runs

    def checked(recipe: Recipe) -> Model:
        check_windows(made := recipe.load(), study.measure)
        return made

    return recipes, _first_sound(checked, sound)


def _first_sound(make: Callable[[Any], Any], trials: Sequence[Any]) -> Any:
    errors = []
    # In a long study they are spread over all of it, since it may begin in a corner that fails.
    for trial in trials[:: len(trials) // _MOST_TRIALS + 1]:
        try:
            return make(trial)
        except InputError as error:
            errors.append(error)
    raise errors[0]
