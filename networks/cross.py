from typing import Self

from pydantic import Field, model_validator

from cosim.road.signals.colours import GIVE_WAY_GREEN, GREENS, PRIORITY_GREEN, RED, YELLOW

from .generated import Generated, Layout, Stream, connection, node, program

_ARMS = {"north": (0, 1), "east": (1, 0), "south": (0, -1), "west": (-1, 0)}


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
        arms = list(_ARMS)
        links, streams, greens = [], [], []
        through = range(1, self.lanes - 1) if self.turn_lanes else range(self.lanes)
        for number, arm in enumerate(arms):
            left, ahead, right = (f"{arms[(number + turn) % 4]}_out" for turn in (1, 2, 3))
            near, far = (left, right) if self.lefthand else (right, left)
            inner = self.lanes - 1
            links += [connection(f"{arm}_in", near)]
            links += [connection(f"{arm}_in", ahead, lane, lane) for lane in through]
            links += [connection(f"{arm}_in", far, inner, inner)]
            if not self.waiting_points:
                links[-1].set("contPos", "0")
            greens.append(PRIORITY_GREEN * (len(through) + 1) + GIVE_WAY_GREEN)
            shares = {left: self.left_share, right: self.right_share, ahead: 1 - self.left_share - self.right_share}
            routes = [(f"{arm}_in {to}", max(p, 0)) for to, p in shares.items()]
            by_lane = [Stream(f"{arm}{lane}", 1, routes, lane) for lane in range(self.lanes)]
            streams += by_lane if self.lane_arrivals else [Stream(arm, self.lanes, routes)]

        phases = []
        for axis in (0, 1):
            green = "".join(state if n % 2 == axis else RED * len(state) for n, state in enumerate(greens))
            yellow = "".join(YELLOW if colour in GREENS else colour for colour in green)
            phases += [(self.green, green), (self.yellow, yellow), (self.all_red, RED * len(green))]
        ends = [node(arm, x * self.length, y * self.length) for arm, (x, y) in _ARMS.items()]
        edges = [self.road(f"{arm}_in", arm, "centre", self.lanes) for arm in arms]
        edges += [self.road(f"{arm}_out", "centre", arm, self.lanes) for arm in arms]
        signal = program("centre", links, phases)
        centre = node("centre", 0, 0, True)
        centre.set("radius", str(self.radius))
        return Layout([centre, *ends], edges, links, signal, streams, self.lefthand)
