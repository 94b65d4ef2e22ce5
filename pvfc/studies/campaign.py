"""Puts a model through the cases of a grid code, on as many cores as there are."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple, Protocol, runtime_checkable

import msgspec

from pvfc.base.errors import InputError, did_you_mean
from pvfc.io import Result
from pvfc.simulation.loading import ModelSource, name_of
from pvfc.studies.assessment import assess, point_of, sample_from, terminal_waveforms
from pvfc.studies.bench.cases import Planned
from pvfc.studies.bench.own_grid import OwnGrid
from pvfc.studies.bench.stimulus import recorded
from pvfc.studies.bench.trial import STEADY, Settled, operating_point, run_case, settle
from pvfc.studies.case_store import CaseStore
from pvfc.studies.cluster import Cluster, Outcome
from pvfc.studies.code import Code, load_code
from pvfc.studies.shipping import Recipe
from pvfc.studies.verdicts import Omission, Point, Verification

_SET_BY_THE_CODE = ("sag", "duration", "record")


@runtime_checkable
class _FromScenario(Protocol):
    """A model whose scenario can also describe a sag, as the plant's can."""

    def _held_steady(self) -> tuple[Any, tuple[str, ...]]: ...

    def _with_sag(self, sag: Mapping[str, object], record_from: float, duration: float) -> Any: ...


