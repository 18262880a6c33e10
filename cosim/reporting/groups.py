"""The report's tables of who gains and who loses."""

from typing import NamedTuple

from ..analysis.arms import Arm
from ..analysis.groups import Group, GroupChange, GroupKind, Measure

_HEADINGS = {
    GroupKind.ON_FOOT: "On foot",
    GroupKind.LINE: "By line",
    GroupKind.TYPE: "By vType",
    GroupKind.SIGNAL: "By signal",
    GroupKind.APPROACH: "By approach road",
}


class GroupRow(NamedTuple):
    group: Group
    members: float
    delay: GroupChange | None
    energy: GroupChange | None

    @property
    def changes(self) -> list[GroupChange]:
        return [found for found in (self.delay, self.energy) if found]

    @property
    def loses(self) -> bool:
        return any(found.loses for found in self.changes)

    @property
    def gains(self) -> bool:
        return any(found.gains for found in self.changes) and not self.loses


class GroupTable(NamedTuple):
    kind: GroupKind
    heading: str
    energy_unit: str
    """Empty if these groups use no energy."""
    rows: list[GroupRow]
    """The clear losers first, then the clear gainers, and each of those by how much time they lose or gain in all."""


def group_tables(arm: Arm) -> list[GroupTable]:
    by_group: dict[Group, list[GroupChange]] = {}
    for found in arm.groups:
        by_group.setdefault(found.group, []).append(found)
    tables = []
    for kind, heading in _HEADINGS.items():
        rows = [_row(changes) for group, changes in by_group.items() if group.kind is kind]
        if rows:
            energy_unit = next((row.energy.measure.unit for row in rows if row.energy), "")
            tables.append(GroupTable(kind, heading, energy_unit, sorted(rows, key=_place)))
    return tables


def _row(changes: list[GroupChange]) -> GroupRow:
    return GroupRow(
        group=changes[0].group,
        members=changes[0].members,
        delay=next((found for found in changes if found.measure is Measure.DELAY), None),
        energy=next((found for found in changes if found.measure is not Measure.DELAY), None),
    )


def _place(row: GroupRow) -> tuple[bool, bool, float]:
    seconds = abs(row.delay.change.difference) * row.members if row.delay else 0.0
    return not row.loses, not row.gains, -seconds
