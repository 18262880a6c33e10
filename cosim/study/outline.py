"""The scenarios, arms and grid of a study, checked against each other and with their paths resolved."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ..basics.errors import InputError, unknown
from ..basics.notes import Note, NoteKind, Severity
from ..control.building import label
from ..control.plugins import with_files_moved
from ..scenario.builtin import built_in_networks
from ..simulation.settings import Settings
from ..store import tables
from .aiming import Target
from .design import ArmDesign, Conditions, Design, ScenarioDesign, misplaced
from .references import with_references

MAX_RUNS = 100_000
OPTION_AXES = ("cav_share", "step", "end", "demand")
"""The keys of a grid that are no dotted settings."""

Point = dict[str, Any]
"""The name of a scenario under "scenario", and one value for each key of the grid."""

_OWN_CONDITIONS = NoteKind(
    "arm_has_own_conditions",
    Severity.DOUBT,
    "{arm} has its own {conditions}, so it may not meet the same traffic as the other arms.",
)
_SETTING_IN_TOLERANCES = NoteKind(
    "setting_in_tolerances",
    Severity.HINT,
    "{key} is in [tolerances], and so is read as a metric. To set it for the study, put it above any [table].",
)


class Outline:
    """What a design asks for. Its paths start at `home`."""

    def __init__(self, design: Design, home: Path) -> None:
        self.design = design
        self.scenarios = _scenarios(design, home)
        own_arms = _arms(design, home)
        self.grid = _grid(design)
        self.first_settings = _first_settings(design)
        """The settings of the first scenario and point, with which a controller can be asked what it needs."""
        self.arms, self.human_driven = with_references(design, own_arms, self.first_settings)
        """The `human_driven` arms are measured against the human-driven twins of the references."""
        self.targets = {name: Target(name, arm) for name, arm in self.arms.items()}
        self._check_size()
        self._check_overlap()
        count = design.settings.get("cavs.count")
        if str(count).isdigit():
            self.grid["cavs.count"] = [int(str(count))]  # So that every heading gives it, in place of the share.
        self.reference = _reference(design, list(self.arms))

    @property
    def axes(self) -> list[str]:
        """The columns of runs.csv that tell the points apart. The share is not one, since it is always there."""
        swept = [key for key in self.grid if key != "cav_share"]
        return ["scenario", *swept] if len(self.scenarios) > 1 else swept

    def points(self) -> Iterator[Point]:
        for scenario in self.scenarios:
            for values in itertools.product(*self.grid.values()):
                yield {"scenario": scenario} | dict(zip(self.grid, values, strict=True))

    def notes(self) -> Iterator[Note]:
        for name, arm in self.arms.items():
            if own := _own_conditions(arm):
                yield _OWN_CONDITIONS(arm=name, conditions=" and ".join(own))
        for key in self.design.tolerances:
            if key in Design.model_fields:  # It is no error, as a controller may have a metric of that name.
                yield _SETTING_IN_TOLERANCES(key=key)

    def _check_size(self) -> None:
        points = len(self.scenarios) * math.prod(map(len, self.grid.values()))
        size = points * len(self.arms) * self.design.seeds
        if size > MAX_RUNS:
            raise InputError(f"That is {size:,} runs. The limit is {MAX_RUNS:,}.")

    def _check_overlap(self) -> None:
        """Refuse a key of the grid that is also fixed. A run that ignored its value would still be listed under it."""
        parts: list[Conditions | ArmDesign] = [self.design, *self.scenarios.values(), *self.arms.values()]
        for part in parts:
            fixed = {key for key in part.model_fields_set if getattr(part, key) is not None} | part.settings.keys()
            if both := self.design.grid.keys() & fixed:
                raise InputError(f"{min(both)} is in [grid] and is also set elsewhere in the study. Keep one of them.")


def _scenarios(design: Design, home: Path) -> dict[str, ScenarioDesign]:
    names = [*design.scenario, *design.scenarios]
    if len(set(names)) < len(names):
        raise InputError(f"The study names a scenario twice: {', '.join(names)}.")
    if not names:
        raise InputError('The study has no scenario. Add one, such as scenario = "cross".')
    given = {name: ScenarioDesign(scenario=name) for name in design.scenario} | design.scenarios
    return {name: _completed(scenario, design, home) for name, scenario in given.items()}


def _completed(scenario: ScenarioDesign, design: Design, home: Path) -> ScenarioDesign:
    """Resolve a scenario's paths, and give it the study's value for each option that it does not set itself."""
    values = {}
    for key in Conditions.model_fields:
        is_own = key in scenario.model_fields_set or key == "settings"  # Settings are merged key by key, later.
        values[key] = getattr(scenario if is_own else design, key)
    if scenario.scenario not in built_in_networks():
        values["scenario"] = str(home / scenario.scenario)
    if values["routes"]:
        values["routes"] = [str(home / file) for file in values["routes"]]
    return scenario.model_copy(update=values)


def _arms(design: Design, home: Path) -> dict[str, ArmDesign]:
    return {name: _with_paths_from(home, arm) for name, arm in arms_as_written(design).items()}


def arms_as_written(design: Design) -> dict[str, ArmDesign]:
    """Return the arms that the design itself names, with their paths as it gives them."""
    if not design.controllers and not design.arms:
        raise InputError("Name at least one controller to compare.")
    unnamed = [(label(spec), ArmDesign(controller=spec)) for spec in (*design.references, *design.controllers)]
    arms: dict[str, ArmDesign] = {}
    for name, arm in (*unnamed, *design.arms.items()):
        if name in arms and not _are_alike(arms[name], arm):
            raise InputError(f"Two different controllers are called '{name}'. Give each arm a name of its own.")
        _check_arm(name, arm)
        arms.setdefault(name, arm)
    return arms


def _check_arm(name: str, arm: ArmDesign) -> None:
    poses_as_reference = name in ("baseline", "placebo") and arm.controller != name
    if not name.strip() or poses_as_reference:
        raise InputError(f"An arm with that controller cannot be called '{name}'. Choose another name.")
    for word in arm.sumo_options:
        if re.match(r"\+[a-z]", word):
            raise InputError(
                f"In [arms.{name}]: sumo_options replace the scenario's, so {word} cannot add to them. To add"
                " files, list them in additional_files."
            )


def _are_alike(first: ArmDesign, second: ArmDesign) -> bool:
    try:
        return first == second
    except ValueError:  # Arrays and tables among their parameters have no single answer to `==`.
        return False


def _with_paths_from(home: Path, arm: ArmDesign) -> ArmDesign:
    files = [str((home / file).absolute()) for file in arm.additional_files]
    controller = arm.controller
    if isinstance(controller, str):
        controller = with_files_moved(controller, lambda name: str(home / name), home)
    return arm.model_copy(update={"controller": controller, "additional_files": files})


def _own_conditions(arm: ArmDesign) -> list[str]:
    """Name whatever the arm has of its own that can change who departs and when."""
    own = []
    if any(key.startswith("network.") for key in arm.settings):
        own.append("network settings")
    if arm.sumo_options:
        own.append("SUMO options")
    if arm.additional_files:
        own.append("additional files")
    return own


def _reference(design: Design, arms: list[str]) -> str:
    """Choose the arm that differences are taken from."""
    if design.against is None:
        return next(name for name in ("placebo", "baseline", arms[0]) if name in arms)
    if design.against not in arms:
        raise unknown("arm for `against`", design.against, arms)
    return design.against


def _grid(design: Design) -> dict[str, list[Any]]:
    """Return the values of each key that is swept, beginning with the share."""
    grid = {}
    for key, values in ({"cav_share": design.cav_share} | design.grid).items():
        _check_grid_key(key)
        grid[key] = _distinct_values(key, values)
    return grid


def _check_grid_key(key: str) -> None:
    if "." in key or key in OPTION_AXES:
        return
    if key in Design.model_fields:
        raise InputError(misplaced(key, "grid"))
    raise unknown("grid key", key, [*OPTION_AXES, *Settings.parse({}).flat()])


def _distinct_values(key: str, values: list[Any]) -> list[Any]:
    if not values:
        raise InputError(f"{key} has no values.")
    for value in values:
        if not isinstance(value, str | int | float | None):
            raise InputError(f"{key} takes numbers, words or true and false, not {value!r}.")
    distinct = list(dict.fromkeys(values))
    if len({tables.cell(value) for value in distinct}) < len(distinct):
        raise InputError(f"Two values of {key} would look the same in runs.csv, which keeps six decimals.")
    return distinct


def _first_settings(design: Design) -> Mapping[str, Any]:
    of_scenario = next((scenario.settings for scenario in design.scenarios.values()), {})
    of_point = {key: values[0] for key, values in design.grid.items()}
    return design.settings | of_scenario | of_point
