import xml.etree.ElementTree as ET

from pydantic import Field

from cosim.basics.xmlfile import element

from .generated import Generated, Layout, Stream, connection, node

_RAMP_BACK_M = 250
_RAMP_ASIDE_M = 50
"""The ramp begins that far before it joins, and this far beside the motorway."""
_EXIT_M = 400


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
            "onramp": (join - _RAMP_BACK_M, -_RAMP_ASIDE_M),
            "join": (join, 0),
            "drop": (end, 0),
            "end": (end + _EXIT_M, 0),
        }
        connections = [connection("ramp", "merge")]
        connections += [connection("main", "merge", lane, lane + 1) for lane in range(self.lanes)]
        connections += [connection("merge", "exit", lane + 1, lane) for lane in range(self.lanes)]
        return Layout(
            nodes=[node(name, x, y) for name, (x, y) in places.items()],
            edges=[
                self.road("main", "start", "join", self.lanes),
                element("edge", {"id": "ramp", "from": "onramp", "to": "join", "speed": self.ramp_speed}),
                self.road("merge", "join", "drop", self.lanes + 1),
                self.road("exit", "drop", "end", self.lanes),
            ],
            connections=connections,
            streams=[
                Stream("main", load=self.lanes, routes={"main merge exit": 1}, lane="free"),
                Stream("ramp", load=self.ramp_share, routes={"ramp merge exit": 1}),
            ],
        )
