"""A network analyser for a model: it chooses the method, and sweeps the frequency on all cores."""

import math
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from time import perf_counter
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pvfc.base.errors import InputError, SimulationError
from pvfc.base.waveform import Array
from pvfc.circuit.checks import positive
from pvfc.periodic.errors import HiddenStateError, NoOrbitError
from pvfc.periodic.holding import Held
from pvfc.periodic.methods import Combine, Injected, Linearised
from pvfc.periodic.modes import Mode, growth, modes_of
from pvfc.periodic.probes import Phasors, Port, Probes
from pvfc.periodic.search import Search

Method = Literal["auto", "periodic", "injection"]
Progress = Callable[[int, int], None]

WORST = 0.05  # a point whose estimated error is larger is given no value
_DOUBTFUL = 0.01
_INJECTED = 0.005  # of the input's size
_LONGEST_SPAN = 0.05  # s, in which injected runs go on, unless the period is longer
_WORTH_WORKERS = 3.0  # s of work that is left
_FEW_POINTS = 8  # of a curve that is straight pieces by nature, such as a limiter's
_MOST_CYCLES = 1e5  # of the highest frequency, in one period of the model


@dataclass(frozen=True)
class Settings:
    method: Method = "auto"
    amplitude: float | None = None
    workers: int | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        if self.method not in ("auto", "periodic", "injection"):
            raise InputError(f"the method is auto, periodic or injection, not {self.method!r}")
        if self.amplitude is not None:
            positive("the amplitude", self.amplitude)
            if self.method == "periodic":
                raise InputError("an amplitude is for the method of injection")


@dataclass(frozen=True)
class Scan:
    frequencies: Array  # Hz
    values: Phasors  # by frequency
    errors: Array


def checked_frequencies(given: ArrayLike) -> Array:
    try:
        frequencies = np.atleast_1d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        raise InputError(f"the frequencies are numbers in Hz, not {given!r:.60}") from None
    if frequencies.ndim != 1 or not len(frequencies):
        raise InputError("give a list of one or more frequencies")
    for frequency in frequencies.tolist():
        positive("a frequency", frequency)
    return frequencies


def _of_fitted_curves(held: Held) -> list[str]:
    """At dc a small signal stays on one segment, whose slope is only near that of the true law."""
    names = [
        name
        for name, branches in held.model.circuit._parts.elements.items()
        if any(x.points and len(x.points.x) > _FEW_POINTS for x in branches)
    ]
    text = (
        f"this dc state lies on straight pieces of the curves of {', '.join(names[:4])}, so a gain "
        "that rests on the slope of one may be off by a factor of 2 or more"
    )
    return [text] * bool(names)


