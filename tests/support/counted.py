"""Run the baseline with counters on every edge, and work out from SUMO's own output what they must show."""

import xml.etree.ElementTree as ET

from cosim.control.stack import Stack
from cosim.metrics.counters import Passings
from cosim.simulation.request import request_from
from cosim.simulation.runner import execute


def roads_of(net):
    return tuple(edge.get("id") for edge in ET.parse(net).iter("edge") if not edge.get("function"))


def count(config, folder, **options):
    edges = roads_of(config.with_name("n.net.xml"))
    execute(request_from(config, counted_edges=edges, replay=False, **options), Stack("baseline", {}), folder)
    return Passings.read(folder)


def times_by_edge(passings):
    """Those of all vehicles, with or without a motor."""
    edges = passings.motors.keys() | passings.others.keys()
    return {edge: sorted(passings.motors.get(edge, []) + passings.others.get(edge, [])) for edge in edges}


def times_in_edge_data(file):
    """When SUMO has a vehicle enter each edge or depart on it, from edge data with an interval for every step."""
    times = {}
    for interval in ET.parse(file).iter("interval"):
        for edge in interval.iter("edge"):
            for _ in range(int(edge.get("entered")) + int(edge.get("departed"))):
                times.setdefault(edge.get("id"), []).append(float(interval.get("begin")))
    return times
