from itertools import pairwise

from pydantic import Field

from cosim.road.signals.colours import PRIORITY_GREEN, RED, YELLOW

from .generated import Generated, Layout, Stream, connection, node, program

_SIDE_ROAD_M = 200.0
_ALL_RED_S = 2.0


class Corridor(Generated):
    """A two-way road through several fixed-time signals, each with a side road across it."""

    signals: int = Field(4, ge=1, le=100, description="Number of signals")
    spacing: float = Field(400, ge=40, le=10_000, description="Distance between them (m)")
    lanes: int = Field(1, ge=1, le=6, description="Lanes each way on the main road")
    side_green: float = Field(20, ge=1, le=600, description="Green time of the side roads (s)")
    side_load: float = Field(0.4, gt=0, le=5, description="A side road's flow, as a multiple of a main lane's")
    offset: float = Field(0, description="How much later each signal turns green than the one to its west (s)")

    def layout(self) -> Layout:
        centres = [f"signal{n}" for n in range(1, self.signals + 1)]
        stops = ["west", *centres, "east"]
        nodes = [node(name, n * self.spacing, 0, name in centres) for n, name in enumerate(stops)]
        edges, links, signals, streams = [], [], [], []
        for name, way in (("eastbound", stops), ("westbound", stops[::-1])):
            edges += [self.road(f"{a}_{b}", a, b, self.lanes) for a, b in pairwise(way)]
            streams.append(Stream(name, self.lanes, [(" ".join(f"{a}_{b}" for a, b in pairwise(way)), 1)]))

        for n, centre in enumerate(centres, start=1):
            north, south = f"north{n}", f"south{n}"
            nodes += [node(north, n * self.spacing, _SIDE_ROAD_M), node(south, n * self.spacing, -_SIDE_ROAD_M)]
            here = [
                connection(f"{a}_{centre}", f"{centre}_{b}", lane, lane)
                for a, b in ((stops[n - 1], stops[n + 1]), (stops[n + 1], stops[n - 1]))
                for lane in range(self.lanes)
            ]
            for a, b in ((north, south), (south, north)):
                edges += [self.road(f"{a}_{centre}", a, centre), self.road(f"{centre}_{b}", centre, b)]
                here.append(connection(f"{a}_{centre}", f"{centre}_{b}"))
                streams.append(Stream(a, self.side_load, [(f"{a}_{centre} {centre}_{b}", 1)]))
            links += here
            signals += program(centre, here, self._phases(), (n - 1) * self.offset)
        return Layout(nodes, edges, links, signals, streams)

    def _phases(self) -> list[tuple[float, str]]:
        def state(main: str, side: str) -> str:
            return main * 2 * self.lanes + side * 2

        return [
            (self.green, state(PRIORITY_GREEN, RED)),
            (self.yellow, state(YELLOW, RED)),
            (_ALL_RED_S, state(RED, RED)),
            (self.side_green, state(RED, PRIORITY_GREEN)),
            (self.yellow, state(RED, YELLOW)),
            (_ALL_RED_S, state(RED, RED)),
        ]
