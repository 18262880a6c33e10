"""Which of a study's arms each controller setting reaches.

`NAME.parameter` reaches the arm called NAME, and the controller called NAME in any arm. A run knows nothing of arms,
so it gets such a setting under the names of its controllers, and gets none that is aimed elsewhere.
"""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from ..analysis.wording import joined
from ..basics.errors import InputError
from ..basics.notes import Note, NoteKind, Severity
from ..basics.settings import without_section
from ..control.aiming import GROUPS, Member, is_aimed, is_for_controllers, members_of
from ..simulation.settings import SECTIONS, Settings
from .design import ArmDesign

_BARE_KEY = re.compile(r"[A-Za-z0-9_.-]+")

_REACHES_SEVERAL_ARMS = NoteKind(
    "setting_reaches_several_arms",
    Severity.DOUBT,
    "{key} changes {arms} alike. To change only one of them, write {aimed}.",
    gist="One setting changes {arms} alike.",
)
_AIMED_AT_SEVERAL = NoteKind(
    "setting_aimed_at_several",
    Severity.HINT,
    "{key} reaches {controllers}. To set one of them alone, use a name that no other has.",
)


class Reading(NamedTuple):
    """The setting from which one controller of an arm takes one parameter."""

    member: Member
    key: str
    is_own: bool
    """Whether it is among the arm's own settings, and not among those that the arms share."""


class Target:
    """An arm, as something that settings are aimed at."""

    def __init__(self, name: str, arm: ArmDesign) -> None:
        self.name = name
        self._arm = arm

    @cached_property
    def members(self) -> list[Member]:
        return members_of(self._arm.controller)

    def known_keys(self) -> set[str]:
        """Every key that one of its controllers would read."""
        return {key for member in self.members for name in member.kind.model_fields for key in self._keys(member, name)}

    def readings(self, shared: Mapping[str, Any]) -> Iterator[Reading]:
        """The arm's own settings outrank the `shared` ones. Within either, an aimed one outranks `controller.*`."""
        for member in self.members:
            for parameter in member.kind.model_fields:
                keys = self._keys(member, parameter)
                given = [Reading(member, key, is_own=False) for key in keys if key in shared]
                given += [Reading(member, key, is_own=True) for key in keys if key in self._arm.settings]
                if given:
                    yield given[-1]

    def shared_keys_read(self, shared: Mapping[str, Any]) -> set[str]:
        return {reading.key for reading in self.readings(shared) if not reading.is_own}

    def settings(self, shared: Mapping[str, Any]) -> dict[str, Any]:
        """The settings of its runs."""
        given = {**shared, **self._arm.settings}
        settings = {key: value for key, value in given.items() if not is_aimed(key)}
        for reading in self.readings(shared):
            if is_aimed(reading.key):
                settings[f"{reading.member.name}.{without_section(reading.key)}"] = given[reading.key]
        return settings

    def key_to_type(self, parameter: str) -> str:
        """The key that aims at this arm alone, with quotes if a study file needs them."""
        key = f"{_shortest_name(self)}.{parameter}"
        return key if _BARE_KEY.fullmatch(key) else json.dumps(key, ensure_ascii=False)

    def _keys(self, member: Member, parameter: str) -> list[str]:
        keys = member.keys_for(parameter)
        if self.name not in GROUPS and member.name not in GROUPS:
            keys.append(f"{self.name}.{parameter}")
        return keys


def check_not_a_group(targets: Sequence[Target], keys: Iterable[str]) -> None:
    """Explain a key that seems aimed at an arm which has the name of a group of settings, such as `sensing`."""
    of_groups = Settings.parse({}).flat()
    for key in keys:
        group, _, parameter = key.rpartition(".")
        if group not in SECTIONS or key in of_groups:
            continue
        members = [member for target in targets if target.name == group for member in target.members]
        if meant := [f"{member.name}.{parameter}" for member in members if parameter in member.kind.model_fields]:
            raise InputError(f"{group} is a group of cosim's own settings. Rename the arm, or write {meant[0]}.")


def check_swept(targets: Sequence[Target], swept: Sequence[str], shared: Mapping[str, Any]) -> None:
    """Refuse a key of the grid that another setting outranks, since runs would be listed under values that they lack.

    `controller.*` may be outranked for some arms, which is how to keep one of them as it is.
    """
    for key in filter(is_for_controllers, swept):
        meant = [target for target in targets if key in target.known_keys()]
        deaf = [target for target in meant if key not in target.shared_keys_read(shared)]
        if deaf and (is_aimed(key) or deaf == meant):
            raise InputError(
                f"{key} is in [grid], and {deaf[0].name} also gets its {without_section(key)} from another setting. "
                "Keep one of them."
            )


def notes_on_reach(targets: Sequence[Target], shared: Mapping[str, Any]) -> Iterator[Note]:
    """Name each of the `shared` settings that may change more than the user meant."""
    reached: dict[str, dict[Target, list[Member]]] = {}
    for target in targets:
        for reading in target.readings(shared):
            if not reading.is_own:
                reached.setdefault(reading.key, {}).setdefault(target, []).append(reading.member)
    for key, arms in reached.items():
        builds = {tuple(member.kind for member in target.members) for target in arms}
        controllers = [_in_words(member, target) for target, members in arms.items() for member in members]
        if is_aimed(key) and len(controllers) > 1:
            yield _AIMED_AT_SEVERAL(key=key, controllers=joined(controllers))
        elif len(builds) > 1:
            aimed = [target.key_to_type(without_section(key)) for target in arms]
            names = [target.name for target in arms]
            yield _REACHES_SEVERAL_ARMS(key=key, arms=joined(names), aimed=joined(aimed, last="or"))


def _in_words(member: Member, target: Target) -> str:
    return member.name if member.name == _shortest_name(target) else f"{member.name} in {target.name}"


def _shortest_name(target: Target) -> str:
    """An arm that is named "coast.py:Coast" after its controller is easier to aim at as "Coast"."""
    first, *others = target.members
    return first.name if not others and target.name.endswith(f":{first.name}") else target.name
