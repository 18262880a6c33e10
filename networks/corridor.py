import xml.etree.ElementTree as ET
from itertools import pairwise

import numpy as np
from pydantic import Field

from cosim.basics.xmlfile import element
from cosim.road.signals.colours import PRIORITY_GREEN, RED, YELLOW

from .generated import Generated, Layout, Stream, connection, node, program

_SIDE_ROAD_M = 200.0
_ALL_RED_S = 2.0
_ACTUATED_GREEN_S = (5.0, 50.0)
"""The shortest and the longest time that netconvert gives an actuated green."""
_LATENESS = 0.5
"""A bus is up to this share of the headway behind its timetable."""
_DWELL_SPREAD = 0.5
"""A bus stands at a stop for up to this share more or less than the mean."""
_BUS_LINE_STREAM = 10_000
"""It names the line's random numbers, and is past the number of any stream of cars."""


class Corridor(Generated):
    """A two-way road through several signals, each with a side road across it."""

    signals: int = Field(4, ge=1, le=100, description="Number of signals")
    spacing: float = Field(400, ge=40, le=10_000, description="Distance between them (m)")
    lanes: int = Field(1, ge=1, le=6, description="Lanes each way on the main road")
    side_green: float = Field(20, ge=1, le=600, description="Green time of the side roads (s)")
    side_load: float = Field(0.4, gt=0, le=5, description="A side road's flow, as a multiple of a main lane's")
    offset: float = Field(0, description="How much later each signal turns green than the one to its west (s)")
    actuated: bool = Field(False, description="Whether detectors time the greens, from 5 to 50 s")
    bus_headway: float | None = Field(
        None, ge=10, description="Time between the buses of a line, each way on the main road (s). By default no line"
    )
    bus_dwell: float = Field(
        20, ge=0, le=600, description="Their mean time at a stop halfway to each signal (s). With 0 they do not stop"
    )

    def layout(self) -> Layout:
        stops = self._main_nodes()
        centres = stops[1:-1]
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
            logic, *controlled = program(centre, links, self._phases(), offset=(number - 1) * self.offset)
            if self.actuated:
                _actuate(logic)
            signals += [logic, *controlled]
        return Layout(nodes=nodes, edges=edges, connections=connections, signals=signals, streams=streams)

    def timetabled(self, duration: float, seed: int) -> dict[ET.Element, float]:
        if self.bus_headway is None:
            return {}
        buses = {}
        nodes = self._main_nodes()
        for number, (line, way) in enumerate((("bus-east", nodes), ("bus-west", nodes[::-1]))):
            rng = np.random.default_rng([seed, _BUS_LINE_STREAM + number])
            roads = [f"{start}_{end}" for start, end in pairwise(way)]
            for count, due in enumerate(np.arange(self.bus_headway * rng.random(), duration, self.bus_headway)):
                depart = float(due + _LATENESS * self.bus_headway * rng.random())
                if depart < duration:
                    buses[self._bus(line, count, depart, roads, rng)] = depart
        return buses

    def _bus(self, line: str, number: int, depart: float, roads: list[str], rng: np.random.Generator) -> ET.Element:
        inside = [element("route", {"edges": " ".join(roads)})]
        if self.bus_dwell:
            for road in roads[:-1]:
                dwell = self.bus_dwell * rng.uniform(1 - _DWELL_SPREAD, 1 + _DWELL_SPREAD)
                stop = {"lane": f"{road}_0", "endPos": self.spacing / 2, "duration": f"{dwell:.1f}"}
                inside.append(element("stop", stop))
        attributes = {"id": f"{line}.{number}", "type": "bus", "line": line, "depart": f"{depart:.2f}"}
        return element("vehicle", attributes | {"departSpeed": "max"}, inside)

    def _main_nodes(self) -> list[str]:
        return ["west", *(f"signal{n}" for n in range(1, self.signals + 1)), "east"]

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


def _actuate(logic: ET.Element) -> None:
    """Make a fixed-time program actuated. The range of each green is widened to include its programmed time."""
    shortest, longest = _ACTUATED_GREEN_S
    logic.set("type", "actuated")
    for phase in logic:
        if PRIORITY_GREEN in phase.attrib["state"]:
            duration = float(phase.attrib["duration"])
            phase.set("minDur", f"{min(shortest, duration):g}")
            phase.set("maxDur", f"{max(longest, duration):g}")
