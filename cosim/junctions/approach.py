"""What is known of one vehicle's way to and through the next managed junction.

A junction's line is where its entry lanes end. Places along the way are readings of the vehicle's odometer.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from ..road.areas import ManagedArea
from ..road.network import Path
from ..road.ways import Size, Way

NO_LANE = -1


class Leg(NamedTuple):
    """One path across a junction that a vehicle takes if it keeps its lane, and the place where that path starts."""

    path: Path
    start: float


class LineAhead(NamedTuple):
    """A managed junction on a vehicle's route, and the place of its line."""

    area: ManagedArea
    line: float


@dataclass(slots=True)
class Abilities:
    """What a CAV tells about itself when it asks for a slot. `Arrival` explains the fields."""

    size: Size
    min_gap: float
    max_accel: float
    comfort_decel: float
    reaction_time: float
    road_speed: float
    crossing_speed: float
    exit_speed: float


@dataclass(slots=True)
class Approach:
    """One vehicle's approach to a managed junction. It lasts until the vehicle's tail has left the junction."""

    area: ManagedArea
    line: float
    lanes: tuple[int, ...] = ()
    """The lanes from the one that the vehicle is in up to the line, as far as they connect."""
    paths: tuple[Path, ...] = ()
    way: Way | None = None
    """None while the vehicle is in no lane that leads through."""
    free_from: float = -math.inf
    """Where it has passed the last junction before this one at which it may have to wait."""
    stops_first: bool = False
    """Whether it has a stop to make before the line, as a bus may."""
    unable: bool = False
    """Whether it would have to change lane, stop or arrive inside the junction, or finds its way closed."""
    wanted_lane: int = NO_LANE
    """The lane beside it, if it has to go there, or had better for the sake of a turn soon after."""
    abilities: Abilities | None = None
    """Only a connected vehicle has them."""
    later: list[LineAhead] = field(default_factory=list)
    """The further managed junctions on the route of a vehicle that is not connected."""
    run_up: float = 0.0
    """How far before the line it can wait without blocking the road behind."""
    set_back: float = 0.0
    """How much further from the line than usual it has to wait."""
    clear: float = math.inf
    """Where its tail has left the junction."""
