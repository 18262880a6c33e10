"""Random car trips for a network that has no demand of its own."""

from pathlib import Path

import numpy as np

from ..basics import xmlfile
from ..basics.errors import InputError

_FRINGE_WEIGHT = 5.0
"""Most traffic in a cut-out of a city comes from outside it and leaves again."""
_MIN_ROUTE_M = 300.0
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
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    check_size(per_hour * (end - begin) / 3600)
    edges, turns, turnarounds = _car_roads(net)
    names = list(edges)
    length, speed, lanes = np.array(list(edges.values())).reshape(-1, 3).T
    number = {edge: n for n, edge in enumerate(names)}
    if not turns:
        raise InputError(f"{name} has no two connected roads that cars may use, so --demand cannot make trips.")
    source, target = np.array([(number[a], number[b]) for a, b in sorted(turns | turnarounds)], dtype=np.int32).T
    graph = csr_array((length[target] / speed[target], (source, target)), shape=(len(names), len(names)))

    size = lanes * speed
    entered, left = {b for _, b in turns}, {a for a, _ in turns}
    origins = size * [(edge in left) * (1 if edge in entered else _FRINGE_WEIGHT) for edge in names]
    destinations = size * [1 if edge in left else _FRINGE_WEIGHT for edge in names]

    rng = np.random.default_rng(seed)
    departs = np.sort(rng.uniform(begin, end, rng.poisson(per_hour * (end - begin) / 3600)))
    starts = rng.choice(len(names), len(departs), p=origins / origins.sum())
    routes: dict[int, list[str]] = {}
    for start in np.unique(starts).tolist():
        time, before = dijkstra(graph, indices=start, return_predecessors=True)
        reachable = before >= 0
        far = reachable & (time * speed.mean() + length[start] >= _MIN_ROUTE_M)
        weights = destinations * (far if far.any() else reachable)
        for vehicle in np.flatnonzero(starts == start).tolist():
            route = [int(rng.choice(len(names), p=weights / weights.sum()))]
            while route[-1] != start:
                route.append(int(before[route[-1]]))
            routes[vehicle] = [names[edge] for edge in reversed(route)]

    vehicles = (
        xmlfile.element(
            "vehicle",
            {"id": n, "depart": f"{depart:.2f}", "departLane": "best", "departSpeed": "max"},
            [xmlfile.element("route", {"edges": " ".join(routes[n])})],
        )
        for n, depart in enumerate(departs)
    )
    return xmlfile.write(file, "routes", vehicles)


def _car_roads(net: Path) -> tuple[dict[str, tuple[float, float, int]], set[tuple[str, str]], set[tuple[str, str]]]:
    """Length, speed and lane count of each edge that cars may use, the turns between them, and the U-turns."""
    edges = {}
    usable: set[str] = set()
    connections = []
    for item in xmlfile.elements(net):
        if item.tag == "connection":
            connections.append(dict(item.attrib))
        elif item.tag == "edge":
            lanes = [lane.attrib for lane in item.iter("lane") if _allows_cars(lane.attrib)]
            usable.update(lane["id"] for lane in lanes)
            if lanes and item.get("function", "normal") == "normal":
                speed = max(float(lanes[0]["speed"]), 0.1)
                edges[item.attrib["id"]] = (float(lanes[0]["length"]), speed, len(lanes))
    turns: set[tuple[str, str]] = set()
    turnarounds: set[tuple[str, str]] = set()
    for link in connections:
        ends = [f"{link['from']}_{link['fromLane']}", f"{link['to']}_{link['toLane']}"]
        if link["from"] in edges and link["to"] in edges and usable.issuperset([*ends, link.get("via", ends[0])]):
            (turnarounds if link.get("dir") in ("t", "T") else turns).add((link["from"], link["to"]))
    return edges, turns, turnarounds


def _allows_cars(lane: dict[str, str]) -> bool:
    cars = {"passenger", "all"}
    if lane.get("allow"):
        return not cars.isdisjoint(lane["allow"].split())
    return cars.isdisjoint(lane.get("disallow", "").split())
