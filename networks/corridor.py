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
        nodes = [node(name, number * self.spacing, 0, signal=name in centres) for number, name in enumerate(stops)]
        edges = []
        streams = []
        for name, way in (("eastbound", stops), ("westbound", stops[::-1])):
            roads = [self.road(f"{start}_{end}", start, end, self.lanes) for start, end in pairwise(way)]
            edges += roads
            route = " ".join(road.attrib["id"] for road in roads)
            streams.append(Stream(name, load=self.lanes, routes={route: 1}))

        connections = []
        signals = []
        for number, centre in enumerate(centres, start=1):
            west, east = stops[number - 1], stops[number + 1]
            north, south = f"north{number}", f"south{number}"
            x = number * self.spacing
            nodes += [node(north, x, _SIDE_ROAD_M), node(south, x, -_SIDE_ROAD_M)]
            # A state has the main road's links first, and then those of the side road.
            links = []
            for start, end in ((west, east), (east, west)):
                links += [connection(f"{start}_{centre}", f"{centre}_{end}", lane, lane) for lane in range(self.lanes)]
            for start, end in ((north, south), (south, north)):
                road_in, road_out = f"{start}_{centre}", f"{centre}_{end}"
                edges += [self.road(road_in, start, centre), self.road(road_out, centre, end)]
                links.append(connection(road_in, road_out))
                streams.append(Stream(start, load=self.side_load, routes={f"{road_in} {road_out}": 1}))
            connections += links
            signals += program(centre, links, self._phases(), offset=(number - 1) * self.offset)
        return Layout(nodes=nodes, edges=edges, connections=connections, signals=signals, streams=streams)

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
