"""Advancing piece by piece, and checkpoints."""

import json
import random
from collections import deque
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

from pvfc import Circuit, InputError, Simulation
from pvfc.circuit import Pulse, Sine

STORED = Path(__file__).parents[1] / "stored" / "checkpoint-v1.json"


class Sagging:
    def __init__(self):
        self.scale = 1.0

    def current(self, voltage):
        return self.scale * (8 - voltage / 10)


class Regulator:
    """Keeps every kind of attribute that a checkpoint takes."""

    sample_time = 1 / 7000

    def __init__(self, curve):
        self.curve = curve
        self.integral, self.phasor = 0.3, 1j
        self.errors = deque([0.0], maxlen=4)
        self.history = np.zeros(3)
        self.counts = {"calls": 0}
        self.noise, self.dice = np.random.default_rng(1), random.Random(2)

    def connect(self, io):
        self.mean, self.log = io.averager("v(out)"), io.log("duty")

    def update(self, t, io):
        self.errors.append(20 - self.mean.read())
        self.history[self.counts["calls"] % 3] = io.read("i(l)")
        self.counts["calls"] += 1
        self.phasor *= 0.6 + 0.8j
        self.curve.scale *= 0.9999
        self.integral += 1e-4 * (sum(self.errors) - self.history.sum())
        dither = self.phasor.real + self.noise.normal() + self.dice.random()
        self.log.set(self.integral)
        io.pwm("g", self.integral + 0.01 * dither, dead_time=1e-6)
        if self.counts["calls"] == 5:
            io.event("note", "the fifth call")


def converter(load=20.0, **options):
    curve = Sagging()
    circuit = Circuit()
    circuit.curve_source("pv", "in", "0", curve)
    circuit.capacitor("cin", "in", "0", 1e-4, initial=60)
    circuit.igbt("s", "in", "x", "g")
    circuit.diode("d", "0", "x", drop=0.7)
    circuit.resistor("rs", "x", "snubber", 30)
    circuit.capacitor("cs", "snubber", "0", 1e-8)
    circuit.inductor("l", "x", "out", 3e-4)
    circuit.capacitor("c", "out", "0", 5e-5)
    circuit.resistor("r", "out", "0", load)
    circuit.current_source("hum", "out", "0", Sine(0.2, 300))
    circuit.voltage_source("saw", "saw", "0", Pulse(0, 1, rise=3e-4, period=3e-4), Sine(0.1, 50))
    circuit.comparator("extra", "saw", "0", threshold=0.6)
    circuit.switch("s2", "out", "0", "extra", resistance=100)
    circuit.gate("timed", edges=[1e-3, 12e-3])
    circuit.switch("s3", "out", "0", "timed", resistance=200)
    options = {"trends": ["p(r)", "duty"], **options}
    return Simulation(circuit, controllers=[Regulator(curve)], **options)


def assert_same_ending(result, whole):
    for name, wave in result.items():
        assert_array_equal(wave.values, whole[name].values[-len(wave.values) :], name)
        assert_allclose(wave.t, whole[name].t[-len(wave.t) :], rtol=1e-14)
    assert result.events == whole.events
    assert result.summary | {"solve_seconds": 0} == whole.summary | {"solve_seconds": 0}


@pytest.mark.parametrize("record", [None, ["v(out)", "gate(extra)"]])
def test_pauses_change_nothing(record):
    whole, pieces = converter(record=record).run(0.02), converter(record=record)
    for until in sorted([*np.random.default_rng(3).uniform(0, 0.02, 300), 0, 1e-9, 1e-3, 7 / 7000]):
        pieces.advance(until)
        pieces.read("v(saw)")
    result = pieces.run(0.02)
    assert len(result["v(out)"].values) == 4001
    assert_same_ending(result, whole)


@pytest.mark.parametrize("record", [None, ["v(out)"]])
@pytest.mark.parametrize("pause", [0, 0.01, 0.0103217])
def test_a_resumed_run_equals_an_unbroken_one_bit_for_bit(tmp_path, pause, record):
    first, second = converter(record=record), converter(record=record)
    first.advance(pause)
    first.save_checkpoint(tmp_path / "state.json")
    second.restore(tmp_path / "state.json")
    assert second.time == first.time
    assert second.read("i(l)") == first.read("i(l)")
    result = second.run(0.02)
    assert result["v(out)"].t[0] == approx(pause, abs=5.1e-6)
    assert_same_ending(result, converter(record=record).run(0.02))


def test_going_back_forgets_attributes_that_were_set_since(tmp_path):
    class Counter:
        sample_time, calls = 1e-3, 0

        def update(self, t, io):
            self.calls += 1

    circuit, counter = Circuit(), Counter()
    circuit.resistor("r", "a", "0", 1)
    simulation = Simulation(circuit, controllers=[counter])
    simulation.save_checkpoint(tmp_path / "start.json")
    simulation.advance(0.01)
    simulation.restore(tmp_path / "start.json")
    simulation.advance(0.003)
    assert counter.calls == 3


