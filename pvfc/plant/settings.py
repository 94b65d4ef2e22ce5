"""A scenario as the dotted keys that `--set` takes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import msgspec

from pvfc.base.files import replacing
from pvfc.base.settings import anchored, as_toml, flatten
from pvfc.devices.reading import GENERIC, split_source
from pvfc.plant.loading import FILE_KEYS
from pvfc.plant.rating import defaults, without_later_defaults
from pvfc.plant.scenario import Scenario


def changed_settings(scenario: Scenario) -> dict[str, str]:
    """Each key that is not at its default for this rating, with its value as TOML."""
    tables = msgspec.to_builtins(scenario)
    usual = dict(flatten(msgspec.to_builtins(Scenario())))
    usual |= flatten({name: x for name, x in defaults(tables).items() if name != "battery"})
    return {key: _table_by_line(value) for key, value in flatten(tables) if value != usual.get(key)}


def as_released(scenario: Scenario) -> dict[str, Any]:
    """Its tables for a fingerprint: those of version 1, wherever that version can say the same."""
    tables = without_later_defaults(scenario)
    return tables if scenario.rerated else tables | {"version": 1}


def write_scenario(scenario: Scenario, path: Path) -> None:
    """A file that `pvfc run` takes from any folder."""
    settings = changed_settings(with_full_paths(scenario))
    lines = (
        f"{key} = {value}\n" for key, value in {"version": scenario.version, **settings}.items()
    )
    with replacing(path) as draft:
        draft.write_text("".join(lines), encoding="utf-8")


def files_of(scenario: Scenario) -> list[Path]:
    settings = flatten(msgspec.to_builtins(scenario))
    named = {key: value for key, value in settings if value and key in FILE_KEYS}
    files = (split_source(x)[0] if key.startswith("devices.") else x for key, x in named.items())
    return [Path(file) for file in files if file not in GENERIC]


def with_full_paths(scenario: Scenario) -> Scenario:
    return msgspec.convert(anchored(msgspec.to_builtins(scenario), Path.cwd(), FILE_KEYS), Scenario)


def _table_by_line(value: object) -> str:
    if isinstance(value, tuple) and len(value) > 1 and isinstance(value[0], Mapping):
        return "[\n" + "".join(f"  {as_toml(table)},\n" for table in value) + "]"
    return as_toml(value)
