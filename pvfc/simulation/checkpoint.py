"""The checkpoint file: one JSON object, with a checksum and fingerprints of what it belongs to."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pvfc.base.errors import InputError
from pvfc.base.files import replacing
from pvfc.base.versions import check_version
from pvfc.circuit.parts import Parts
from pvfc.circuit.shapes import Pwl, Tones

FORMAT = "pvfc-checkpoint"
VERSION = 1


def write(path: Path, setup: Mapping[str, Any], content: Mapping[str, Any]) -> None:
    """`setup` holds, by name, what a simulation must share with this one to take `content`."""
    prints = fingerprints(setup)
    document = {"format": FORMAT, "version": VERSION, "fingerprints": prints, "content": content}
    with replacing(path) as draft:
        draft.write_text(json.dumps(document | {"sha256": _digest(content)}), encoding="ascii")


def read(path: Path) -> tuple[dict[str, str], dict[str, Any]]:
    """The fingerprints and the content."""
    try:
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: this is not a checkpoint, or it was cut short") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path}: this is not a checkpoint")
    check_version(document.get("version"), VERSION, path)
    content, prints = document.get("content"), document.get("fingerprints")
    if not isinstance(content, dict) or not isinstance(prints, dict):
        raise InputError(f"{path}: the checkpoint is damaged: a part is missing")
    if document.get("sha256") != _digest(content):
        raise InputError(f"{path}: the checkpoint is damaged: its checksum does not match")
    return prints, content


def of_circuit(parts: Parts, step: float) -> dict[str, object]:
    """The first entries of a setup."""
    return {"circuit": [parts.elements, parts.couplings, parts.gates], "step": step}


def fingerprints(setup: Mapping[str, Any]) -> dict[str, str]:
    return {name: _fingerprint(part) for name, part in setup.items()}


def difference(prints: Mapping[str, str], setup: Mapping[str, Any]) -> str | None:
    """The name of the first part of `setup` that does not have its fingerprint."""
    return next((x for x, part in setup.items() if prints.get(x) != _fingerprint(part)), None)


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()


def _fingerprint(part: object) -> str:
    return _digest(_plain(part))[:16]


def _plain(part: Any) -> Any:
    if isinstance(part, int | float | np.number):
        return f"{part + 0.0:.10g}"  # the last digits of a computed value vary between machines
    if part is None or isinstance(part, str):
        return part
    if isinstance(part, Mapping):
        return [[name, _plain(value)] for name, value in part.items()]
    if isinstance(part, list | tuple | np.ndarray):
        return [_plain(item) for item in part]
    if isinstance(part, Pwl | Tones):
        return _plain(vars(part))
    if is_dataclass(part):  # a curve is a controller's kind of object, and is saved as one
        values = {f.name: getattr(part, f.name) for f in fields(part) if f.name != "curve"}
        if values.get("points", True) is None:
            del values["points"]
        return _plain(list(values.values()))
    return _name_of(part)


@cache  # or each look-up leaves a string behind in Python's cache of attributes
def _name_of(quantity: Enum) -> str:
    return quantity.name
