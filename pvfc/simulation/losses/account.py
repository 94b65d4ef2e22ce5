"""What a run says of its real devices: figures over the recorded window, and events."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from pvfc.circuit.parts import Parts
from pvfc.devices import HeatSink
from pvfc.io import Event
from pvfc.simulation import _engine
from pvfc.simulation.losses import plan
from pvfc.simulation.losses.fitting import Conductor, Fitting
from pvfc.simulation.losses.heat import RUNAWAY, key
from pvfc.simulation.losses.ledger import Ledger
from pvfc.simulation.names import Names, default_signals, listed
from pvfc.simulation.wiring import Wiring

_NOTABLE = 0.01  # of all the devices' loss
_EDGES = ("turn_off", "turn_on")


class Account:
    """Follows one Simulation, which calls its methods in the order in which they stand."""

    def __init__(self, parts: Parts) -> None:
        self._fitting = fitting = Fitting(parts)
        self.parts = fitting.parts
        self.temperatures = [plan.temperature_signal(fitting, x) for x in fitting.heat.bases]

    def branches(self, names: Names) -> set[int]:
        return {plan.branch_of(conductor, names) for conductor in self._fitting.conductors}

    def connect(self, wiring: Wiring) -> None:
        self._wiring, self._logs = wiring, plan.add_signals(self._fitting, wiring)

    def plan(self, sample_times: Sequence[float], start: float) -> _engine.LossPlan:
        self._sample_time = plan.sample_time_beside(sample_times)
        return plan.loss_plan(self._fitting, self._wiring, self._logs, self._sample_time, start)

    def noted(self, metadata: Mapping[str, Any] | None) -> dict[str, Any]:
        notes = (metadata or {}).get("notes", ())
        notes = [notes] if isinstance(notes, str) else notes
        return {**(metadata or {}), "notes": [*notes, *self._fitting.notes]}

    def recorded(
        self, record: Iterable[str] | None, trends: Iterable[str]
    ) -> tuple[list[str], list[str]]:
        """Adds the temperatures: to the default signals, or else to the trends."""
        trends = listed(trends)
        if record is None:
            record = [
                *default_signals(self.parts),
                *(x for x in self.temperatures if x not in trends),
            ]
        record = listed(record)
        return record, trends + [x for x in self.temperatures if x not in record]

    def fingerprint(self) -> list[Any]:
        """What a checkpoint must share with this run."""
        devices = [conductor.device for conductor in self._fitting.conductors]
        tables = [x.table for d in devices for x in (d._on_state, d._turn_on, d._turn_off)]
        sums = [[x.values.sum(), *(axis.sum() for axis in x.axes)] for x in tables]
        heat = self._fitting.heat
        return [sums, heat.bases, heat.steady(dict.fromkeys(heat.limits, 1.0)), len(heat.modes)]

    def dissipated(self) -> dict[str, float]:
        """J by element since t = 0, for the energy balance."""
        books = Ledger(self._wiring.solver.ledger()).conductors
        energies: dict[str, float] = defaultdict(float)
        for conductor, book in zip(self._fitting.conductors, books, strict=True):
            energies[conductor.element] += float(book["dissipated"])
        return energies

    def report(self) -> tuple[dict[str, Any], list[Event]]:
        ledger, heat = Ledger(self._wiring.solver.ledger()), self._fitting.heat
        conductors, stop = self._fitting.conductors, self._wiring.solver.time()
        span = stop - ledger.window_start
        per_second = 1 / span if span > 0 else 0.0
        ports = dict(zip(heat.bases, ledger.junctions, strict=True))
        means = {
            port: float(book["area"] * per_second if span > 0 else book["temperature"])
            for port, book in ports.items()
        }
        losses = {
            conductor.name: _losses(conductor, book, per_second)
            for conductor, book in zip(conductors, ledger.conductors, strict=True)
        }
        heats = junction_losses(losses)
        steady = heat.steady(heats)
        for conductor in conductors:
            port, cooling = conductor.junction, conductor.mount.cooling
            if isinstance(cooling, HeatSink):
                cooling = means[key(cooling)] + heats[port] * cooling.case_to_sink
            losses[conductor.name] |= {
                "junction_mean": means[port],
                "junction_max": float(ports[port]["peak"]),
                "junction_steady": steady[port],
                "junction_limit": heat.limits[port],
                "case_mean": cooling,
            }
        summary = {
            "losses": losses,
            "loss_window": [ledger.window_start, stop],
            "heat_sinks": {
                sink.name: {"loss": sum(heats[x] for x in names), "mean": means[key(sink)]}
                for sink, names in heat.sinks.items()
            },
            "last_edges": [_edge(conductors, edge) for edge in ledger.latest],
        }
        return summary, [*self._limits(ledger, ports), *self._not_drawn(ledger, span, stop)]

    def _limits(self, ledger: Ledger, ports: Mapping[str, Any]) -> Iterator[Event]:
        for conductor, book in zip(self._fitting.conductors, ledger.conductors, strict=True):
            port = ports[conductor.junction]
            reached = (book["peak_current"], book["peak_voltage"], port["coldest"], port["hottest"])
            if book["left_range"] >= 0 and (beyond := conductor.device._beyond(*reached)):
                message = f"{conductor.name}: {'; '.join(beyond)}"
                yield Event(float(book["left_range"]), "beyond_table", message)
        for name, limit in self._fitting.heat.limits.items():
            port = ports[name]
            if port["passed_limit"] >= 0:
                message = f"the junction of {name} passed its limit of {limit:g} °C"
                message += f", and reached {port['hottest']:.0f} °C"
                if port["hottest"] > port["peak"]:
                    message += f" before the recorded window, in which it has {port['peak']:.0f} °C"
                yield Event(float(port["passed_limit"]), "overtemperature", message)
        if lost := [x for x in self._fitting.heat.limits if ports[x]["ran_away"] >= 0]:
            message = (
                f"the cooling cannot remove the heat: {', '.join(lost)} passed {RUNAWAY:g} °C. "
            )
            message += "The run goes on with the losses of that temperature"
            yield Event(min(float(ports[x]["ran_away"]) for x in lost), "thermal_runaway", message)

    def _not_drawn(self, ledger: Ledger, span: float, stop: float) -> Iterator[Event]:
        """Losses that heat a junction, but that the circuit has not paid for."""
        fitting, wiring, names = self._fitting, self._wiring, self._wiring.names
        switching = ledger.conductors["edges"]["energy"].sum(axis=(1, 2))
        total = (switching + ledger.conductors["conduction"]).sum()
        owed = switching + ledger.conductors["remainder"]
        unfed = {x.name: owed[k] for k, x in enumerate(fitting.conductors) if x.loop is None}
        causes = {f"no dc supply was found for {', '.join(unfed)}": sum(unfed.values())}
        for (nodes, (name, _)), booked in zip(fitting.supplies.items(), ledger.booked, strict=True):
            drawn = wiring.solver.integral(wiring.meter_of(names.absorbed_by(names.elements[name])))
            # The edges of the last two samples are still being drawn.
            if abs(booked - drawn) > abs(booked) * (0.05 + 20 * self._sample_time / (stop or 1)):
                cause = "the supply between {} and {} is too weak".format(*nodes)
                causes[cause] = (booked - drawn) * span / (stop or 1)
        for cause, energy in causes.items():
            if abs(energy) > _NOTABLE * total > 0:
                missing = f"{abs(energy) / span:.3g} W of the losses are not in the circuit"
                yield Event(stop, "warning", f"{cause}, so {missing}")


def junction_losses(losses: Mapping[str, Mapping[str, Any]]) -> dict[str, float]:
    """W by junction, from a summary's `losses`."""
    heats: dict[str, float] = defaultdict(float)
    for figures in losses.values():
        heats[figures["junction"]] += figures["conduction"] + figures["switching"]
    return heats


def _losses(conductor: Conductor, book: Any, per_second: float) -> dict[str, Any]:
    off, on = (book["edges"]["energy"].sum(axis=1) * per_second).tolist()
    edges = [
        {
            "edge": _EDGES[turns_on],
            "hard": bool(hard),
            "count": int(sums["count"]),
            **{x: float(sums[x] / sums["count"]) for x in ("voltage", "current", "energy")},
        }
        for turns_on in (1, 0)
        for hard in (1, 0)
        if (sums := book["edges"][turns_on, hard])["count"]
    ]
    return {
        "device": conductor.device.name,
        "kind": conductor.device.kind,
        "junction": conductor.junction,
        "conduction": float(book["conduction"] * per_second),
        "switching": on + off,
        "turn_on": on,
        "turn_off": off,
        "remainder": float(book["remainder"] * per_second),
        "edges": edges,
    }


def _edge(conductors: Sequence[Conductor], edge: Any) -> dict[str, Any]:
    return {
        "name": conductors[int(edge["conductor"])].name,
        "edge": _EDGES[int(edge["on"])],
        "hard": bool(edge["hard"]),
        **{x: float(edge[x]) for x in ("time", "voltage", "current", "energy")},
    }
