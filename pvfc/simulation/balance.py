"""A run's own audit: where the energy went, and how often each device switched."""

from collections.abc import Mapping
from typing import Any

from pvfc.circuit.parts import DEVICES, Branch
from pvfc.io import Event
from pvfc.simulation.wiring import Wiring

_NOTABLE_JUMPS = 1e-3  # of the energy supplied
_NOTABLE_ERROR = 1e-2
_JUMPS = {
    "inductor": "the current of {} had to jump, for want of a path such as a diode",
    "capacitor": "the voltage of {} had to jump, for want of a resistance in its loop",
}


class Balance:
    """Each source and each loss is integrated from its own waveforms, so the sum can disagree."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring, names = wiring, wiring.names
        self._sources: list[int] = []
        self._devices: dict[str, int] = {}
        self._counters: dict[str, int] = {}
        self._jumps = [
            _JUMPS[x.kind].format(name) for name, x in names.branches if x.kind in _JUMPS
        ]
        resistors = []
        settable = [
            b
            for b, (_, x) in enumerate(names.branches)
            if x.kind in (*DEVICES, "curve") or x.points
        ]
        counter_of = {branch: place for place, branch in enumerate(settable)}
        for name, indices in names.elements.items():
            branch = names.branches[indices[0]][1]
            if branch.kind == "resistor":
                resistors += indices
            elif branch.kind in DEVICES:
                ideal = [index for index in indices if index not in names.real]
                self._devices[name] = wiring.meter_of(names.absorbed_by(ideal))
                # A diode or a thyristor counts when it starts to conduct, the rest by their gates.
                by_itself = branch.kind in ("diode", "thyristor") and len(indices) == 1
                if by_itself or branch.gate is None:
                    self._counters[name] = counter_of[indices[0]]
                else:
                    self._counters[name] = len(settable) + names.gates[branch.gate]
            elif active := [index for index in indices if _is_active(names.branches[index][1])]:
                self._sources.append(wiring.meter_of(names.absorbed_by(active)))
        self._resistors = wiring.meter_of(names.absorbed_by(resistors))
        wiring.energy_meters = self._sources, [*self._devices.values(), self._resistors]

    def report(
        self, initial_energy: float, real: Mapping[str, float]
    ) -> tuple[dict[str, Any], list[Event]]:
        """The summary's figures, and warnings of costly jumps and of a balance that fails.

        `real` is what real devices have dissipated (J), by element.
        """
        engine = self._wiring.solver
        elapsed, stored, turn_ons = engine.time(), engine.stored_energy(), engine.turn_ons()
        per_second = 1 / elapsed if elapsed else 0.0
        delivered = [-engine.integral(meter) for meter in self._sources]
        losses = {
            name: engine.integral(meter) + real.get(name, 0.0)
            for name, meter in self._devices.items()
        }
        spent = sum(losses.values()) + engine.integral(self._resistors) + engine.jump_loss()
        missing = sum(delivered) - spent - (stored - initial_energy)
        # A circuit that only rings, or runs down, is judged against what it stores.
        supplied = sum(max(energy, 0.0) for energy in delivered)
        scale = max(supplied, initial_energy, stored, engine.most_stored(), 1e-15)
        summary = {
            "switching_hz": {name: turn_ons[i] * per_second for name, i in self._counters.items()},
            "energy_error": missing / scale,
            "conduction_loss": {name: energy * per_second for name, energy in losses.items()},
            "jump_loss": engine.jump_loss() * per_second,
        }
        warnings = [
            Event(time, "jump", f"{jump}, and that lost {100 * loss / scale:.3g} % of the energy")
            for jump, loss, time in zip(self._jumps, *engine.jumps(), strict=True)
            if loss > _NOTABLE_JUMPS * scale
        ]
        if not abs(missing) <= _NOTABLE_ERROR * scale:
            message = (
                f"the energy balance is off by {100 * missing / scale:.3g} %, so do not trust this "
                "run. Are the circuit's time constants more than 15 decades apart?"
            )
            warnings.append(Event(elapsed, "warning", message))
        return summary, warnings


def _is_active(branch: Branch) -> bool:
    return branch.kind not in _JUMPS and not branch.winding