@pytest.mark.parametrize("joined_at_first", [True, False])
def test_arrays_that_become_one_or_two_are_restored_so(tmp_path, joined_at_first):
    class Counter:
        sample_time = 1e-3

        def __init__(self):
            self.now = np.zeros(1)
            self.before = self.now if joined_at_first else np.zeros(1)

        def update(self, t, io):
            self.before, self.now = self.now, self.now + 1
            if not joined_at_first:
                self.before = self.now

    circuit, counter = Circuit(), Counter()
    circuit.resistor("r", "a", "0", 1)
    first = Simulation(circuit, controllers=[Counter()])
    first.advance(0.005)
    first.save_checkpoint(tmp_path / "state.json")
    Simulation(circuit, controllers=[counter]).restore(tmp_path / "state.json")
    assert (counter.now[0], counter.before[0]) == (5, 4 if joined_at_first else 5)
    assert (counter.now is counter.before) != joined_at_first


def test_a_checkpoint_keeps_a_change_that_has_not_yet_acted(tmp_path):
    first, second = converter(), converter()
    first.advance(0.00512)
    first.set("hum", 0.5)
    first.set("timed", 0)
    first.save_checkpoint(tmp_path / "state.json")
    second.restore(tmp_path / "state.json")
    assert_same_ending(second.run(0.01), first.run(0.01))


def test_the_stored_checkpoint_of_version_1_still_resumes():
    simulation = converter()
    simulation.restore(STORED)
    resumed, whole = simulation.run(0.02)["v(out)"], converter().run(0.02)["v(out)"]
    assert resumed.t[0] == approx(0.010325)
    # It was written by one machine's rounding, and is continued by another's.
    assert_allclose(resumed.values, whole.values[-len(resumed.values) :], atol=1e-6)


def test_inputs_change_between_pieces():
    circuit = Circuit()
    circuit.voltage_source("vs", "a", "0", 10)
    circuit.resistor("r", "a", "b", 1e3)
    circuit.capacitor("c", "b", "0", 1e-6)
    simulation = Simulation(circuit)
    simulation.advance(1.2345e-3)
    reached = 10 * (1 - np.exp(-1.2345))
    simulation.set("vs", -5)
    assert simulation.read("i(r)") == approx((-5 - reached) / 1e3)
    wave = simulation.run(3e-3).window("v(b)", 1.235e-3)
    assert_allclose(wave.values, -5 + (reached + 5) * np.exp(1.2345 - wave.t * 1e3), atol=1e-9)
    with pytest.raises(InputError, match="in the past"):
        simulation.advance(1e-3)


def test_a_curve_that_is_changed_between_pieces_is_read_again():
    curve, circuit = Sagging(), Circuit()
    circuit.curve_source("pv", "a", "0", curve, resolution=1e-3)
    circuit.resistor("r", "a", "0", 10)
    simulation = Simulation(circuit)
    simulation.advance(1e-3)
    curve.scale = 3.0
    assert simulation.run(2e-3)["v(a)"].values[[200, 201]] == approx([40, 60], abs=1e-3)


def test_going_back_many_times_is_not_taken_for_chatter(tmp_path):
    circuit = Circuit()
    circuit.voltage_source("vs", "a", "0", Sine(1, 1e4))
    circuit.diode("d", "a", "0", resistance=1)
    simulation = Simulation(circuit, record=(), trends="i(d)", trend_step=0.3)
    simulation.save_checkpoint(tmp_path / "start.json")
    for _ in range(3):
        simulation.restore(tmp_path / "start.json")
        assert simulation.run(0.3)["i(d)"].values == approx([1 / np.pi])


def test_a_comparator_follows_a_reference_that_is_set():
    circuit = Circuit()
    circuit.voltage_source("duty", "r", "0", 0.25)
    circuit.voltage_source("saw", "c", "0", Pulse(0, 1, rise=1e-3, period=1e-3))
    circuit.comparator("g", "r", "c")
    simulation = Simulation(circuit, record=(), trends="gate(g)")
    simulation.advance(1.5e-3)
    assert [simulation.read("gate(g)"), simulation.read("v(c)")] == approx([0, 0.5])
    simulation.set("duty", 0.75)
    assert simulation.read("gate(g)") == 1
    assert simulation.run(3e-3)["gate(g)"].values == approx([0.25, 0.5, 0.75])


def edited(text, **changes):
    return json.dumps(json.loads(text) | changes)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: "[]", "not a checkpoint"),
        (lambda text: text.replace('"jump_loss": 0.0', '"jump_loss": 1.0'), "checksum"),
        (lambda text: edited(text, version=2), "version 2 is newer"),
        (lambda text: edited(text, version=0), "a whole number from 1"),
        (lambda text: edited(text, content=None), "a part is missing"),
    ],
)
def test_a_damaged_checkpoint_is_refused(tmp_path, damage, words):
    path = tmp_path / "state.json"
    converter().save_checkpoint(path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(InputError, match=f"state.json: .*{words}"):
        converter().restore(path)


@pytest.mark.parametrize(
    ("change", "part"),
    [({"load": 21}, "circuit"), ({"step": 1e-6}, "step"), ({"trends": ()}, "trends")],
)
def test_a_checkpoint_of_another_simulation_is_refused(tmp_path, change, part):
    converter().save_checkpoint(tmp_path / "state.json")
    with pytest.raises(InputError, match=f"differs from the saved one in its {part}"):
        converter(**change).restore(tmp_path / "state.json")


def test_an_attribute_that_cannot_be_saved_is_named(tmp_path):
    controller = Regulator(Sagging())
    controller.steps = (k for k in range(3))
    circuit = Circuit()
    circuit.resistor("r", "out", "0", 1)
    with pytest.raises(InputError, match=r"controllers\[0\].steps is a generator"):
        Simulation(circuit, controllers=[controller]).save_checkpoint(tmp_path / "state.json")
