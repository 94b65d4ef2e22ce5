"""Users' own symbols, hierarchical blocks, and the folders in which they are found."""

import pytest
from pytest import approx
from sheets import save, sheet, symbol

from pvfc import InputError
from pvfc.circuit.netlist import read_netlist
from pvfc.simulation import run_netlist

AROUND = (("voltage", "V1", "in 0", "10"), ("res", "R1", "out 0", "1"), "!.tran 1m")
# With the load of 1 Ω, v(out) is 10 / (1 + ohms), or 0 if the pins were swapped.
ONE_WAY = ".subckt valve a b ohms=1\nD1 a b ideal\n.model ideal D(Ron={ohms})\n.ends\n"
VALVE = sheet(
    ("diode", "D1", "a B", "ideal"), r"!.model ideal D(Ron={ohms})\n.param ohms=1", "!.tran 5"
)


def output(folder, *items, **options):
    netlist = read_netlist(save(folder / "top.asc", sheet(*items, *AROUND)), **options)
    return approx(
        run_netlist(netlist)["v(out)"].values[-1], rel=2e-6
    )  # a tie between ports has 1 µΩ


@pytest.mark.parametrize(
    "attributes",
    [
        ("Prefix X", "Value valve", r"ModelFile C:\Users\me\Parts.LIB"),
        ("Prefix X", "Value shown", "Value2 valve", "SpiceModel parts.lib"),
    ],
)
def test_a_symbol_brings_its_library(tmp_path, attributes):
    save(tmp_path / "parts.lib", ONE_WAY)
    save(tmp_path / "Mine.asy", symbol(*attributes))
    assert output(tmp_path, ("mine", "U1", "in out", "", "SpiceLine ohms=4")) == 2


def test_blocks_nest_and_each_instance_has_its_parameters(tmp_path):
    for name in ("valve", "pair"):
        save(tmp_path / f"{name}.asy", symbol())
    save(tmp_path / "valve.asc", VALVE)
    pair = sheet(
        ("valve", "X1", "a mid", "", "SpiceLine ohms={first}"), ("valve", "X2", "mid b", "")
    )
    save(tmp_path / "pair.asc", pair)
    assert output(tmp_path, ("pair", "X1", "in out", "", "SpiceLine first=3")) == 2
    assert read_netlist(tmp_path / "top.asc").places["xx1.xx2.d1"].endswith("valve.asc:5")


def test_a_block_may_join_its_ports(tmp_path):
    save(tmp_path / "link.asy", symbol())
    save(tmp_path / "link.asc", sheet("WIRE 0 0 64 0", "FLAG 0 0 A", "FLAG 64 0 B"))
    assert output(tmp_path, ("link", "X1", "in out", "")) == 10


def test_a_block_may_have_a_pin_for_ground(tmp_path):
    save(tmp_path / "shunt.asy", symbol().replace("PinName B", "PinName GND"))
    save(tmp_path / "shunt.asc", sheet(("res", "R1", "A GND", "1")))
    assert output(tmp_path, ("shunt", "X1", "out 0", ""), ("res", "R2", "in out", "2")) == 2


@pytest.mark.parametrize(
    "installed",
    [
        "AppData/Local/LTspice/lib",
        "Documents/LTspiceXVII/lib",
        "Library/Application Support/LTspice/lib",
        ".wine/drive_c/users/me/AppData/Local/LTspice/lib",
        ".wine/drive_c/Program Files/LTC/LTspiceIV/lib",
        None,
    ],
)
def test_a_library_is_found_where_it_is_installed_or_named(tmp_path, installed):
    library = tmp_path / (installed or "elsewhere")
    save(library / "sym/Other/valve.asy", symbol("Prefix X", "Value wrong"))
    save(library / "sym/Power/valve.asy", symbol("Prefix X", "Value valve", "ModelFile v.sub"))
    save(library / "sub/v.sub", ONE_WAY)
    (library / "cmp").mkdir()
    (library / "cmp/standard.dio").write_text(".model 1N4148 D(Ron=3\n+ mfg=Us)", "utf-16-le")
    items = (r"power\\valve", "U1", "in mid", ""), ("diode", "D1", "mid out", "1N4148")
    assert output(tmp_path / "work", *items, libraries=[] if installed else [library]) == 2


@pytest.mark.parametrize(("name", "warns"), [("mine", True), (r"old\\mine", False)])
def test_a_choice_between_symbols_of_one_name_is_told(tmp_path, name, warns):
    for folder in ("new", "old"):
        save(tmp_path / "lib" / folder / "mine.asy", symbol("Prefix R", "Value 1k"))
    items = [("voltage", "V1", "in 0", "1"), (name, "R1", "in 0", ""), "!.tran 1m"]
    file = save(tmp_path / "work" / "top.asc", sheet(*items))
    warnings = read_netlist(file, libraries=[tmp_path / "lib"]).warnings
    assert any("has 2 symbols mine.asy" in text for text in warnings) == warns


@pytest.mark.parametrize("inner", ["a", "b", "top"])
def test_a_block_that_contains_itself_is_refused(tmp_path, inner):
    for name, held in (("top", "a"), ("a", "b"), ("b", inner)):
        save(tmp_path / f"{name}.asy", symbol())
        save(tmp_path / f"{name}.asc", sheet(*[(held, f"X{k}", "a b", "") for k in range(50)]))
    with pytest.raises(InputError, match=rf"b\.asc:5: the block {inner} contains itself"):
        read_netlist(tmp_path / "top.asc")


def test_a_symbol_whose_library_includes_itself_is_refused(tmp_path):
    save(tmp_path / "mine.asy", symbol("Prefix X", "Value valve", "ModelFile loop.lib"))
    save(tmp_path / "loop.lib", ".lib loop.lib\n")
    with pytest.raises(InputError, match="includes itself"):
        output(tmp_path, ("mine", "U1", "in out", ""))


def test_blocks_that_multiply_are_refused_before_they_are_expanded(tmp_path):
    for level in range(30):
        save(tmp_path / f"b{level}.asy", symbol())
        held = (f"b{level + 1}", "") if level < 29 else ("res", "1")
        items = [(held[0], f"R{k}", "a b", held[1]) for k in range(10)]
        save(tmp_path / f"b{level}.asc", sheet(*items))
    with pytest.raises(InputError, match="over the limit"):
        output(tmp_path, ("b0", "X1", "in out", ""))


def test_all_that_is_missing_is_listed_at_once(tmp_path):
    save(tmp_path / "empty.asy", symbol())
    with pytest.raises(InputError, match=r"(?s)symbol lost\.asy is not.*schematic, empty\.asc, is"):
        output(tmp_path, ("lost", "X1", "in out", ""), ("empty", "X2", "in out", ""))
