"""Periodic steady state, stability, frequency responses and impedance, from the switched model."""

from pvfc.periodic.impedances import Impedance, impedance
from pvfc.periodic.responses import Response, bode, loop_gain
from pvfc.periodic.steady import SteadyState, from_steady, steady_state

__all__ = [
    "Impedance",
    "Response",
    "SteadyState",
    "bode",
    "from_steady",
    "impedance",
    "loop_gain",
    "steady_state",
]
