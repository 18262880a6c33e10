import math
import xml.etree.ElementTree as ET
from itertools import permutations

from pydantic import Field

from cosim.basics.xmlfile import element

from .generated import Generated, Layout, Stream, node

_WALK_M = 30.0
"""A walk begins and ends this far from the junction, or a quarter of the way along a short leg."""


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
        nodes = [node("centre", 0, 0, signal=self.signal)]
        streams = []
        for number, name in enumerate(names):
            skew = self.skew if number % 2 == 1 else 0
            angle = math.radians(360 * number / self.arms + skew)
            nodes.append(node(name, self.length * math.sin(angle), self.length * math.cos(angle)))
            routes = {f"{name}_in {goal}_out": 1 / (self.arms - 1) for goal in names if goal != name}
            streams.append(Stream(name, load=self.lanes, routes=routes))
        edges = [self.road(f"{name}_in", name, "centre", self.lanes) for name in names]
        edges += [self.road(f"{name}_out", "centre", name, self.lanes) for name in names]
        options = ["--tls.green.time", f"{self.green:.0f}", "--tls.yellow.time", f"{self.yellow:.0f}"]
        if self.pedestrians:
            options += ["--sidewalks.guess", "--sidewalks.guess.max-speed", "50", "--crossings.guess"]
        return Layout(nodes=nodes, edges=edges, streams=streams, lefthand=self.lefthand, options=options)

    def others(self, duration: float) -> list[ET.Element]:
        """A flow of pedestrians from each leg to each other one."""
        if not self.pedestrians:
            return []
        walks = list(permutations(range(1, self.arms + 1), 2))
        per_second = self.pedestrians / 3600 / len(walks)
        near = min(_WALK_M, self.length / 4)
        flows = []
        for start, goal in walks:
            walk = element("walk", {"from": f"arm{start}_in", "to": f"arm{goal}_out", "arrivalPos": near})
            attributes = {
                "id": f"walker{start}-{goal}",
                "begin": 0,
                "end": duration,
                "departPos": -near,
                "period": f"exp({per_second:.8f})",
            }
            flows.append(element("personFlow", attributes, [walk]))
        return flows
