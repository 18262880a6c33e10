"""Random car trips for a network that has no demand of its own."""

import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..basics import xmlfile
from ..basics.arrays import Bools, Floats
from ..basics.errors import InputError
from .car_roads import CarRoads, read_car_roads

_FRINGE_WEIGHT = 5.0
"""Most traffic in a cut-out of a city comes from outside it and leaves again."""
_MIN_ROUTE_M = 300.0
"""Trips are about this long at least, where their origin allows it."""
MAX_VEHICLES = 2_000_000


def check_size(vehicles: float) -> None:
    if vehicles > MAX_VEHICLES:
        raise InputError(f"That demand is {vehicles:,.0f} vehicles. The limit is {MAX_VEHICLES:,}.")


def write_random_routes(
    net: Path, file: Path, per_hour: float, begin: float, end: float, seed: int, name: str = "The network"
) -> str:
    """Poisson departures on the fastest empty-road routes, which are fixed here so that every arm gets the same.

    `name` is what the user calls the network, for messages.
    """
    expected = per_hour * (end - begin) / 3600
    check_size(expected)
    roads = read_car_roads(net)
    if not roads.turns:
        raise InputError(f"{name} has no two connected roads that cars may use, so --demand cannot make trips.")

    rng = np.random.default_rng(seed)
    departs = np.sort(rng.uniform(begin, end, rng.poisson(expected)))
    routes = _Router(roads).draw_routes(len(departs), rng)
    vehicles = (_vehicle(number, depart, routes[number]) for number, depart in enumerate(departs))
    return xmlfile.write(file, "routes", vehicles)


def _vehicle(number: int, depart: float, edges: list[str]) -> ET.Element:
    route = xmlfile.element("route", {"edges": " ".join(edges)})
    attributes = {"id": number, "depart": f"{depart:.2f}", "departLane": "best", "departSpeed": "max"}
    return xmlfile.element("vehicle", attributes, [route])


class _Router:
    """Draws where trips begin and end, favouring wide, fast roads and those at the network's fringe."""

    def __init__(self, network: CarRoads) -> None:
        from scipy.sparse import csr_array

        self._edges = list(network.roads)
        roads = network.roads.values()
        self._length = np.array([road.length for road in roads])
        self._speed = np.array([road.speed for road in roads])

        # Each edge is a node of the graph, and a turn costs the time that its target takes to drive.
        number = {edge: place for place, edge in enumerate(self._edges)}
        turns = sorted(network.turns | network.u_turns)
        sources = np.array([number[turn.source] for turn in turns], dtype=np.int32)
        targets = np.array([number[turn.target] for turn in turns], dtype=np.int32)
        drive_times = self._length[targets] / self._speed[targets]
        self._graph = csr_array((drive_times, (sources, targets)), shape=(len(number), len(number)))

        size = np.array([road.lanes for road in roads]) * self._speed
        leads_on = self._among({turn.source for turn in network.turns})
        is_led_into = self._among({turn.target for turn in network.turns})
        as_origin = size * np.where(is_led_into, 1.0, _FRINGE_WEIGHT)
        self._origin_weights = np.where(leads_on, as_origin, 0.0)
        self._destination_weights = size * np.where(leads_on, 1.0, _FRINGE_WEIGHT)

    def draw_routes(self, count: int, rng: np.random.Generator) -> dict[int, list[str]]:
        """The edges of each of so many trips, by the trip's number."""
        from scipy.sparse.csgraph import dijkstra

        origins = rng.choice(len(self._edges), count, p=self._origin_weights / self._origin_weights.sum())
        routes = {}
        for origin in np.unique(origins).tolist():
            times, predecessors = dijkstra(self._graph, indices=origin, return_predecessors=True)
            chances = self._destination_chances(origin, times, reachable=predecessors >= 0)
            for trip in np.flatnonzero(origins == origin).tolist():
                destination = int(rng.choice(len(self._edges), p=chances))
                routes[trip] = self._route(origin, destination, predecessors)
        return routes

    def _among(self, edges: set[str]) -> Bools:
        return np.array([edge in edges for edge in self._edges])

    def _destination_chances(self, origin: int, times: Floats, reachable: Bools) -> Floats:
        rough_length = times * self._speed.mean() + self._length[origin]
        far = reachable & (rough_length >= _MIN_ROUTE_M)
        weights = np.where(far if far.any() else reachable, self._destination_weights, 0.0)
        return np.asarray(weights / weights.sum())

    def _route(self, origin: int, destination: int, predecessors: NDArray[np.int32]) -> list[str]:
        backwards = [destination]
        while backwards[-1] != origin:
            backwards.append(int(predecessors[backwards[-1]]))
        return [self._edges[edge] for edge in reversed(backwards)]