class Analyser:
    """Gives `combine` of the outputs, up to `top` (Hz). `stable` is None if there is no orbit."""

    def __init__(
        self,
        held: Held,
        inputs: Sequence[Port],
        outputs: Sequence[Port],
        combine: Combine,
        top: float,
        settings: Settings,
    ) -> None:
        if top * (held.period or 0.0) > _MOST_CYCLES or top > 1e9:
            raise InputError(f"{top:g} Hz is too high a frequency for this model")
        self._settings, self._held = settings, held
        self._probes = Probes(held, inputs, outputs, top)
        self.notes = list(held.notes)
        self.stable: bool | None = None
        self.modes: list[Mode] = []
        self._respond: Linearised | Injected
        if settings.method != "injection" and settings.amplitude is None:
            try:
                self._respond = self._linearised(inputs, combine, top)
                self.method: Method = "periodic"
                return
            except NoOrbitError as error:
                if settings.method == "periodic":
                    raise
                self.notes.append(f"Injection was used, because {error}.")
            self._probes = Probes(held, inputs, outputs, top)
        self._respond, self.method = self._injected(inputs, combine), "injection"

    def operating_point(self) -> Phasors:
        """The outputs at zero frequency."""
        return self._probes.components(self._respond.start, self._respond.span)

    def at(self, frequency: float) -> Phasors:
        return self._respond(frequency)[0]

    def scan(self, frequencies: Array, refinements: int = 0) -> Scan:
        """Each refinement adds a point wherever two neighbours differ much."""
        points = dict(self._points(frequencies.tolist()))
        for _ in range(refinements if self.method == "periodic" else refinements // 2):
            added = [
                math.sqrt(low * high)
                for low, high in pairwise(sorted(points))
                if differ(points[low][0], points[high][0])
            ]
            points |= self._points(added[: len(frequencies) // 2])
            frequencies = np.array(sorted(points))
        values, errors = map(np.array, zip(*map(points.__getitem__, frequencies), strict=True))
        values[~(errors <= WORST)] = np.nan
        if np.isnan(values).all():
            raise SimulationError(
                "the response does not settle at any frequency: the model is unstable or chaotic, "
                "or it has no steady state. " + " ".join(self.notes)
            )
        return Scan(frequencies, values, errors)

    def doubts(self, scan: Scan) -> list[str]:
        texts = list(self._probes.warnings)
        if self.stable is False:
            texts.append("the steady state is unstable, so no measurement could show this response")
        lost = ~(scan.errors <= WORST)
        for chosen, what in (
            (lost, f"there is no value, since the estimated error is above {100 * WORST:g} %"),
            (~lost & (scan.errors > _DOUBTFUL), "the estimated error is above 1 %"),
        ):
            if chosen.any():
                listed = ", ".join(f"{x:.4g}" for x in scan.frequencies[chosen][:8])
                texts.append(f"at {listed}{' and more' if chosen.sum() > 8 else ''} Hz {what}")
        return texts

    def _linearised(self, inputs: Sequence[Port], combine: Combine, top: float) -> Linearised:
        search = Search(self._held, self._probes.stepper)
        orbit = search.orbit()
        respond = Linearised(self._probes, orbit, inputs, combine)
        if self._probes.stepper.objects:
            # A controller that rounds does not see a tiny signal at all, but does see a small one.
            fastest = 1 / min(self._held.clocks.values(), default=orbit.period)
            trials = [min(share * fastest, top) for share in (0.00073, 0.0073)]
            if max(respond(frequency, boost=20)[1] for frequency in trials) > 0.2:
                raise NoOrbitError("a controller rounds, or sits at a limit, and has no derivative")
        self.stable, self.modes = growth(orbit) <= 1, modes_of(orbit)[0]
        self.notes += search.notes
        if not (self._held.clocks or orbit.map.section):
            self._probes.warnings += _of_fitted_curves(self._held)
        return respond

    def _injected(self, inputs: Sequence[Port], combine: Combine) -> Injected:
        held, probes = self._held, self._probes
        duration = held.model.duration
        period = held.period or max(held.clocks.values(), default=duration / 20)
        span = period * max(round(min(duration / 20, 1000 * period, _LONGEST_SPAN) / period), 1)
        search, stepper, start = Search(held, probes.stepper), probes.stepper, None
        try:
            search.begin(period)
            state = search.as_run(period)[0]
            stepper.load(state)
            stop = state.time + span * max(round((duration - held.at) / span), 8)
            stepper.advance(stop)
            start = replace(stepper.save(), time=stop)
        except HiddenStateError:
            stop = span * (math.ceil(max(duration, stepper.engine.time()) / span) + 8)
            stepper.advance(stop)
        name = inputs[0][0].name
        amplitude = self._settings.amplitude or _INJECTED * (
            probes.sizes[name] or probes.near(name)
        )
        self.notes.append(f"An amplitude of {amplitude:.3g} is injected, after {stop:.3g} s.")
        return Injected(probes, start, span, inputs, combine, amplitude)

    def _points(self, frequencies: list[float]) -> Iterator[tuple[float, tuple[Phasors, float]]]:
        tell = self._settings.progress or (lambda done, total: None)
        for done, point in enumerate(self._responses(frequencies)):
            tell(done + 1, len(frequencies))
            yield frequencies[done], point

    def _responses(self, frequencies: list[float]) -> Iterator[tuple[Phasors, float]]:
        began, rest, workers = perf_counter(), frequencies[1:], self._settings.workers
        yield from map(self._respond, frequencies[:1])
        if workers is None:
            is_long = (perf_counter() - began) * len(rest) > _WORTH_WORKERS
            workers = (os.cpu_count() or 1) * is_long
        # A forked worker has the settled simulation already, and so needs nothing sent to it.
        can_fork = "fork" in multiprocessing.get_all_start_methods()
        if min(workers, len(rest)) < 2 or not can_fork or multiprocessing.current_process().daemon:
            yield from map(self._respond, rest)
            return
        context = multiprocessing.get_context("fork")
        with context.Pool(min(workers, len(rest)), _adopt, (self._respond,)) as pool:
            yield from pool.imap(_work, rest)


_adopted: list[Linearised | Injected] = []


def _adopt(respond: Linearised | Injected) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C, and ends its workers
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    _adopted.append(respond)


def _work(frequency: float) -> tuple[Phasors, float]:
    return _adopted[0](frequency)


def differ(first: Phasors, second: Phasors) -> bool:
    sizes = np.linalg.norm(first), np.linalg.norm(second)
    return bool(np.linalg.norm(first - second) > 0.4 * min(sizes))


def zeros_of(
    scan: Scan, measure: Callable[[float, Phasors], float], analyser: Analyser
) -> Iterator[tuple[float, Phasors]]:
    """Each frequency at which `measure` of the value changes sign, with the value there."""
    order = [k for k in np.argsort(scan.frequencies) if np.isfinite(scan.values[k]).all()]

    def point(frequency: float, value: Phasors) -> tuple[float, Phasors, float]:
        return math.log(frequency), value, measure(frequency, value)

    for low, high in pairwise(point(scan.frequencies[k], scan.values[k]) for k in order):
        if low[2] * high[2] >= 0:
            continue
        for left in range(6 if analyser.method == "periodic" else 1, -1, -1):
            share = low[2] / (low[2] - high[2])
            if not left or min(share, 1 - share) < 1e-4:
                break
            frequency = math.exp(low[0] + share * (high[0] - low[0]))
            new = point(frequency, analyser.at(frequency))
            low, high = (new, high) if new[2] * low[2] > 0 else (low, new)
        yield math.exp(low[0] + share * (high[0] - low[0])), low[1] + share * (high[1] - low[1])
