"""Which vehicles are CAVs, and what they run on."""

import hashlib
import re
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

from pydantic import Field

from ..basics.settings import Section

_NOT_ROAD_MOTOR = frozenset(
    {"pedestrian", "wheelchair", "bicycle", "scooter", "tram", "subway", "cable_car", "container"}
    | {"rail", "rail_urban", "rail_electric", "rail_fast", "ship", "aircraft", "drone"}
)
_ELECTRIC = re.compile(r"^(Energy|MMPEVEM)|BEV|Electric|\(El\)|/e(Bike|Scooter)")


class Energy(IntEnum):
    NONE = 0
    FUEL = 1
    ELECTRICITY = 2


def energy_of(emission_class: str) -> Energy:
    if _ELECTRIC.search(emission_class):
        return Energy.ELECTRICITY
    return Energy.NONE if "zero" in emission_class.lower() else Energy.FUEL


def is_road_motor(vehicle_class: str) -> bool:
    return vehicle_class not in _NOT_ROAD_MOTOR


def own_type(type_id: str, vehicle_id: str) -> str:
    """SUMO renames a vehicle's type to type@vehicle when one of its attributes is changed."""
    return type_id.removesuffix(f"@{vehicle_id}")


class CavSettings(Section):
    types: str | None = Field(None, description="Only vehicles of these vTypes may be CAVs (comma-separated)")


@dataclass(frozen=True)
class Selection:
    """By a hash of seed and id, so the set is the same under every controller and nested as the share grows."""

    share: float
    seed: int
    settings: CavSettings

    @cached_property
    def types(self) -> frozenset[str]:
        return frozenset(filter(None, map(str.strip, (self.settings.types or "").split(","))))

    def chooses(self, vehicle_id: str, type_id: str, vehicle_class: str, is_emergency: bool) -> bool:
        digest = hashlib.sha256(f"{self.seed}:{vehicle_id}".encode(errors="replace")).digest()
        return self._allows(type_id, vehicle_class, is_emergency) and int.from_bytes(digest[:6]) / 2**48 < self.share

    def takes_all_of(self, type_id: str, vehicle_class: str) -> bool:
        return self.share == 1 and self._allows(type_id, vehicle_class, vehicle_class == "emergency")

    def _allows(self, type_id: str, vehicle_class: str, is_emergency: bool) -> bool:
        if not is_road_motor(vehicle_class):
            return False
        return type_id in self.types if self.types else not is_emergency and vehicle_class != "moped"
