"""Read the network from the running SUMO, so that it is the one that SUMO really uses."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np

from ..road.area_search import find_areas
from ..road.areas import ManagedArea
from ..road.network import Crossing, Lane, Network, Path
from ..road.settings import JunctionSettings
from .session import Client
from .signal_programs import read_program
from .vehicles import is_ordinary_motor

_CROSSING = re.compile(r":(.+)_c\d+_0")
"""netconvert's name for one. TraCI does not give an edge's function."""


def read_network(client: Client, detailed: bool = False) -> Network:
    lanes = [_read_lane(client, name, detailed) for name in client.lane.getIDList()]
    index = {lane.id: number for number, lane in enumerate(lanes)}
    controls = {
        (source, target): (signal, link)
        for signal in client.trafficlight.getIDList()
        for link, connections in enumerate(client.trafficlight.getControlledLinks(signal))
        for source, target, _ in connections
    }
    paths = []
    for lane in lanes:
        for target, _, _, _, inner, state, turn, _ in () if lane.internal else client.lane.getLinks(lane.id):
            if lanes[index[target]].internal:  # A pavement leading to a walking area.
                continue
            via = []
            while inner:
                via.append(index[inner])
                inner = client.lane.getLinks(inner)[0][4]
            length = sum(lanes[number].length for number in via)
            junction = client.edge.getToJunction(lane.edge)
            signal, link = controls.get((lane.id, target), (None, -1))
            foes = frozenset(index[foe] for number in via for foe in client.lane.getInternalFoes(lanes[number].id))
            ends, major = (index[lane.id], index[target]), state == "M" and signal is None
            paths.append(Path(junction, *ends, tuple(via), length, signal, link, foes, turn.replace("T", "t"), major))
    crossings = [
        Crossing(named[1], index[lane.id], tuple(link for ends, link in controls.items() if lane.id in ends))
        for lane in lanes
        if detailed and (named := _CROSSING.fullmatch(lane.id))
    ]
    return Network(lanes, paths, crossings)


def read_areas(
    client: Client, network: Network, names: Collection[str] | None, settings: JunctionSettings
) -> list[ManagedArea]:
    """For a detailed `network`."""
    railway = [name for name in network.at_signal if read_program(client, name).kind.is_railway]
    return find_areas(network, names, settings.zone, settings.unsignalised, railway)


def read_map(client: Client, network: Network) -> dict[str, Any]:
    lanes = {lane.edge: lane.id for lane in network.lanes if not lane.internal and not lane.id.startswith(":")}
    return {
        "edges": {edge: np.round(client.lane.getShape(lane), 1) for edge, lane in lanes.items()},
        "junctions": {name: np.round(client.junction.getPosition(name), 1) for name in network.at_junction},
    }


def _read_lane(client: Client, name: str, detailed: bool) -> Lane:
    lane, internal = client.lane, name.startswith(":")
    basics = name, lane.getEdgeID(name), lane.getLength(name), internal
    if not detailed:
        return Lane(*basics, lane.getShape(name) if internal else ())
    barred = lane.getDisallowed(name)
    for_motors = not barred or any(map(is_ordinary_motor, lane.getAllowed(name)))
    users = for_motors, "pedestrian" not in barred
    return Lane(*basics, lane.getShape(name), lane.getMaxSpeed(name), lane.getWidth(name), *users)
