"""Which vehicles are CAVs, and what they run on."""

import hashlib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from fnmatch import fnmatchcase
from functools import cached_property
from itertools import compress
from typing import Literal

import numpy as np
from pydantic import Field, model_validator

from ..basics import noise
from ..basics.arrays import Bools
from ..basics.errors import InputError
from ..basics.notes import Note, NoteKind, Severity
from ..basics.settings import Section
from ..basics.values import listed

_NOT_ROAD_MOTOR = frozenset(
    {
        "pedestrian",
        "wheelchair",
        "bicycle",
        "scooter",
        "tram",
        "subway",
        "cable_car",
        "container",
        "rail",
        "rail_urban",
        "rail_electric",
        "rail_fast",
        "ship",
        "aircraft",
        "drone",
    }
)
_ELECTRIC = re.compile(r"^(Energy|MMPEVEM)|BEV|Electric|\(El\)|/e(Bike|Scooter)")
"""The names of SUMO's electric emission classes."""
_LOT_BYTES = 6

_UNUSED_TYPES = NoteKind(
    "unused_cav_types",
    Severity.DOUBT,
    "cavs.types names {types}, and no vehicle had that type. For a vTypeDistribution, name its members.",
    gist="Vehicles of type {types} were to be CAVs, but there were none.",
)
_UNUSED_ALWAYS = NoteKind(
    "unused_always_types",
    Severity.DOUBT,
    "{setting} names {types}, and no vehicle had that type.",
    gist="Vehicles of type {types} were to be equipped, but there were none.",
)
_UNUSED_IDS = NoteKind(
    "unused_cav_ids",
    Severity.DOUBT,
    "cavs.ids has {patterns}, and no measured vehicle had such an id.",
    gist="Vehicles named {patterns} were to be CAVs, but none was measured.",
)


class Energy(IntEnum):
    """What a vehicle runs on."""

    NONE = 0
    FUEL = 1
    ELECTRICITY = 2


def energy_of(emission_class: str) -> Energy:
    if _ELECTRIC.search(emission_class):
        return Energy.ELECTRICITY
    return Energy.NONE if "zero" in emission_class.lower() else Energy.FUEL


def is_road_motor(vehicle_class: str) -> bool:
    return vehicle_class not in _NOT_ROAD_MOTOR


def is_ordinary_motor(vehicle_class: str) -> bool:
    """Whether the class is part of ordinary motor traffic, whose vehicles may be CAVs without being named."""
    return is_road_motor(vehicle_class) and vehicle_class not in ("moped", "emergency")


def own_type(type_id: str, vehicle_id: str) -> str:
    """The scenario's name for a vehicle's type. SUMO makes it type@vehicle when that vehicle is edited."""
    return type_id.removesuffix(f"@{vehicle_id}")


def matches(vehicle_id: str, pattern: str) -> bool:
    """Whether the id fits a pattern of `cavs.ids`. Only * and ? are special, since real ids have brackets in them."""
    return fnmatchcase(vehicle_id, pattern.replace("[", "[[]"))


DRIVER_ASSUMPTIONS = ("compliance", "reaction_time", "speed_error")
"""The settings that describe human drivers, for which nobody has good measurements."""
AT_ANY_SHARE = ("cavs.always", "cavs.connected")
"""The settings that name vTypes which are equipped whatever the share."""


class CavSettings(Section):
    types: str | None = Field(None, description="Only vehicles of these vTypes may be CAVs (comma-separated)")
    ids: str | None = Field(
        None,
        coerce_numbers_to_str=True,
        description="Only vehicles with these ids may be CAVs (comma-separated, with * and ? as wildcards)",
    )
    count: int | None = Field(None, ge=0, description="Exactly so many vehicles are CAVs, in place of --cav-share")
    always: str | None = Field(
        None,
        coerce_numbers_to_str=True,
        description="Vehicles of these vTypes or vTypeDistributions are CAVs at any share (comma-separated)",
    )
    connected: str | None = Field(
        None,
        coerce_numbers_to_str=True,
        description="Vehicles of these vTypes or vTypeDistributions are connected at any share, and never automated",
    )
    driver: Literal["automated", "human"] = Field(
        default="automated", description="Who drives the CAVs: a machine, or a person who gets advice on a display"
    )
    compliance: float = Field(
        default=0.7, ge=0, le=1, description="The share of human drivers who follow advice, from 0 to 1. An assumption"
    )
    reaction_time: float = Field(default=1.5, ge=0, le=30, description="How late they follow it (s). An assumption")
    speed_error: float = Field(
        default=0.05,
        ge=0,
        le=0.5,
        description="By what share they miss an advised speed (standard deviation). An assumption",
    )
    lag: float = Field(
        default=0.0, ge=0, le=10, description="The time constant with which a CAV's drivetrain obeys (s)"
    )

    @property
    def always_names(self) -> list[str]:
        """The names in `cavs.always` and in `cavs.connected`."""
        return listed(self.always or "") + self.connected_names

    @property
    def connected_names(self) -> list[str]:
        return listed(self.connected or "")

    def setting_with(self, name: str) -> str:
        """The setting that holds one of `always_names`."""
        return "cavs.connected" if name in self.connected_names else "cavs.always"

    @property
    def has_human_drivers(self) -> bool:
        return self.driver == "human"

    @model_validator(mode="after")
    def _has_drivers_to_describe(self) -> "CavSettings":
        given = [name for name in DRIVER_ASSUMPTIONS if name in self.model_fields_set]
        if given and not self.has_human_drivers:
            raise ValueError(f"cavs.{given[0]} describes people, and has no effect without cavs.driver=human")
        return self


