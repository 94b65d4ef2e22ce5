"""What a result keeps so that any part of its run can be repeated. docs/scope.md describes it."""

import json
import math
import zlib
from collections.abc import Callable, Mapping
from time import process_time
from typing import Any, TypeVar

import msgspec

from pvfc.base.errors import InputError
from pvfc.base.versions import check_version
from pvfc.simulation.wiring import Wiring

VERSION = 1

# Spacings are in seconds of processor time, since that is what a probe has to wait for.
_CHECKPOINT_SPACING = 0.2
_MARK_SPACING = 0.02
_COST = 0.015  # of a run's time, that checkpoints may take
_SHARE = 0.04  # of the samples' bytes, that checkpoints may add
_MOST_BYTES = 16 << 20
_MOST_MARKS, _FEWEST_MARKS = 4096, 16
_SAMPLES_PER_MARK = 1000  # so that marks add 0.5 % at most

State = dict[str, Any]  # the content of a checkpoint
_T = TypeVar("_T")


class Mark(msgspec.Struct, array_like=True):
    """A few sums that a repeated run must reach as well."""

    time: float  # s
    stored: float  # J
    most_stored: float  # J, the scale of `stored`
    metered: float  # the sizes of all the meters' integrals

    @staticmethod
    def of(wiring: Wiring) -> "Mark":
        engine = wiring.solver
        metered = sum(map(abs, map(engine.integral, wiring.meters.values())))
        return Mark(engine.time(), engine.stored_energy(), engine.most_stored(), float(metered))

    def matches(self, other: "Mark", tolerance: float) -> bool:
        scale = tolerance * self.most_stored
        return math.isclose(
            self.stored, other.stored, rel_tol=tolerance, abs_tol=scale
        ) and math.isclose(self.metered, other.metered, rel_tol=tolerance, abs_tol=scale)


class Checkpoint(msgspec.Struct, array_like=True):
    time: float  # s
    packed: bytes

    @property
    def state(self) -> State:
        state: State = _unpacked(self.packed)
        return state


class Kept(msgspec.Struct):
    """The history of a finished run."""

    packed: bytes  # the description of its model
    files: dict[str, bytes]  # the data files that the description names
    checkpoints: list[Checkpoint]
    marks: list[Mark]  # from the start of the run to its end

    @property
    def description(self) -> dict[str, Any]:
        description: dict[str, Any] = _unpacked(self.packed)
        return description

    def to_bytes(self) -> bytes:
        body = msgspec.msgpack.encode(self)
        return msgspec.msgpack.encode((VERSION, zlib.crc32(body), body))

    @staticmethod
    def from_bytes(data: bytes) -> "Kept":
        try:
            version, checksum, body = msgspec.msgpack.decode(data, type=tuple[int, int, bytes])
            check_version(version, VERSION, "its history")
            if checksum == zlib.crc32(body):
                return msgspec.msgpack.decode(body, type=Kept)
        except msgspec.DecodeError:
            pass
        raise InputError("its history is damaged")


class History:
    """Gathers checkpoints and marks while a simulation runs. Both thin out as it gets longer."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self._checkpoints: list[Checkpoint] = []
        self._marks: list[Mark] = []
        self._checkpoint_spacing, self._mark_spacing = _CHECKPOINT_SPACING, _MARK_SPACING
        self._checkpoint_due = self._mark_due = 0.0

    def note(self, state: Callable[[], State]) -> None:
        """Comes before each turn of the engine."""
        now = process_time()
        if now >= self._mark_due:
            self._marks.append(Mark.of(self._wiring))
            if len(self._marks) > _MOST_MARKS:
                self._marks, self._mark_spacing = self._marks[::2], 2 * self._mark_spacing
            self._mark_due = now + self._mark_spacing
        if now >= self._checkpoint_due:
            self._checkpoint_due = now + self._take_checkpoint(state)

    def stop(self) -> None:
        self._checkpoint_due = self._mark_due = math.inf

    def kept(
        self, description: Mapping[str, Any], files: dict[str, bytes], samples: int, whole: bool
    ) -> Kept:
        """For a result with so many `samples`. If the run failed it is not `whole`."""
        first, later = self._checkpoints[:1], self._checkpoints[1:]
        every = math.ceil(len(self._marks) / max(samples / _SAMPLES_PER_MARK, _FEWEST_MARKS))
        marks = self._marks[:: every or 1] + ([Mark.of(self._wiring)] if whole else [])
        room = _SHARE * 8 * samples - _size(first)
        if later and _size(later) > room:
            later = _spread(later, int(len(later) * max(room, 0) / _size(later)))
        return Kept(_packed(description), files, first + later, marks)

    def _take_checkpoint(self, state: Callable[[], State]) -> float:
        """Returns how long to wait for the next."""
        began = process_time()
        try:
            packed = _packed(state())
        except Exception:  # a user's controller may hold anything; a probe then starts earlier
            return math.inf
        if len(packed) > _MOST_BYTES / 4:
            return math.inf
        self._checkpoints.append(Checkpoint(self._wiring.solver.time(), packed))
        if _size(self._checkpoints) > _MOST_BYTES:
            self._checkpoints = self._checkpoints[::2]
            self._checkpoint_spacing *= 2
        return max(self._checkpoint_spacing, (process_time() - began) / _COST)


def _size(checkpoints: list[Checkpoint]) -> int:
    return sum(len(checkpoint.packed) for checkpoint in checkpoints)


def _spread(items: list[_T], count: int) -> list[_T]:
    return [items[(k + 1) * len(items) // (count + 1)] for k in range(count)]


def _packed(data: object) -> bytes:
    try:
        encoded = msgspec.msgpack.encode(data)
    except (OverflowError, TypeError, ValueError):  # such as a random generator's 128-bit state
        encoded = json.dumps(data).encode()
    # A small window, since setting up the default one takes longer than a short run's packing.
    packer = zlib.compressobj(1, wbits=11, memLevel=4)
    return packer.compress(encoded) + packer.flush()


def _unpacked(packed: bytes) -> Any:
    encoded = zlib.decompressobj().decompress(packed, 1 << 28)
    return json.loads(encoded) if encoded.startswith(b"{") else msgspec.msgpack.decode(encoded)
