import xml.etree.ElementTree as ET
from typing import NamedTuple, Self

from pydantic import Field, model_validator

from cosim.road.signals.colours import GIVE_WAY_GREEN, GREENS, PRIORITY_GREEN, RED, YELLOW

from .generated import Generated, Layout, Stream, connection, node, program

_ARMS = {"north": (0, 1), "east": (1, 0), "south": (0, -1), "west": (-1, 0)}
"""The direction of each leg from the centre, clockwise."""
_AXES = (("north", "south"), ("east", "west"))
"""The legs that have green together."""


class _Exits(NamedTuple):
    """The edges by which traffic from one leg may leave."""

    left: str
    ahead: str
    right: str


def _exits_from(arm: str) -> _Exits:
    arms = list(_ARMS)
    place = arms.index(arm)
    left, ahead, right = arms[place + 1 :] + arms[:place]
    return _Exits(f"{left}_out", f"{ahead}_out", f"{right}_out")


class Cross(Generated):
    """Four legs under a two-phase signal, at which turns across oncoming traffic give way."""

    flow: float = Field(300, gt=0, le=10_000, description="Vehicles an hour on each entry lane")
    lanes: int = Field(1, ge=1, le=6, description="Lanes each way on each leg")
    length: float = Field(400, ge=40, le=10_000, description="Length of a leg (m)")
    left_share: float = Field(0.1, ge=0, le=1, description="Share that turns left")
    right_share: float = Field(0.1, ge=0, le=1, description="Share that turns right")
    all_red: float = Field(2, ge=0, le=60, description="All-red time after each yellow (s)")
    radius: float = Field(6, ge=1, le=15, description="Kerb radius (m)")
    waiting_points: bool = Field(False, description="Turners wait for a gap inside the junction, not at the line")
    lefthand: bool = Field(False, description="Drive on the left")
    turn_lanes: bool = Field(False, description="The two outer lanes of three or more serve only the turns")
    lane_arrivals: bool = Field(False, description="The law of headways holds on each lane, and not on each leg")

    @model_validator(mode="after")
    def _shares_fit(self) -> Self:
        if self.left_share + self.right_share > 1:
            raise ValueError("left_share and right_share add up to more than 1")
        if self.turn_lanes and self.lanes < 3:
            raise ValueError("turn_lanes needs at least 3 lanes")
        return self

    def layout(self) -> Layout:
        centre = node("centre", 0, 0, signal=True)
        centre.set("radius", str(self.radius))
        ends = [node(arm, x * self.length, y * self.length) for arm, (x, y) in _ARMS.items()]
        edges = [self.road(f"{arm}_in", arm, "centre", self.lanes) for arm in _ARMS]
        edges += [self.road(f"{arm}_out", "centre", arm, self.lanes) for arm in _ARMS]
        links = [link for arm in _ARMS for link in self._links(arm)]
        return Layout(
            nodes=[centre, *ends],
            edges=edges,
            connections=links,
            signals=program("centre", links, self._phases(links_per_arm=len(links) // len(_ARMS))),
            streams=[stream for arm in _ARMS for stream in self._streams(arm)],
            lefthand=self.lefthand,
        )

    def _links(self, arm: str) -> list[ET.Element]:
        """One leg's links: the turn to the kerb side, the through lanes, and last the turn across oncoming traffic."""
        entry, exits = f"{arm}_in", _exits_from(arm)
        kerb_side, far_side = (exits.left, exits.right) if self.lefthand else (exits.right, exits.left)
        through_lanes = range(1, self.lanes - 1) if self.turn_lanes else range(self.lanes)
        through = [connection(entry, exits.ahead, lane, lane) for lane in through_lanes]
        inner_lane = self.lanes - 1
        across = connection(entry, far_side, inner_lane, inner_lane)
        if not self.waiting_points:
            across.set("contPos", "0")
        return [connection(entry, kerb_side), *through, across]

    def _streams(self, arm: str) -> list[Stream]:
        exits = _exits_from(arm)
        routes = {
            f"{arm}_in {exits.left}": self.left_share,
            f"{arm}_in {exits.right}": self.right_share,
            f"{arm}_in {exits.ahead}": max(1 - self.left_share - self.right_share, 0),
        }
        if self.lane_arrivals:
            return [Stream(f"{arm}{lane}", load=1, routes=routes, lane=lane) for lane in range(self.lanes)]
        return [Stream(arm, load=self.lanes, routes=routes)]

    def _phases(self, links_per_arm: int) -> list[tuple[float, str]]:
        open_arm = PRIORITY_GREEN * (links_per_arm - 1) + GIVE_WAY_GREEN
        closed_arm = RED * links_per_arm
        phases = []
        for axis in _AXES:
            green = "".join(open_arm if arm in axis else closed_arm for arm in _ARMS)
            yellow = "".join(YELLOW if colour in GREENS else colour for colour in green)
            phases += [(self.green, green), (self.yellow, yellow), (self.all_red, RED * len(green))]
        return phases
