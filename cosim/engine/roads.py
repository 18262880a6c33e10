"""Read the network from the running SUMO, so that it is the one that SUMO really uses."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..road.network import Crossing, Lane, Network, Path
from .client import Client
from .records import Link
from .vehicles import is_ordinary_motor

_CROSSING = re.compile(r":(.+)_c\d+_0")
"""netconvert's name for the lane of a pedestrian crossing. TraCI does not give an edge's function."""


class _Control(NamedTuple):
    """The signal that controls a connection, and the connection's index in that signal's state."""

    signal: str | None
    link: int


_UNCONTROLLED = _Control(None, -1)
_Controls = Mapping[tuple[str, str], _Control]
"""By the ids of the two lanes that a connection joins."""


def read_network(client: Client, detailed: bool = False) -> Network:
    """A `detailed` network also has every lane's shape, width, limit and users."""
    lanes = [_read_lane(client, name, detailed) for name in client.lane.getIDList()]
    controls = _read_controls(client)
    paths = _PathReader(client, lanes, controls).read()
    return Network(lanes, paths, _find_crossings(client, lanes, controls))


def read_map(client: Client, network: Network) -> dict[str, Any]:
    """The outline of the network for a figure: one line for each edge, and a point for each junction."""
    lanes = {lane.edge: lane.id for lane in network.lanes if not lane.internal and not lane.id.startswith(":")}
    return {
        "edges": {edge: np.round(client.lane.getShape(lane), 1) for edge, lane in lanes.items()},
        "junctions": {name: np.round(client.junction.getPosition(name), 1) for name in network.at_junction},
    }


def _read_lane(client: Client, name: str, detailed: bool) -> Lane:
    traci = client.lane
    edge, length = traci.getEdgeID(name), traci.getLength(name)
    internal = name.startswith(":")
    if not detailed:
        if internal:
            return Lane(name, edge, length, internal, shape=traci.getShape(name))
        return Lane(name, edge, length, internal)
    barred = traci.getDisallowed(name)
    return Lane(
        name,
        edge,
        length,
        internal,
        shape=traci.getShape(name),
        speed_limit=traci.getMaxSpeed(name),
        width=traci.getWidth(name),
        for_motors=not barred or any(map(is_ordinary_motor, traci.getAllowed(name))),
        for_walkers="pedestrian" not in barred,
    )


def _read_controls(client: Client) -> _Controls:
    controls = {}
    for signal in client.trafficlight.getIDList():
        for link, connections in enumerate(client.trafficlight.getControlledLinks(signal)):
            for source, target, _ in connections:
                controls[source, target] = _Control(signal, link)
    return controls


def _find_crossings(client: Client, lanes: Sequence[Lane], controls: _Controls) -> list[Crossing]:
    """SUMO lists a crossing's signal on the way onto it. One for the other direction is listed on the way off it."""
    index = {lane.id: number for number, lane in enumerate(lanes)}
    comes_from = {target: source for source, target in controls}
    crossings = []
    for number, lane in enumerate(lanes):
        named = _CROSSING.fullmatch(lane.id)
        if named is None:
            continue
        crossing = Crossing(junction=named[1], lane=number, links=())
        if lane.id in comes_from:
            near = comes_from[lane.id]
            far = Link._make(client.lane.getLinks(lane.id)[0]).target
            found = [controls[ends] for ends in ((near, lane.id), (lane.id, far)) if ends in controls]
            links = tuple((str(control.signal), control.link) for control in found)
            crossing = replace(crossing, links=links, kerbs=(index[near], index[far]))
        crossings.append(crossing)
    return crossings


class _PathReader:
    """Follows each connection between two roads through its junction."""

    def __init__(self, client: Client, lanes: Sequence[Lane], controls: _Controls) -> None:
        self._client = client
        self._lanes = lanes
        self._controls = controls
        self._index = {lane.id: number for number, lane in enumerate(lanes)}

    def read(self) -> list[Path]:
        paths = []
        for lane in self._lanes:
            if lane.internal:
                continue
            for link in self._links(lane.id):
                # A pavement's link leads to a walking area, which is internal.
                if not self._lanes[self._index[link.target]].internal:
                    paths.append(self._path(lane, link))
        return paths

    def _links(self, lane: str) -> list[Link]:
        return list(map(Link._make, self._client.lane.getLinks(lane)))

    def _path(self, source: Lane, link: Link) -> Path:
        inner = []
        following = link.via
        while following:
            inner.append(following)
            following = self._links(following)[0].via
        via = tuple(self._index[name] for name in inner)
        foes = [foe for name in inner for foe in self._client.lane.getInternalFoes(name)]
        control = self._controls.get((source.id, link.target), _UNCONTROLLED)
        return Path(
            junction=self._client.edge.getToJunction(source.edge),
            source=self._index[source.id],
            target=self._index[link.target],
            via=via,
            length=sum(self._lanes[lane].length for lane in via),
            signal=control.signal,
            link=control.link,
            foe_lanes=frozenset(self._index[foe] for foe in foes),
            turn=link.turn.replace("T", "t"),  # T is a U-turn in left-hand traffic.
            major=link.state == "M" and control.signal is None,
        )
