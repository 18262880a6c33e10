import math
import xml.etree.ElementTree as ET
from itertools import permutations

from pydantic import Field

from cosim.basics.xmlfile import element

from .generated import Generated, Layout, Stream, node

_WALK_M = 30.0


class Star(Generated):
    """Any number of legs, with netconvert's own lanes and signal plan. All exits are equally likely."""

    flow: float = Field(200, gt=0, le=10_000, description="Vehicles an hour on each entry lane")
    arms: int = Field(3, ge=3, le=6, description="Number of legs")
    skew: float = Field(0, ge=-45, le=45, description="How far every second leg is turned (degrees)")
    lanes: int = Field(1, ge=1, le=6, description="Lanes each way on each leg")
    length: float = Field(300, ge=20, le=10_000, description="Length of a leg (m)")
    signal: bool = Field(True, description="Without one, the junction has SUMO's right of way")
    pedestrians: float = Field(0, ge=0, le=10_000, description="Pedestrians an hour in all, on pavements and crossings")
    lefthand: bool = Field(False, description="Drive on the left")

    def layout(self) -> Layout:
        names = [f"arm{n}" for n in range(1, self.arms + 1)]
        angles = [math.radians(360 * n / self.arms + self.skew * (n % 2)) for n in range(self.arms)]
        ends = [
            node(name, self.length * math.sin(a), self.length * math.cos(a))
            for name, a in zip(names, angles, strict=True)
        ]
        edges = [self.road(f"{name}_in", name, "centre", self.lanes) for name in names]
        edges += [self.road(f"{name}_out", "centre", name, self.lanes) for name in names]
        streams = [
            Stream(name, self.lanes, [(f"{name}_in {to}_out", 1 / (self.arms - 1)) for to in names if to != name])
            for name in names
        ]
        options = ["--tls.green.time", f"{self.green:.0f}", "--tls.yellow.time", f"{self.yellow:.0f}"]
        options += (
            ["--sidewalks.guess", "--sidewalks.guess.max-speed", "50", "--crossings.guess"] if self.pedestrians else []
        )
        nodes = [node("centre", 0, 0, self.signal), *ends]
        return Layout(nodes, edges, [], [], streams, self.lefthand, options)

    def others(self, duration: float) -> list[ET.Element]:
        walks = list(permutations(range(1, self.arms + 1), 2)) if self.pedestrians else []
        near = min(_WALK_M, self.length / 4)
        return [
            element(
                "personFlow",
                {"id": f"walker{a}-{b}", "begin": 0, "end": duration, "departPos": -near}
                | {"period": f"exp({self.pedestrians / 3600 / len(walks):.8f})"},
                [element("walk", {"from": f"arm{a}_in", "to": f"arm{b}_out", "arrivalPos": near})],
            )
            for a, b in walks
        ]
