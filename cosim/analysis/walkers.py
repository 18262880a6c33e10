"""What people on foot lose, by SUMO's own account. No metric covers them, so a verdict looks here."""

import math
import mmap
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..basics import xmlfile
from ..basics.values import seconds
from ..metrics.labels import number
from ..metrics.settings import MetricSettings
from ..scenario.names import CONFIG, TRIPINFO
from ..store import runs, tables
from .statistics import Difference

_LEAST_CLEAR_RISE = 0.01
"""A clear rise in their loss is told if it is over this share of the loss under the reference."""
_LEAST_UNCLEAR_RISE = 0.1
"""A rise that may be chance is told if it is over this share."""
_LEAST_RISE_S = 0.5
"""No rise is told unless it is over this much a walk."""


def time_lost(run: Path) -> float:
    """The mean time loss of a walk in seconds. NaN if nobody walked, or SUMO's files have been deleted."""
    file = _person_file(run / "sumo")
    if not file.is_file():
        return math.nan
    return _time_lost_in(file, run, file.stat().st_mtime_ns)


def are_worse_off(change: Difference) -> bool:
    """Whether their loss clearly rose, or rose so much that it must be told although it may be chance."""
    least = _LEAST_CLEAR_RISE if change.is_clear else _LEAST_UNCLEAR_RISE
    return change.difference > max(least * change.reference_mean, _LEAST_RISE_S)


def losses(change: Difference) -> str:
    """Give the loss under the arm and under its reference, as in "45.1 s a walk against 20.3"."""
    text = f"{number(change.own_mean)} s a walk against {number(change.reference_mean)}"
    return text if change.is_clear else f"{text}, which may be chance"


def _person_file(folder: Path) -> Path:
    """SUMO writes people into the tripinfo output, unless the scenario gives them a file of their own."""
    if (folder / CONFIG).is_file():
        for option in xmlfile.elements(folder / CONFIG):
            if option.tag == "personinfo-output":
                return folder / Path(option.attrib["value"]).name
    return folder / TRIPINFO


@lru_cache(maxsize=4096)
def _time_lost_in(file: Path, run: Path, modified: int) -> float:
    """The mean time loss of the walks in `file`.

    It is cached because the flags, the report and the terminal all ask for it. `modified` only keeps a run
    that was redone from getting its old answer.
    """
    if not _may_hold_walks(file):
        return math.nan
    found = list(_walks(file, tables.read_json(run / runs.MANIFEST)))
    return math.fsum(found) / len(found) if found else math.nan


def _may_hold_walks(file: Path) -> bool:
    """Searching the bytes spares a scenario with no people the cost of parsing."""
    if file.name.endswith(".xml.gz"):
        return True
    if file.suffix != ".xml" or not file.stat().st_size:
        return False
    with file.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return content.find(b"<walk ") >= 0


def _walks(file: Path, manifest: dict[str, Any]) -> Iterator[float]:
    """The time lost in each walk of the people who set off in the measured period."""
    given = {name: manifest["settings"].get(f"metrics.{name}", 0) for name in ("warm_up", "drain")}
    begin, end = MetricSettings(**given).period(manifest.get("begin_s") or 0, manifest.get("end_s"))
    for person in xmlfile.elements(file):
        if person.tag != "personinfo" or not begin <= seconds(person.attrib["depart"], "depart") < end:
            continue
        for walk in person.iter("walk"):
            if seconds(walk.attrib["depart"], "depart") >= 0:
                # SUMO gives an unfinished walk no time loss, even if the person never got a green light.
                yield max(seconds(walk.get(name, "0"), name) for name in ("timeLoss", "waitingTime"))
