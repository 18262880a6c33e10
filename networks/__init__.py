"""The built-in scenarios."""

from .approach import Approach
from .corridor import Corridor
from .cross import Cross
from .ramp import Ramp
from .real import Berlin, Braunschweig
from .ring import Ring
from .scenes import CatchUp, StandingQueue
from .star import Star

CATALOGUE = {
    "approach": Approach,
    "cross": Cross,
    "star": Star,
    "corridor": Corridor,
    "ring": Ring,
    "ramp": Ramp,
    "standing-queue": StandingQueue,
    "catch-up": CatchUp,
    "braunschweig": Braunschweig,
    "berlin": Berlin,
}
