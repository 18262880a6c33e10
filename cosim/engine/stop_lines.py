"""Stop lines that are set back from the end of their lane, as for a cycle box. TraCI has no getter for them."""

import xml.etree.ElementTree as ET
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ..basics import xmlfile

USUAL_GAP_M = 1.0
"""How far before the end of the lane SUMO's drivers wait at a signal, unless their type or the line says more."""


class _Offset(NamedTuple):
    """A `<stopOffset>`: how far a line is set back, and for which vehicle classes."""

    metres: float
    classes: list[str]
    excepted: list[str]

    def holds_for(self, vehicle_class: str) -> bool:
        if self.excepted:
            return vehicle_class not in self.excepted
        return not self.classes or "all" in self.classes or vehicle_class in self.classes


class StopLines:
    def __init__(self, networks: Iterable[Path]) -> None:
        """A `<stopOffset>` of a lane replaces that of its edge."""
        self._offsets: dict[str, _Offset] = {}
        for network in networks:
            for edge in xmlfile.elements(network):
                for lane in edge.findall("lane"):
                    if offset := _offset_in(lane) or _offset_in(edge):
                        self._offsets[lane.attrib["id"]] = offset

    @property
    def lanes(self) -> list[str]:
        """The ids of the lanes whose line is set back for anyone."""
        return list(self._offsets)

    def offset(self, lane: str, vehicle_class: str) -> float:
        """How far before the end of the lane the stop line for this class is."""
        offset = self._offsets.get(lane)
        return offset.metres if offset and offset.holds_for(vehicle_class) else 0.0


def _offset_in(parent: ET.Element) -> _Offset | None:
    found = parent.find("stopOffset")
    if found is None:
        return None
    return _Offset(
        metres=float(found.attrib["value"]),
        classes=found.get("vClasses", "").split(),
        excepted=found.get("exceptions", "").split(),
    )
