"""A scenario is unpacked into the plant's parts here, and into its blocks in `tasks`.

array ── boost ──┐
stack ── boost ──┼── dc ── bridge ── filter ── lv ── transformer ── cable ── mv ── grid
stack ── boost ──┘                              └── dump load                 └── faults

The MV side is referred to the plant's voltage. Node "0" is the link's negative rail, and the ac
side is grounded to the node "neutral".
"""

import cmath
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from msgspec.structs import asdict

from pvfc import parts
from pvfc.base.errors import InputError
from pvfc.devices.reading import as_device
from pvfc.parts.source_tasks import DumpSchedule, Exposure, StackSource
from pvfc.plant import stages, stored
from pvfc.plant.scenario import Scenario
from pvfc.plant.signals import name_signals
from pvfc.plant.start import Dispatch, Feeder, first_dispatch
from pvfc.plant.storage import BatteryDispatcher, FormingController
from pvfc.plant.tasks import Tasks
from pvfc.simulation.simulation import Sampled

_SLOW_TASKS = (Exposure, StackSource, DumpSchedule)  # the plant's own two replace these


class Composition:
    """The plant's `circuit` and its `tasks` at t = 0. `environment` and `controller` come first.

    `sags` are the (start, stop) that result once each has waited for its point on the wave.
    """

    def __init__(
        self, scenario: Scenario, replacements: Mapping[str, object], warnings: list[str]
    ) -> None:
        self._scenario, self._plant = scenario, scenario.plant
        self._frequency = scenario.grid.nominal_frequency
        self._grid, self._transformer, self._cable = self._network()
        self._plain = not (
            self._plant.filter_capacitance or self._plant.vector_group or self._cable
        )
        self._i_grid = (-1, "i_cable_{}") if self._cable else (1, "i_transformer_{}")
        clock = re.sub(r"\D", "", self._plant.vector_group or "0")
        self._shift = cmath.rect(1, -int(clock) * math.pi / 6)
        self._battery = self._make_battery()
        tasks = Tasks(
            scenario,
            replacements,
            battery=self._battery,
            grid_impedance=self._grid.impedance,
            shift=self._shift,
            has_shunts=not self._plain,
        )
        self.environment, self.controller = tasks.environment, tasks.controller
        self._dump, self._events = tasks.dump, tasks.events
        self._start(warnings)
        self._mount_devices()

    def _network(self) -> tuple[parts.Grid, parts.Transformer, parts.Cable | None]:
        scenario, plant, grid = self._scenario, self._plant, self._scenario.grid
        voltage, cable = plant.line_voltage_rms, scenario.cable
        events: list[Any] = [parts.Sag(*asdict(sag).values()) for sag in scenario.sag]
        events += [parts.FrequencyChange(**asdict(change)) for change in grid.frequency_change]
        events += [parts.Harmonic(**asdict(harmonic)) for harmonic in grid.harmonic]
        events += [parts.Replay(**asdict(grid.replay))] if grid.replay else []
        line = parts.Cable("cable", "mv", "terminal", **asdict(cable)) if cable else None
        per_unit = plant.mismatch * plant.rated_power / voltage**2
        return (
            parts.Grid(
                "grid",
                "mv",
                line_voltage_rms=voltage,
                rating=plant.rated_power,
                short_circuit_ratio=grid.short_circuit_ratio,
                x_over_r=grid.x_over_r,
                frequency=grid.frequency,
                events=events,
                ramp_step=math.inf,
            ),
            parts.Transformer(
                "transformer",
                "terminal" if cable else "mv",
                "lv",
                rating=plant.rated_power,
                voltages_rms=(voltage, voltage),
                group=plant.vector_group,
                resistance=per_unit * plant.transformer_resistance,
                reactance=per_unit * plant.transformer_inductance * math.tau * self._frequency,
            ),
            stages.referred(line, plant.referral, 2 * plant.switching_frequency) if line else None,
        )

    def _parts(self, start: Dispatch) -> Iterator[parts.Part]:
        plant, environment, scale = self._plant, self.environment, self._plant.mismatch
        dispatcher, array = self.controller.dispatcher, environment.array
        yield stages.DcLink(
            "dc", scale * plant.dc_capacitance, plant.dc_voltage, dispatcher.p_battery
        )
        yield parts.PvSource(
            "array",
            "pv",
            strings=array.strings,
            series=array.series,
            capacitance=plant.pv_capacitance,
            irradiance=environment.irradiance,
            temperature=environment.temperature,
            bypass_resistance=10 * plant.boost_switch_resistance,
            voltage=start.v_pv,
            array=array,
        )
        for name, source in (("fc1", environment.fc1), ("fc2", environment.fc2)):
            power, rated = dispatcher.p_fc / 2, plant.stack_power
            yield parts.FuelCell(name, name, power=power, rated_power=rated, stack=source.stack)
        for name, current in zip(("pv", "fc1", "fc2"), (start.i_pv, *start.i_stacks), strict=True):
            yield stages.BoostStage(
                name,
                "dc",
                inductance=plant.boost_inductance,
                resistance=plant.boost_resistance,
                device_resistance=plant.boost_switch_resistance,
                current=current,
            )
        yield stages.BridgeStage(
            "vsc",
            "dc",
            "lv",
            bridge=parts.TwoLevel(resistance=scale * plant.switch_resistance),
            filter=self._filter(),
            error=self._bridge_error,
        )
        yield from filter(None, (self._transformer, self._cable, self._grid, self._battery))
        yield replace(self._dump, power=dispatcher.dump_level * self._dump.step)
        for number, fault in enumerate(self._scenario.fault, 1):
            yield parts.Fault(
                f"fault{number}",
                "mv",
                start=fault.start,
                stop=fault.stop,
                phases=fault.phases,
                ground=fault.grounded,
                resistance=fault.resistance * plant.referral,
            )

    def _make_battery(self) -> parts.Battery | None:
        given, plant = self._scenario.battery, self._plant
        if given is None:
            return None
        return parts.Battery(
            "battery",
            "dc",
            dc_voltage=plant.dc_voltage,
            switching_frequency=plant.switching_frequency,
            **asdict(given),
        )

    def _at_mv_bus(self, flow: parts.LoadFlow) -> tuple[complex, complex]:
        """Its voltage, and the current that the plant delivers to it, in the bridge's frame."""
        sign, current = self._i_grid
        return self._shift * flow.vector("v(mv_{})"), sign * self._shift * flow.vector(current)

    def _bridge_error(self, flow: parts.LoadFlow) -> complex:
        if isinstance(self.controller, FormingController):
            return self.controller.mismatch(*self._at_mv_bus(flow), flow.frequency)
        wanted = self.start.i_bridge * self._shift
        return (flow.vector("i(l_filter_{})") - wanted) / self._plant.peak_current

    def _filter(self) -> parts.LFilter | parts.Lcl:
        plant, scale = self._plant, self._plant.mismatch
        inductance, resistance = scale * plant.filter_inductance, scale * plant.filter_resistance
        if not plant.filter_capacitance:
            return parts.LFilter(inductance, resistance)
        resistors = {"damping": plant.filter_damping, "bridge_resistance": resistance}
        return parts.Lcl(inductance, plant.filter_capacitance, 0.0, **resistors)

    def _start(self, warnings: list[str]) -> None:
        plant, controller, environment = self._plant, self.controller, self.environment
        self.start = first_dispatch(
            self._feeder(),
            controller.dispatcher,
            controller.inverter.reference,
            environment.array,
            (environment.fc1.stack, environment.fc2.stack),
            demand=complex(controller.p_demand.at(0.0), controller.q_demand.at(0.0)),
            dump_step=self._dump.step,
            boost_resistance=plant.boost_resistance,
        )
        dc_buses = ("dc", "pv", "fc1", "fc2", *(["battery_cells"] if self._battery else []))
        assembly = parts.Assembly(
            list(self._parts(self.start)), self._frequency, earth="neutral", grounded=dc_buses
        )
        flow, self.circuit = assembly.start(), assembly.circuit
        current = flow.vector("i(l_filter_{})")
        v_bridge = flow.vector("v({})") + plant.mismatch * plant.switch_resistance * current
        v_grid = flow.vector("v(mv_{})")
        controller.inverter.settle(flow.frequency, v_grid, v_bridge, current, plant.dc_voltage)
        self._events += [("warning", text) for text in (*assembly.warnings, *warnings)]
        controller.settle(self.start, plant.dc_voltage, self._dump.banks, self._events)
        if isinstance(controller, FormingController):
            controller.form(*self._at_mv_bus(flow), current, v_bridge, flow.frequency)
        self.tasks: list[Sampled] = [environment, controller]
        if isinstance(controller.dispatcher, BatteryDispatcher):
            (controller.dispatcher.battery,) = assembly.dc["dc"].storage
            self.tasks += [one for one in assembly.controllers if not isinstance(one, _SLOW_TASKS)]
        name_signals(self.circuit, self._i_grid, None if self._plain else self._shift)
        stored.arrange(self.circuit)

    def _mount_devices(self) -> None:
        devices, read = self._scenario.devices, cache(as_device)
        for key, source in devices.sources().items():
            try:
                device = read(source)
                if (device.kind == "diode") != key.endswith("_diode"):
                    wanted = "a diode" if key.endswith("_diode") else "a transistor"
                    raise InputError(f"{source} is not {wanted}")
                for pattern in ["vsc_*"] if key.startswith("bridge") else ["[sd]_pv", "[sd]_fc?"]:
                    self.circuit.mount(pattern, device, devices.case_temperature)
            except InputError as error:
                raise InputError(f"devices.{key}: {error}") from None

    def _feeder(self) -> Feeder:
        plant, grid, cable = self._plant, self._scenario.grid, self._scenario.cable
        try:
            source = self._grid.source(self._frequency)
        except InputError as error:
            raise InputError(re.sub("^replay", "grid.replay", str(error))) from None
        self.sags = source.sags
        spin = 1j * math.tau * source.frequency
        line = plant.mismatch * (plant.transformer_resistance + spin * plant.transformer_inductance)
        choke = plant.mismatch * (plant.resistance + spin * plant.inductance) - line
        capacitor, charging = spin * plant.filter_capacitance, 0j
        if cable:
            line += cable.length * (cable.resistance + spin * cable.inductance) * plant.referral
            charging = cable.length * spin * cable.capacitance / plant.referral
        resistance, reactance = self._grid.impedance.real, self._grid.impedance.imag
        return Feeder(
            choke=choke,
            capacitor=capacitor / (1 + capacitor * plant.filter_damping),
            line=line,
            charging=charging,
            grid=resistance + spin * (reactance / (math.tau * grid.nominal_frequency)),
            source=source.initial,
            line_voltage_rms=plant.line_voltage_rms,
        )