@dataclass(frozen=True)
class Selection:
    """The choice of CAVs.

    It goes by a hash of seed and id, so it is the same under every controller, and nested as share or count grows.
    """

    share: float
    seed: int
    settings: CavSettings
    counted: frozenset[str] = frozenset()
    """The vehicles that `cavs.count` stands for, once a census has named them."""
    always: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """The vTypes that each name in `cavs.always` and `cavs.connected` stands for, once they have been looked up."""

    def __post_init__(self) -> None:
        if self.settings.count is not None and self.share != 1:
            raise InputError("cavs.count and --cav-share both say how many CAVs there are. Give one of them.")

    @cached_property
    def types(self) -> frozenset[str]:
        return frozenset(listed(self.settings.types or ""))

    @cached_property
    def patterns(self) -> list[str]:
        return listed(self.settings.ids or "")

    @cached_property
    def always_types(self) -> frozenset[str]:
        """The vTypes whose vehicles are CAVs besides those that are drawn. They do not change the draw."""
        return frozenset().union(*self.always.values())

    @cached_property
    def only_connected_types(self) -> frozenset[str]:
        """Those of `always_types` that are never automated, even if they are drawn or `cavs.always` names them too."""
        names = self.settings.connected_names
        return frozenset().union(*(members for name, members in self.always.items() if name in names))

    @property
    def needs_census(self) -> bool:
        """Whether the choice can be checked or settled only once the demand's vehicles are known."""
        return bool(self.types or self.patterns or self.settings.count or self.settings.always_names)

    def lot(self, vehicle_id: str) -> float:
        """The vehicle's draw, from 0 to 1. The vehicles with the lowest become CAVs first."""
        digest = hashlib.sha256(f"{self.seed}:{vehicle_id}".encode(errors="replace")).digest()
        return int.from_bytes(digest[:_LOT_BYTES]) / (1 << (8 * _LOT_BYTES))

    def admits(self, vehicle_id: str, type_id: str, vehicle_class: str, is_emergency: bool) -> bool:
        """Whether the vehicle may be drawn as a CAV."""
        is_named = not self.patterns or any(matches(vehicle_id, pattern) for pattern in self.patterns)
        return is_named and self._allows(type_id, vehicle_class, is_emergency)

    def chooses(self, vehicle_id: str, type_id: str, vehicle_class: str, is_emergency: bool) -> bool:
        """Whether the vehicle is a CAV."""
        if type_id in self.always_types:
            return True
        return self.draws(vehicle_id) and self.admits(vehicle_id, type_id, vehicle_class, is_emergency)

    def draws(self, vehicle_id: str) -> bool:
        """Whether the vehicle is a CAV, provided that it may be one."""
        if self.settings.count is None:
            return self.lot(vehicle_id) < self.share
        return vehicle_id in self.counted

    def comply(self, keys: noise.Keys) -> Bools:
        """Whether the drivers of the vehicles with these keys would follow advice. It is nested as compliance grows."""
        if not self.settings.has_human_drivers:
            return np.ones(len(keys), dtype=bool)
        return noise.uniform(keys, noise.Draw.COMPLIANCE) < self.settings.compliance

    def complying(self, ids: Sequence[str]) -> list[str]:
        """Those of the CAVs that follow advice."""
        keys = np.array([noise.key_of(name, self.seed) for name in ids], dtype=np.uint64)
        return list(compress(ids, self.comply(keys)))

    def takes_all_of(self, type_id: str, vehicle_class: str) -> bool:
        """Whether every vehicle of the type is sure to be a CAV."""
        if type_id in self.always_types:
            return True
        takes_all = self.share == 1 and not self.patterns and self.settings.count is None
        return takes_all and self._allows(type_id, vehicle_class, vehicle_class == "emergency")

    def notes(self, ids: Collection[str], types: Collection[str]) -> Iterator[Note]:
        """Notes on what was asked for and is not among the `ids` and `types` of a finished run."""
        if unmatched := self.types.difference(types):
            yield _UNUSED_TYPES(types=", ".join(sorted(unmatched)))
        unused = [name for name, members in self.always.items() if members.isdisjoint(types)]
        for setting in AT_ANY_SHARE:
            if names := [name for name in unused if self.settings.setting_with(name) == setting]:
                yield _UNUSED_ALWAYS(setting=setting, types=", ".join(names))
        if idle := [pattern for pattern in self.patterns if not any(matches(name, pattern) for name in ids)]:
            yield _UNUSED_IDS(patterns=", ".join(idle))

    def _allows(self, type_id: str, vehicle_class: str, is_emergency: bool) -> bool:
        if not is_road_motor(vehicle_class):
            return False
        if self.types:
            return type_id in self.types
        return is_ordinary_motor(vehicle_class) and not is_emergency
