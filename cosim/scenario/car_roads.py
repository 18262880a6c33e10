"""The roads of a network file that cars may use, and the turns between them."""

import xml.etree.ElementTree as ET
from pathlib import Path
from typing import Any, NamedTuple

from ..basics import xmlfile
from ..basics.errors import InputError

_LEAST_SPEED_M_S = 0.1
"""A road with a limit of 0 would take for ever to drive."""
_U_TURNS = ("t", "T")


class Road(NamedTuple):
    """An edge, with the length (m) and speed limit (m/s) of the rightmost of its lanes for cars."""

    length: float
    speed: float
    lanes: int
    """How many of its lanes cars may use."""


class Turn(NamedTuple):
    """The ids of two edges, of which the first leads onto the second."""

    source: str
    target: str


class CarRoads(NamedTuple):
    """The part of a network that cars may use."""

    roads: dict[str, Road]
    """Each road by its id, in the order of the network file."""
    turns: set[Turn]
    """The turns that cars may make from one road to the next, except for the U-turns."""
    u_turns: set[Turn]


def read_car_roads(file: Path) -> CarRoads:
    net = _read_net(file)
    found = CarRoads(roads={}, turns=set(), u_turns=set())
    edges = [edge for edge in net.getEdges() if not edge.isSpecial()]
    for edge in edges:
        if lanes := [lane for lane in edge.getLanes() if _allows_cars(lane)]:
            speed = max(lanes[0].getSpeed(), _LEAST_SPEED_M_S)
            found.roads[edge.getID()] = Road(lanes[0].getLength(), speed, len(lanes))

    car_lanes = {lane.getID() for edge in net.getEdges() for lane in edge.getLanes() if _allows_cars(lane)}
    for edge in edges:
        for lane in edge.getLanes():
            for link in lane.getOutgoing():
                turn = Turn(edge.getID(), link.getTo().getID())
                if turn.target in found.roads and car_lanes.issuperset(_lanes_of(link)):
                    same_kind = found.u_turns if link.getDirection() in _U_TURNS else found.turns
                    same_kind.add(turn)
    return found


def _read_net(file: Path) -> Any:
    """A `sumolib` network of the file's edges and connections.

    sumolib's reader is fed from cosim's own parser, which limits a file's size and names it in every error.
    """
    from sumolib.net import NetReader

    reader = NetReader(withInternal=True)
    for item in xmlfile.elements(file):
        if item.tag not in ("edge", "connection"):
            continue
        try:
            for element in (item, *item.iter("lane")):
                reader.startElement(element.tag, _for_sumolib(element))
        except (LookupError, ValueError, AttributeError) as error:
            attributes = " ".join(f'{name}="{item.get(name)}"' for name in ("id", "from", "to") if name in item.attrib)
            raise InputError(
                f"Cannot read {file}: <{item.tag} {attributes}> has a missing or bad value ({error})."
            ) from error
        reader.endElement(item.tag)
    return reader.getNet()


def _for_sumolib(element: ET.Element) -> dict[str, str]:
    """The element's attributes, without those that SUMO ignores and sumolib would misread."""
    attributes = dict(element.attrib)
    attributes.pop("shape", None)  # No route depends on it, and parsing it takes much of the time.
    if attributes.get("function") == "normal":
        del attributes["function"]
    attributes.pop("disallow" if attributes.get("allow") else "allow", None)
    return attributes


def _allows_cars(lane: Any) -> bool:
    """sumolib takes `allow="all"` for the name of a class."""
    return bool(lane.allows("passenger") or lane.allows("all"))


def _lanes_of(link: Any) -> list[str]:
    """The ids of the lanes that a connection leaves, enters and first passes through."""
    lanes = [link.getFromLane().getID(), link.getToLane().getID()]
    if link.getViaLaneID():
        lanes.append(link.getViaLaneID())
    return lanes
