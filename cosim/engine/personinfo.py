"""SUMO's account of each person's walks, from its personinfo output."""

import xml.etree.ElementTree as ET
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from ..basics import xmlfile
from ..basics.values import seconds


class WalkAccount(NamedTuple):
    """A walk that has begun. Times are in seconds."""

    depart: float
    waiting_time: float
    max_speed: float
    """The person's own speed, or the one that the walk prescribes (m/s). SUMO rounds it."""


def read_personinfo(file: Path) -> dict[str, list[list[WalkAccount]]]:
    """For each id, the walks of each person who set off under it, in order. It is empty for a file that is no XML."""
    persons = defaultdict(list)
    if file.name.endswith((".xml", ".xml.gz")) and file.is_file():
        for item in xmlfile.elements(file):
            if item.tag == "personinfo" and _time(item, "depart") >= 0:
                walks = [_account_in(walk) for walk in item.iter("walk") if _time(walk, "depart") >= 0]
                persons[item.attrib["id"]].append(walks)
    return dict(persons)


def _account_in(walk: ET.Element) -> WalkAccount:
    return WalkAccount(_time(walk, "depart"), _time(walk, "waitingTime"), float(walk.attrib["maxSpeed"]))


def _time(item: ET.Element, name: str) -> float:
    return seconds(item.attrib[name], name)
