"""Copy a scenario, and add pavements, crossings and people who cross at its signals.

netconvert guesses the pavements and crossings, and fits the crossings into the signals' own phases. Where no phase can
serve a crossing, it adds one, so the cycle grows. People arrive at random. Each walks from one corner of a signalled
junction to another.
"""

import argparse
import random
import shutil
import sys
import xml.etree.ElementTree as ET
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from cosim.basics import xmlfile
from cosim.basics.errors import CosimError, InputError
from cosim.basics.values import seconds
from cosim.engine import installation
from cosim.scenario.options import option_elements, resolve
from cosim.scenario.source import Source

_FARTHEST_M = 50.0
"""A walk starts and ends within this distance of its corners."""
_LANE_ATTRIBUTES = ("lane", "lanes", "departLane", "arrivalLane")
_INPUTS = ("route-files", "additional-files")


class Pavement(NamedTuple):
    edge: str
    length: float
    ends_at_corner: bool

    def place(self, chance: random.Random) -> str:
        """A position near the corner. It is in the nearer half, so that no other junction offers a shorter walk."""
        distance = chance.uniform(0, min(_FARTHEST_M, self.length / 2))
        return f"{self.length - distance if self.ends_at_corner else distance:.2f}"


Corner = list[Pavement]


def signalled_junctions(net: Path) -> list[list[Corner]]:
    """For each junction with signalled crossings, the corners with a pavement that those crossings join."""
    root = ET.parse(net).getroot()
    lengths = {
        edge.attrib["id"]: float(lane.attrib["length"])
        for edge in root.iter("edge")
        for lane in edge.iter("lane")
        if "function" not in edge.attrib
    }
    crossings = {edge.attrib["id"] for edge in root.iterfind("edge[@function='crossing']")}
    links = [link.attrib for link in root.iter("connection")]
    signalled = {link["to"] for link in links if "tl" in link and link["to"] in crossings}
    corners = {link["from"] for link in links if link["to"] in signalled}
    corners |= {link["to"] for link in links if link["from"] in signalled}

    pavements = defaultdict[str, Corner](list)
    for link in links:
        if link["to"] in corners and link["from"] in lengths:
            pavements[link["to"]].append(Pavement(link["from"], lengths[link["from"]], ends_at_corner=True))
        if link["from"] in corners and link["to"] in lengths:
            pavements[link["from"]].append(Pavement(link["to"], lengths[link["to"]], ends_at_corner=False))
    junctions = defaultdict[str, list[Corner]](list)
    for walking_area, corner in sorted(pavements.items()):
        junction, _, _ = walking_area.rpartition("_")
        junctions[junction].append(corner)
    return [junction for junction in junctions.values() if len(junction) > 1]


def walkers(junctions: list[list[Corner]], begin: float, end: float, rate: float, seed: int) -> Iterator[ET.Element]:
    chance = random.Random(seed)
    time, number = begin, 0
    while (time := time + chance.expovariate(rate / 3600)) < end:
        start, goal = (chance.choice(corner) for corner in chance.sample(chance.choice(junctions), 2))
        walk = xmlfile.element("walk", {"from": start.edge, "to": goal.edge, "arrivalPos": goal.place(chance)})
        person = {"id": f"walker.{number}", "depart": f"{time:.2f}", "departPos": start.place(chance)}
        yield xmlfile.element("person", person, [walk])
        number += 1


def check_fits_new_network(file: Path) -> None:
    """A pavement renumbers its road's lanes, and a crossing lengthens its signal's states."""
    for element in xmlfile.elements(file):
        for part in element.iter():
            if part.tag == "tlLogic":
                raise InputError(f"{file} has a signal program, which would lack the new crossings.")
            if any(part.get(name, "")[-1:].isdigit() for name in _LANE_ATTRIBUTES):
                raise InputError(f"{file} names a lane in a <{part.tag}>, and pavements renumber the lanes.")


def add_walkers(config: Path, out: Path, rate: float = 600, seed: int = 1, end: float | None = None) -> Path:
    """Write the copy into the folder `out`, and return its configuration."""
    if not 0 < rate < float("inf"):
        raise InputError(f"The rate must be above 0, not {rate:g}.")
    if out.exists() and (out.is_file() or any(out.iterdir())):
        raise InputError(f"{out} is not an empty folder.")
    options = resolve("-c", str(config.absolute()), Source(str(config), end=end))
    begin, end = seconds(options.get("begin", "0"), "begin"), seconds(options.get("end", "-1"), "end")
    if end <= begin:
        raise InputError(f"{config} has no end after its begin. Give one with --end.")
    inputs = {name: [Path(file) for file in options[name].split(",")] for name in _INPUTS if options.get(name)}
    for files in inputs.values():
        for file in files:
            check_fits_new_network(file)

    out.mkdir(parents=True, exist_ok=True)
    net = out / "walkers.net.xml"
    guessing = ["--sidewalks.guess", "--crossings.guess", "--output-file", str(net)]
    installation.call("netconvert", ["--sumo-net-file", options["net-file"], *guessing], str(config))
    junctions = signalled_junctions(net)
    if not junctions:
        raise InputError(f"netconvert found no place for a signalled crossing in {config}.")
    xmlfile.write(out / "walkers.rou.xml", "routes", walkers(junctions, begin, end, rate, seed))

    for name, files in inputs.items():
        copies = [f"{name.removesuffix('-files')}{number}-{file.name}" for number, file in enumerate(files, 1)]
        for file, copy in zip(files, copies, strict=True):
            shutil.copyfile(file, out / copy)
        options[name] = ",".join(copies)
    options["net-file"] = net.name
    options["route-files"] = ",".join(filter(None, [options.get("route-files"), "walkers.rou.xml"]))
    return Path(xmlfile.write(out / "walkers.sumocfg", "configuration", option_elements(options)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", type=Path, help="the scenario's .sumocfg")
    parser.add_argument("out", type=Path, help="a new folder")
    parser.add_argument("--rate", type=float, default=600, help="people an hour in the whole network (default 600)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--end", type=float, help="the end in seconds, in place of the scenario's")
    given = parser.parse_args()
    try:
        print(add_walkers(given.config, given.out, given.rate, given.seed, given.end))
    except CosimError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