def verify(
    scenario: ModelSource | None = None,
    *,
    code: str | os.PathLike[str],
    overrides: Mapping[str, object] | None = None,
    only: Iterable[str] = (),
    folder: str | os.PathLike[str] | None = None,
    comtrade: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Verification:
    """Puts a model through each case of `code`, a code's name or a TOML file.

    `scenario` and `overrides` are as for `load_model`; by default the model is the plant. `only`
    picks cases by their names or their tests' titles, with * as a wildcard. Each finished case is
    kept in `folder`, with `comtrade` also as a COMTRADE record, and is not run again while it is
    there. The other options are as for `sweep`.
    """
    rules = load_code(code)
    for key in overrides or {}:
        if key.partition(".")[0] in _SET_BY_THE_CODE:
            raise InputError(f"{key}: the code decides each test's sag, duration and record")
    if comtrade and folder is None:
        raise InputError("COMTRADE records need a folder")
    source = {} if scenario is None else scenario
    recipe, model = Recipe.with_model(source, overrides or {}, {})
    metadata, held = model.metadata or {}, None
    notes: tuple[str, ...] = ()
    if isinstance(model, _FromScenario):
        held, notes = model._held_steady()
        recipe, model = Recipe.with_model(held, {}, {})
    own = OwnGrid.of(model, name_of(source))
    everything = rules.plans(own.frequency)
    plans = _chosen(everything, [only] if isinstance(only, str) else list(only))
    plans = [_with_full_path(plan, Path(code)) for plan in plans]

    with Cluster(workers, scheduler, at_most=len(plans)) as cluster:
        store = CaseStore(None if folder is None else Path(folder), recipe, rules, comtrade)
        campaign = _Campaign(_Subject(recipe, rules, comtrade), plans, store, progress)
        resumed = campaign.run(cluster, own)
    points = [campaign.points[k] for k in range(len(plans))]
    if isinstance(model, _FromScenario):
        points = [replace(point, scenario=_scenario_of(model, point.plan)) for point in points]
    return Verification(
        code=rules,
        scenario=held,
        points=tuple(points),
        notes=(*notes, *_misfits(own, rules, plans), *campaign.notes),
        left_out=len(everything) - len(plans),
        resumed=resumed,
        connection=own.connection,
        metadata=metadata,
    )


def planned(
    source: ModelSource | None, code: str, overrides: Mapping[str, object], only: Iterable[str]
) -> list[Planned]:
    """The cases that `verify` would run."""
    rules, given = load_code(code), {} if source is None else source
    _, model = Recipe.with_model(given, overrides, {})
    return _chosen(rules.plans(OwnGrid.of(model, name_of(given)).frequency), list(only))


class _Subject(NamedTuple):
    """What every job needs."""

    recipe: Recipe
    code: Code
    comtrade: bool


class _Campaign:
    def __init__(
        self,
        subject: _Subject,
        plans: Sequence[Planned],
        store: CaseStore,
        progress: Callable[[int, int], None] | None,
    ) -> None:
        self._subject, self._plans, self._store, self._progress = subject, plans, store, progress
        self.points: dict[int, Point] = {}
        self.notes: dict[str, None] = {}

    def run(self, cluster: Cluster, own: OwnGrid) -> int:
        """Returns the number of cases that were done before."""
        resumed, waiting = 0, []
        for k, plan in enumerate(self._plans):
            if reason := _obstacle(plan, own):
                self._add(k, point_of(plan, not_checked=(Omission("case", reason),)))
            elif point := self._store.find(plan):
                resumed += 1
                self._add(k, point)
            else:
                waiting.append(k)
        # The longest first, so that no worker is left with one at the end.
        waiting.sort(key=lambda k: -self._plans[k].case.end)
        ready = self._settle(cluster, waiting)
        order = list(ready)

        def finished(index: int, outcome: Outcome[tuple[Point, Result | None]]) -> None:
            plan = self._plans[order[index]]
            if outcome.value is None:
                self._add(order[index], point_of(plan, error=outcome.reason))
            else:
                self._add(order[index], self._store.keep(plan, *outcome.value))

        cluster.run(_run, [(self._subject, self._plans[k], ready[k]) for k in order], finished)
        return resumed

    def _settle(self, cluster: Cluster, waiting: list[int]) -> dict[int, Settled]:
        one_of_each = {operating_point(self._plans[k]): self._plans[k] for k in waiting}
        keys, outcomes = list(one_of_each), dict[object, Outcome[Settled]]()
        jobs = [(self._subject, plan) for plan in one_of_each.values()]
        cluster.run(_settle, jobs, lambda index, outcome: outcomes.update({keys[index]: outcome}))
        if outcomes and all(outcome.fault == "input" for outcome in outcomes.values()):
            raise InputError(outcomes[keys[0]].reason)
        ready = {}
        for k in waiting:
            outcome = outcomes[operating_point(self._plans[k])]
            if outcome.value is None:
                self._add(k, point_of(self._plans[k], error=f"while settling: {outcome.reason}"))
                continue
            ready[k] = outcome.value
            if outcome.value.remark:
                self.notes[outcome.value.remark] = None
        return ready

    def _add(self, index: int, point: Point) -> None:
        self.points[index] = point
        if self._progress:
            self._progress(len(self.points), len(self._plans))


def _settle(job: tuple[_Subject, Planned]) -> Settled:
    subject, plan = job
    model = subject.recipe.load()
    own = OwnGrid.of(model, "the model")
    return settle(model, own, plan, starts_settled=isinstance(model, _FromScenario))


def _run(job: tuple[_Subject, Planned, Settled]) -> tuple[Point, Result | None]:
    (recipe, code, comtrade), plan, settled = job
    model = recipe.load()
    run = run_case(
        model,
        OwnGrid.of(model, "the model"),
        plan,
        settled,
        nominal=code.frequency,
        phases_count=code.voltages != "line",
        sample_from=sample_from(plan, code),
    )
    moving = f"P, Q or V still moved by more than {STEADY} pu after {settled.time:g} s"
    point = assess(run, code, *[Omission("steady_start", moving)] * (not settled.steady))
    return point, terminal_waveforms(run) if comtrade else None


def _chosen(plans: list[Planned], patterns: list[str]) -> list[Planned]:
    def picks(pattern: str, plan: Planned) -> bool:
        return any(fnmatchcase(x.lower(), pattern.lower()) for x in (plan.case.name, plan.test))

    for pattern in patterns:
        if not any(picks(pattern, plan) for plan in plans):
            names = [name for plan in plans for name in (plan.case.name, plan.test)]
            hint = did_you_mean(pattern, names) or f"; the first is {names[0]} (see --list)"
            raise InputError(f"the code has no case or test named {pattern!r}{hint}")
    return [plan for plan in plans if not patterns or any(picks(x, plan) for x in patterns)]


def _with_full_path(plan: Planned, code: Path) -> Planned:
    """A recording lies beside its code's file, or for a code of pvfc's in the current folder."""
    if not (recording := plan.case.recording):
        return plan
    file = str(code.absolute().parent / recording.file)
    recording = msgspec.structs.replace(recording, file=file)
    return plan._replace(case=msgspec.structs.replace(plan.case, recording=recording))


def _obstacle(plan: Planned, own: OwnGrid) -> str:
    """Why a case cannot be run at all."""
    connection, recording = own.connection, plan.case.recording
    for name in plan.needs:
        if name not in connection.set_points:
            return f"it is only for models that state the set-point {name}"
    for name in plan.case.set:
        if connection.controller is None or name not in connection.set_points:
            return f"it changes the set-point {name}, which the model does not take"
    if recording and not Path(recording.file).is_file():
        return f"it needs the recording {recording.file}"
    if recording:
        recorded(recording, plan.case.end)  # so that a faulty one is refused before any run
    return ""


def _misfits(own: OwnGrid, code: Code, plans: list[Planned]) -> list[str]:
    notes, frequency = [], own.connection.frequency
    if own.changes:
        notes.append("The events of the model's own grid give way to the code's.")
    if own.scheduled:
        names = ", ".join(own.scheduled[:3]) + " and more" * (len(own.scheduled) > 3)
        notes.append(f"The model changes {names} at times of its own, also in the tests.")
    if any(own.harmonics) and not all(plan.sag for plan in plans):
        notes.append("The harmonics of the model's own grid are left out of the listed tests.")
    if code.frequency not in (None, frequency):
        notes.append(
            f"The code is written for {code.frequency:g} Hz, and the model for {frequency:g} Hz."
        )
    return notes


def _scenario_of(model: _FromScenario, plan: Planned | None) -> Any:
    if not (plan and plan.sag):
        return None
    sag = {
        "start": plan.sag.start,
        "stop": plan.sag.stop,
        "remaining": plan.sag.residual,
        "type": plan.sag.type,
    }
    return model._with_sag(sag, plan.begins, plan.case.end)
