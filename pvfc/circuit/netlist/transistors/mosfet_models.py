"""The .model cards of MOSFETs: VDMOS, and SPICE's level 1."""

import re
from dataclasses import dataclass, field, replace

from pvfc.base.errors import InputError
from pvfc.circuit.checks import not_negative, positive
from pvfc.circuit.netlist.cards import Card, brief
from pvfc.circuit.netlist.element import Element
from pvfc.circuit.netlist.junctions import Junction
from pvfc.circuit.netlist.models import ModelCard
from pvfc.circuit.netlist.parameters import Parameters
from pvfc.circuit.netlist.transistors.channel import Channel
from pvfc.circuit.netlist.transistors.charges import Depletion, Miller

DEFAULT_SIZE = 100e-6  # m, SPICE's W and L
_OXIDE = 3.9 * 8.854214871e-12  # F/m
_FLAG = re.compile(r"(?<=[\s(,])[np]chan(?:\s*=\s*1)?(?=[\s),]|$)")
_TYPES = ("vdmos", "vdmosn", "vdmosp", "nmos", "pmos")

LEFT_OUT = {
    *("rq", "vq", "subslope", "nsub", "nss", "nfs", "delta", "eta", "kappa", "vmax", "xj"),
    *("ucrit", "uexp", "utra", "neff", "wd", "xl", "xw", "jssw", "js"),
}
# Ratings and noise; self-heating, which an M card must ask for; and temperature coefficients.
WITHOUT_EFFECT = {
    *("mfg", "vds", "ron", "qg", "kf", "af", "nlev", "gdsnoi", "fc", "tpg", "tnom", "eg", "xti"),
    *("vgs_max", "vgd_max", "vds_max", "vgsr_max", "vgdr_max", "pd_max", "id_max", "idr_max"),
    *("te_max", "rth_ext", "derating", "rthjc", "rthca", "cthj", "mu", "bex", "texp0", "texp1"),
    *("tcvth", "vtotc", "trd1", "trd2", "trg1", "trg2", "trs1", "trs2", "trb1", "trb2"),
    *("tksubthres1", "tksubthres2", "ibv", "nbv", "uo", "u0", "pbsw"),
}


@dataclass(frozen=True)
class BulkJunction:
    terminal: str  # of its cathode, as `Inside` names it
    diode: Junction
    depletion: tuple[Depletion, ...]


@dataclass(frozen=True)
class MosfetModel:
    """One device at its size, as if it were an n-channel one."""

    channel: Channel
    junctions: tuple[BulkJunction, ...]  # the drain's is the first
    gate_resistance: float  # Ω
    shunt_resistance: float  # Ω, from drain to source, or 0 for none
    cgs: float  # F
    cgd: Miller
    cgb: float = 0.0


@dataclass(frozen=True)
class Mosfet:
    element: Element = field(compare=False)
    terminals: dict[str, str]  # by letter: d, g, s, and b unless it is a VDMOS
    polarity: int  # −1 for a p-channel one
    model: MosfetModel
    transit: float  # s, Tt of its diodes

    @property
    def bulk(self) -> str:
        return "b" if "b" in self.terminals else "s"

    @property
    def ends(self) -> tuple[str, str]:
        """The nodes from and to which its forward current flows."""
        drain, source = self.terminals["d"], self.terminals["s"]
        return (drain, source) if self.polarity > 0 else (source, drain)


def mosfet_card(card: Card, parameters: Parameters) -> tuple[ModelCard, int]:
    """The model's numbers, and its polarity."""
    head = re.match(r"\S+\s+[^\s(]+", card.text)
    start = head.end() if head else 0
    flags = "".join(_FLAG.findall(card.text, start))
    bare = replace(card, text=card.text[:start] + _FLAG.sub(" ", card.text[start:]))
    model = ModelCard(bare, parameters, None)
    if model.type not in _TYPES:
        kind = brief(model.type)
        raise InputError(
            f"its model {brief(model.name)} is of type {kind}, not nmos, pmos or vdmos"
        )
    return model, -1 if "pchan" in flags or model.type in ("pmos", "vdmosp") else 1


