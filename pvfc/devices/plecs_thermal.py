"""The thermal network of a PLECS file."""

from xml.etree.ElementTree import Element

from pvfc.base.errors import InputError
from pvfc.devices.plecs_tables import child, number, within
from pvfc.devices.thermal import Foster, checked_foster, foster_of

_MOST_THERMAL_ELEMENTS = 30


def network_of(package: Element, data: Element) -> Foster:
    """A package's own state-space model is read only if it adds nothing to its device's chain."""
    model = child(package, "ThermalModel")
    rows = (row.text or "" for row in model.iterfind("StateSpaceModel/Matrix/Row"))
    if any(number(word, "<StateSpaceModel>") for row in rows for word in row.split()):
        raise InputError("<ThermalModel>: pvfc reads Foster and Cauer, not <StateSpaceModel>")
    if data.find("ThermalChain") is not None and model.find("Branch") is None:
        with within("<ThermalChain>"):
            return _chain(child(data, "ThermalChain"))
    with within("<ThermalModel>"):
        return _chain(child(model, "Branch")) if len(model) else ()


def _chain(branch: Element) -> Foster:
    form = branch.get("type", "")
    if form not in ("Foster", "Cauer"):
        raise InputError(f"its type is {form!r:.40}; pvfc reads Foster and Cauer")
    tag, second = ("RTauElement", "Tau") if form == "Foster" else ("RCElement", "C")
    if len(branch) > _MOST_THERMAL_ELEMENTS or any(x.tag != tag for x in branch):
        raise InputError(f"a {form} network holds up to {_MOST_THERMAL_ELEMENTS} of <{tag}> alone")
    pairs = [
        (number(x.get("R"), f"R of <{tag}>"), number(x.get(second), f"{second} of <{tag}>"))
        for x in branch
    ]
    foster = checked_foster(f"<{tag}>", pairs)
    return foster if form == "Foster" else foster_of(pairs)
