"""Names for the fields of the plain tuples that TraCI answers with."""

from typing import NamedTuple


class Link(NamedTuple):
    """A connection from the end of one lane to the start of another."""

    target: str
    has_priority: bool
    is_open: bool
    has_foe: bool
    via: str
    """The next lane inside the junction. It is empty if there is none."""
    state: str
    """SUMO's letter for the right of way, such as M for a major road."""
    turn: str
    length: float


class BestLane(NamedTuple):
    """How well one lane of a vehicle's present edge suits its route."""

    lane: str
    reach: float
    """How far the route can be followed from the lane's start without a lane change (m)."""
    occupation: float
    lanes_to_best: int
    """How many lanes to the left the best one lies. It is negative to the right."""
    continues: bool
    onward: tuple[str, ...]


class SignalAhead(NamedTuple):
    """A signal on a vehicle's route."""

    signal: str
    link: int
    distance: float
    colour: str