def vdmos(
    model: ModelCard, polarity: int, size: float, diode: Junction, soft: float
) -> MosfetModel:
    """`size` is how many are in parallel, and `soft` is the dialect's default Ksubthres."""
    ratio = positive("w", model.take("w", 1.0)) / positive("l", model.take("l", 1.0))
    model.take("phi", 0.0)  # it has no body effect
    channel = Channel(
        polarity * model.take("vto", model.take("vth0", 0.0)) + model.take("subshift", 0.0),
        positive("kp", model.take("kp", 1.0)) * size * ratio,
        _amount(model, "rd") / size,
        _amount(model, "rs") / size,
        _amount(model, "lambda"),
        _amount(model, "theta"),
        positive("mtriode", model.take("mtriode", 1.0)),
        _amount(model, "ksubthres", soft),
    )
    most, least = _amount(model, "cgdmax") * size, _amount(model, "cgdmin") * size
    depletion = depletion_of(model, _amount(model, "cjo") * size, ("vj", 0.8), ("m", 0.5))
    return MosfetModel(
        channel,
        (BulkJunction("d", diode, (depletion,)),),
        _amount(model, "rg") / size,
        _amount(model, "rds") / size,
        _amount(model, "cgs") * size,
        Miller(most, least, positive("a", model.take("a", 1.0))),
    )


def level_one(
    model: ModelCard, polarity: int, size: float, diode: Junction, element: Element
) -> MosfetModel:
    width = positive("w", element.take("w", model.take("w", DEFAULT_SIZE))) * size
    length = element.take("l", model.take("l", DEFAULT_SIZE)) - 2 * model.take("ld", 0.0)
    length = positive("its length, less twice ld,", length)
    thickness = _amount(model, "tox")
    oxide = _OXIDE / thickness if thickness else 0.0  # F/m²
    mobility = 1e-4 * model.take("uo", model.take("u0", 600.0))  # m²/(V·s)
    sheet = _amount(model, "rsh")
    drain, source = (
        _amount(model, f"r{x}", sheet * element.take(f"nr{x}", 1.0)) / size for x in "ds"
    )
    channel = Channel(
        polarity * model.take("vto", model.take("vt0", 0.0)),
        positive("kp", model.take("kp", mobility * oxide or 2e-5)) * width / length,
        drain,
        source,
        _amount(model, "lambda"),
        _amount(model, "theta"),
        body=_amount(model, "gamma"),
        surface=positive("phi", model.take("phi", 0.6)),
    )
    bottom = depletion_of(model, _amount(model, "cj"), ("pb", 0.8), ("mj", 0.5))
    side = depletion_of(model, _amount(model, "cjsw"), ("pb", bottom.potential), ("mjsw", 0.5))
    junctions = []
    for x in "ds":
        area, perimeter = (not_negative(key, element.take(key)) for key in (f"a{x}", f"p{x}"))
        depletion = (
            replace(bottom, capacitance=_amount(model, f"cb{x}", bottom.capacitance * area) * size),
            replace(side, capacitance=side.capacitance * perimeter * size),
        )
        junctions.append(BulkJunction(f"{x}'", diode, depletion))
    overlap = _amount(model, "cgdo") * width
    return MosfetModel(
        channel,
        tuple(junctions),
        _amount(model, "rg") / size,
        _amount(model, "rds") / size,
        _amount(model, "cgso") * width + 2 / 3 * oxide * width * length,
        Miller(overlap, overlap),
        _amount(model, "cgbo") * length * size,
    )


def depletion_of(
    model: ModelCard, capacitance: float, potential: tuple[str, float], grading: tuple[str, float]
) -> Depletion:
    """Each of the last two is a key and its default. SPICE too takes a grading as 0.9 at most."""
    return Depletion(
        capacitance,
        max(_amount(model, *potential), 0.01),  # some makers write 0
        min(abs(model.take(*grading)), 0.9),
    )


def _amount(model: ModelCard, key: str, default: float = 0.0) -> float:
    return not_negative(key, model.take(key, default))
