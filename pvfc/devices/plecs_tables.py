"""The elements, numbers, axes and tables of a PLECS file."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from xml.etree.ElementTree import Element

import numpy as np
from defusedxml import DefusedXmlException, ElementTree  # type: ignore[import-untyped]

from pvfc.base.errors import InputError
from pvfc.base.waveform import Array
from pvfc.devices.table import Table

_OLDER_AXES = {
    "Table1D": ("XAxis",),
    "Table2D": ("XAxis", "YAxis"),
    "Table3D": ("XAxis", "YAxis", "ZAxis"),
}


@contextmanager
def within(place: str) -> Iterator[None]:
    """Puts `place` before the message of an error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def root_of(text: str) -> Element:
    if re.match(r"\s*<(!doctype\s+)?html", text, re.IGNORECASE):
        raise InputError("this is a web page; download the maker's XML file itself")
    try:
        # The text is decoded already, whatever its declaration says.
        root: Element = ElementTree.fromstring(re.sub(r"\A\s*<\?xml[^>]*>", "", text))
    except DefusedXmlException:
        raise InputError("it declares XML entities, which a device file may not") from None
    except ElementTree.ParseError as error:
        opened = _open_elements("\n".join(text.split("\n")[: error.position[0] - 1]))
        near = f", inside <{opened[-1]}>" if opened else ""
        raise InputError(f"the XML is damaged or cut short{near} ({error})") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "SemiconductorLibrary":
        raise InputError(f"it starts with <{root.tag:.40}>, not with <SemiconductorLibrary>")
    return root


def _open_elements(text: str) -> list[str]:
    opened: list[str] = []
    for closing, tag, rest in re.findall(r"<(/?)(\w+)([^<>]*)>", text):
        if closing:
            del opened[-1:]
        elif not rest.endswith("/"):
            opened.append(tag)
    return opened


def child(parent: Element, tag: str) -> Element:
    found = parent.findall(tag)
    if len(found) != 1:
        raise InputError(f"<{tag}> comes {len(found)} times" if found else f"<{tag}> is missing")
    return found[0]


def number(text: str | None, what: str) -> float:
    if text is None:
        raise InputError(f"{what} is missing")
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not abs(value) < 1e30:
        raise InputError(f"{what}: {text.strip()[:30]!r} is not a number")
    return value


def table_of(axes: Sequence[Element], values: Element) -> Table:
    """The first of `axes` is that of the innermost rows of `values`."""
    points = [_numbers(axis) for axis in axes]
    scale = number(values.get("scale", "1"), f"the scale of <{values.tag}>")
    grid = scale * _nested(values, list(zip(axes, points, strict=True))).T
    for k, (axis, given) in enumerate(zip(axes, points, strict=True)):
        # Makers' files repeat a temperature, or have one out of its order. The first stands.
        steps = np.diff(given)
        if axis.tag in ("CurrentAxis", "VoltageAxis") and (steps < 0).any() and (steps > 0).any():
            raise InputError(f"<{axis.tag}>: its numbers must rise")
        points[k], kept = np.unique(given, return_index=True)
        grid = grid.take(kept, axis=k)
    return Table(tuple(points), grid)


def custom_tables(package: Element) -> dict[str, Table]:
    tables = {}
    for element in package.iterfind("CustomTables/*"):
        with within(f"<{element.tag}>"):
            name = (child(element, "Name").text or "").strip()
        with within(f"<{element.tag}> {name!r}"):
            older = _OLDER_AXES.get(element.tag, ())
            axes = [child(element, tag) for tag in older] or element.findall("Axis")
            if not 1 <= len(axes) <= 4:
                raise InputError(f"it needs one to four of <Axis>, and has {len(axes)}")
            tables[name] = table_of(axes, child(element, "FunctionValues"))
    return tables


def _numbers(element: Element) -> Array:
    words = (element.text or "").split()
    if not words:
        raise InputError(f"<{element.tag}> holds no numbers")
    return np.array([number(word, f"<{element.tag}>") for word in words])


def _row(parent: Element, k: int, axes: list[tuple[Element, Array]]) -> Array:
    with within(f"<{parent.tag}>, row {k + 1}"):
        return _nested(parent[k], axes)


def _nested(element: Element, axes: list[tuple[Element, Array]]) -> Array:
    *inner, (axis, points) = axes
    if inner:
        rows = np.array([_row(element, k, inner) for k in range(len(element))])
    else:
        rows = _numbers(element[0] if len(element) == 1 else element)
    if len(rows) != len(points):
        what = f"of <{element[0].tag}>" if len(element) else "rows" if inner else "numbers"
        raise InputError(
            f"<{element.tag}> has {len(rows)} {what}, but <{axis.tag}> has {len(points)} points"
        )
    return rows
