"""Who gains and who loses: the change for each group of road users, as groups.csv holds it."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from .statistics import Difference


class GroupKind(StrEnum):
    ON_FOOT = "on foot"
    LINE = "line"
    TYPE = "vtype"
    SIGNAL = "signal"
    APPROACH = "approach"


class Measure(StrEnum):
    """What is compared for a group. Less is better."""

    DELAY = "delay_s"
    """For each vehicle, or each pedestrian."""
    ENERGY = "energy_kj"
    """For each vehicle at a signal."""
    ENERGY_PER_KM = "energy_kj_per_km"

    @property
    def noun(self) -> str:
        return "delay" if self is Measure.DELAY else "energy use"

    @property
    def unit(self) -> str:
        return {Measure.DELAY: "s", Measure.ENERGY: "kJ", Measure.ENERGY_PER_KM: "kJ/km"}[self]


@dataclass(frozen=True)
class Group:
    kind: GroupKind
    name: str = ""
    """The id of its line, vType, signal or edge."""
    signal: str = ""
    """The signal that an approach leads to."""
    street: str = ""
    """The map's name for an approach, or for the streets that meet at a signal."""

    def __str__(self) -> str:
        """As in "the traffic into signal 12 from Main Street (edge -45#0)"."""
        if self.kind is GroupKind.ON_FOOT:
            return "people on foot"
        if self.kind is GroupKind.LINE:
            return f"line {self.name}"
        if self.kind is GroupKind.TYPE:
            return f"vehicles of type {self.name}"
        if self.kind is GroupKind.SIGNAL:
            return f"the traffic at signal {self.name}" + (f" ({self.street})" if self.street else "")
        road = f"{self.street} (edge {self.name})" if self.street else f"edge {self.name}"
        return f"the traffic into signal {self.signal} from {road}"


@dataclass(frozen=True)
class GroupChange:
    """One row of groups.csv. The intervals of all the rows of an arm hold together, with a chance of 95 %."""

    group: Group
    measure: Measure
    members: float
    """The vehicles or pedestrians in the group, in a run of the reference."""
    change: Difference

    @property
    def loses(self) -> bool:
        return self.change.ci_low > 0

    @property
    def gains(self) -> bool:
        return self.change.ci_high < 0

    @property
    def style(self) -> str:
        """Its class in the report."""
        if self.gains:
            return "better"
        return "worse" if self.loses else "unclear"


TEXT_COLUMNS = ("kind", "name", "signal", "street", "measure")
COLUMNS = (*TEXT_COLUMNS, "members", *Difference._fields)


def as_row(found: GroupChange) -> list[Any]:
    group = found.group
    return [group.kind.value, group.name, group.signal, group.street, found.measure.value, found.members, *found.change]


def from_row(row: Mapping[Any, Any]) -> GroupChange:
    texts = {name: row[name] if isinstance(row[name], str) else "" for name in TEXT_COLUMNS}
    group = Group(GroupKind(texts["kind"]), texts["name"], texts["signal"], texts["street"])
    change = Difference(*(row[name] for name in Difference._fields))
    return GroupChange(group, Measure(texts["measure"]), row["members"], change)
