"""The public toolkit for junction protocols, on which `slot`, `dsip` and `milp` are built.

Subclass `Roadside` to say in which order a roadside unit serves the CAVs, or `Protocol` to let them settle it among
themselves. The toolkit finds slots that are safe and can be reached, and drives each CAV to its own.
"""

from .agent import DriverAgent
from .claims import Claim, ReservationTable, Rules
from .motion import Motion, passage
from .planner import LINE_GAP_M, Terms
from .protocol import Protocol, Verdicts
from .roadside import IntersectionManager, Roadside

__all__ = [
    "LINE_GAP_M",
    "Claim",
    "DriverAgent",
    "IntersectionManager",
    "Motion",
    "Protocol",
    "ReservationTable",
    "Roadside",
    "Rules",
    "Terms",
    "Verdicts",
    "passage",
]
