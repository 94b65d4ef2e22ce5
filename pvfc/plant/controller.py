"""The plant's one control task, which calls every block in turn."""

import math

from pvfc.plant.blocks import Blocks
from pvfc.plant.environment import Environment
from pvfc.plant.gates import DumpLoad
from pvfc.plant.generation import Generation
from pvfc.plant.inverter import Inverter
from pvfc.plant.link import Link
from pvfc.plant.profile import Profile
from pvfc.plant.protection import Protection
from pvfc.plant.scenario import Scenario
from pvfc.plant.start import OperatingPoint
from pvfc.simulation.ports import Controller, Log, Ports

_RECOVERY = 10.0  # pu/s at which active power comes back after a sag
_TRICKLE = 0.05  # of the current limit, that may still drain the link when the current has ceased


class HeldLog:
    """A log that the engine hears of only when it changes, which most do once a half cycle."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._value = 0.0

    def set(self, value: float) -> None:
        if value != self._value:
            self._log.set(value)
            self._value = value


class PlantController(Controller):
    """One balance holds the dc link in every state of the grid.

    The bridge is asked for what the generators give, plus the link's correction. The generators
    may give what the bridge is allowed, less that correction. So the bridge holds the link while
    it has room, the PV boost does in a sag, and the bridge takes what the boost cannot.
    """

    def __init__(
        self,
        scenario: Scenario,
        blocks: Blocks,
        environment: Environment,
        point: OperatingPoint,
        p_demand: Profile,
        q_demand: Profile,
        warnings: list[tuple[str, str]],
    ) -> None:
        self.sample_time = scenario.sample_time
        self.p_demand, self.q_demand = p_demand, q_demand
        self.inverter = Inverter(scenario, blocks, point)
        self.generation = Generation(scenario, blocks, environment, point)
        self.link = Link(scenario, blocks.dc_link, self.generation.stored, point.losses)
        self.dump = DumpLoad(blocks.dump_banks, blocks.dispatcher.dump_level)
        self.protection = Protection(scenario)
        self.dispatcher = blocks.dispatcher
        self.support = blocks.support
        self._warnings = warnings
        self._keeps_power = scenario.control.sag_power == "available"
        self._cease_below, self._cease_above = scenario.control.cease_outside or (0.0, math.inf)
        self._rise = _RECOVERY * scenario.plant.rated_power * self.sample_time
        self._ceiling = self.inverter.reference.most_power
        self._slow_samples = blocks.slow_samples
        self._samples = 0
        self._fc_asked = 0.0
        self._q_for_dump = point.q_dump

    def connect(self, io: Ports) -> None:
        for part in (self.inverter, self.generation, self.dump):
            part.connect(io)
        self._v_dc = io.sensor("v_dc")
        self._p_pv, self._p_dump = io.averager("p_pv"), io.averager("p_dump")
        self._p_grid, self._q_dump = io.averager("p_grid"), io.averager("q_dump")
        self._log_p_demand = HeldLog(io.log("p_demand", "W"))
        self._log_q_demand = HeldLog(io.log("q_demand", "var"))
        self._log_p_grid = HeldLog(io.log("p_grid_ref", "W"))
        self._log_q_grid = HeldLog(io.log("q_grid_ref", "var"))
        self._log_p_pv = HeldLog(io.log("p_pv_ref", "W"))
        self._log_p_fc = HeldLog(io.log("p_fc_ref", "W"))
        self._log_p_dump = HeldLog(io.log("p_dump_ref", "W"))
        self._log_frequency = HeldLog(io.log("frequency", "Hz"))
        self._log_riding = HeldLog(io.log("ride_through"))

    def update(self, t: float, io: Ports) -> None:
        if t == 0:
            for kind, message in self._warnings:
                io.event(kind, message)
        v_dc = self._v_dc.read()
        self.inverter.measure(t)
        if self._samples == self._slow_samples:
            self._every_half_cycle(t, io)
        self._samples += 1
        p, q = self.p_demand.at(t), self.q_demand.at(t)
        self._log_p_demand.set(p)
        self._log_q_demand.set(q)
        self._log_frequency.set(self.inverter.frequency.frequency)
        if self.protection.update(t, io, self.inverter.current, v_dc):
            self._block()
        if not self.protection.tripped:
            self._control(p, q, v_dc)

    def _control(self, p: float, q: float, v_dc: float) -> None:
        dispatcher, generation, inverter = self.dispatcher, self.generation, self.inverter
        generation.measure()
        riding = self._dispatch(p, q)
        self.dump.set(dispatcher.dump_level)
        correction = self.link.update(v_dc, generation.stored)
        ceiling = dispatcher.generation - correction
        generated = generation.update(ceiling, dispatcher.p_fc, dispatcher.fc_wanted, v_dc)
        power = generated + correction
        if self._ceased:
            power = min(power, _TRICKLE * inverter.reference.most_power)
        inverter.update(power, not riding, v_dc)
        inverter.reference.q -= self._q_for_dump  # the grid's part, which the support remembers
        self.link.applied(inverter.reference.p - generated)
        self._fc_asked += generation.p_fc

        self._log_p_grid.set(dispatcher.p_grid)
        self._log_q_grid.set(inverter.reference.q)
        self._log_p_pv.set(min(dispatcher.p_pv, generation.p_pv_ceiling))
        self._log_p_fc.set(generation.p_fc)
        self._log_p_dump.set(dispatcher.p_dump)
        self._log_riding.set(riding)

    def _dispatch(self, p: float, q: float) -> bool:
        """Sets the references, and returns whether the plant is riding through a fault."""
        grid, reference = self.inverter.detector, self.inverter.reference
        dispatcher = self.dispatcher
        riding = self.support.engaged(grid, reference)
        self._ceased = grid.lowest_line < self._cease_below or grid.highest_line > self._cease_above
        if self._ceased:
            reference.ask(0.0)
            riding, ceiling = True, 0.0
        elif riding:
            ceiling = self.support.update(grid, reference, dispatcher.reactive(q))
            ceiling = ceiling if self._keeps_power else 0.0
        else:
            ceiling = reference.most_power
        self._ceiling = min(ceiling, self._ceiling + self._rise)
        dispatcher.update(p, self._ceiling, self.generation.fc_limit, not riding)
        if riding:
            self._q_for_dump = 0.0  # the dump load is off
        else:
            reference.ask(dispatcher.reactive(q + self._q_for_dump))
        return riding

    def _every_half_cycle(self, t: float, io: Ports) -> None:
        generation, inverter = self.generation, self.inverter
        self.link.notch.set_frequency(2 * inverter.follow_frequency())
        # What the stacks were asked for, not what they gave: the trim then mends their error too.
        p_pv, p_fc = self._p_pv.read(), self._fc_asked / self._samples
        p_dump, p_grid = self._p_dump.read(), self._p_grid.read()
        self.dispatcher.observe(p_pv, p_fc, p_dump, p_grid, generation.curtailed)
        self._q_for_dump = self._q_dump.read()
        generation.track()
        self._samples, self._fc_asked = 0, 0.0
        bridge = max(inverter.a.pulses, inverter.b.pulses, inverter.c.pulses)
        boosts = max(generation.pv_leg.pulses, generation.fc1.leg.pulses, generation.fc2.leg.pulses)
        self.protection.watch_settling(io, inverter.unrest())
        self.protection.watch_switching(t, io, max(bridge, boosts))

    def _block(self) -> None:
        self.inverter.block()
        self.generation.block()
        self.dump.set(0)
        powers = self._log_p_grid, self._log_p_pv, self._log_p_fc, self._log_p_dump
        for log in (*powers, self._log_q_grid, self._log_riding):
            log.set(0.0)
