import xml.etree.ElementTree as ET

from pydantic import Field

from cosim.basics.xmlfile import element

from .generated import Generated, Layout, Stream, connection, node


class Ramp(Generated):
    """A motorway with an on-ramp. `main` and `ramp` join in `merge`, whose lane 0 ends before `exit`."""

    flow: float = Field(1600, gt=0, le=10_000, description="Vehicles an hour on each lane of the motorway")
    ramp_share: float = Field(0.5, gt=0, le=2, description="The ramp's flow, as a share of one such lane's")
    speed_limit: float = Field(27.8, ge=2, le=50, description="m/s")
    ramp_speed: float = Field(13.89, ge=2, le=50, description="The speed limit on the ramp (m/s)")
    courtesy: float = Field(1, ge=0, le=1, description="How readily drivers make room for others: SUMO's lcCooperative")
    lanes: int = Field(2, ge=1, le=5, description="Lanes of the motorway")
    length: float = Field(600, ge=300, le=10_000, description="Motorway before the ramp (m)")
    merge_length: float = Field(150, ge=30, le=1000, description="The acceleration lane (m)")

    def car(self) -> ET.Element:
        car = super().car()
        car.set("lcCooperative", str(self.courtesy))
        return car

    def layout(self) -> Layout:
        join, end = self.length, self.length + self.merge_length
        places = {
            "start": (0, 0),
            "onramp": (join - 250, -50),
            "join": (join, 0),
            "drop": (end, 0),
            "end": (end + 400, 0),
        }
        through = [("main", "merge", n, n + 1) for n in range(self.lanes)]
        through += [("merge", "exit", n + 1, n) for n in range(self.lanes)]
        return Layout(
            nodes=[node(name, *place) for name, place in places.items()],
            edges=[
                self.road("main", "start", "join", self.lanes),
                element("edge", {"id": "ramp", "from": "onramp", "to": "join", "speed": self.ramp_speed}),
                self.road("merge", "join", "drop", self.lanes + 1),
                self.road("exit", "drop", "end", self.lanes),
            ],
            connections=[connection("ramp", "merge"), *(connection(*link) for link in through)],
            signals=[],
            streams=[
                Stream("main", self.lanes, [("main merge exit", 1)], lane="free"),
                Stream("ramp", self.ramp_share, [("ramp merge exit", 1)]),
            ],
        )
