"""From a design to its runs, with everything checked that can be before the first of them starts."""

import itertools
import math
import re
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..basics.errors import InputError, unknown
from ..basics.notes import Note, NoteKind, Severity
from ..control.imports import drop_outdated_bytecode, users_files
from ..control.plugins import with_files_moved
from ..control.stack import Stack, label
from ..scenario import osm
from ..scenario.builtin import built_in_networks
from ..scenario.load import built_in, load
from ..simulation import provenance
from ..simulation.parameters import Parameters
from ..simulation.plan import choose_step
from ..simulation.request import Request, request_from
from ..simulation.settings import Settings, check_keys
from ..store import folders, tables
from .design import ArmDesign, Conditions, Design, ScenarioDesign, misplaced
from .references import with_references

MAX_RUNS = 100_000
_MOST_REPLAYED_POINTS = 6
_OPTION_AXES = ("cav_share", "step", "end", "demand")
_PATHLESS = ("controller", "scenario", "routes", "settings", "backend", "arm_files", "imported")

_COUNT_REPLACES_SHARE = NoteKind(
    "count_replaces_share",
    Severity.REMARK,
    "cavs.count sets the number of CAVs, which is in vehicles_cav. The share of 100 % does not apply.",
)
_OWN_CONDITIONS = NoteKind(
    "arm_has_own_conditions",
    Severity.DOUBT,
    "{arm} has its own {conditions}, so it may not meet the same traffic as the other arms.",
)
_SETTING_IN_TOLERANCES = NoteKind(
    "setting_in_tolerances",
    Severity.REMARK,
    "{key} is in [tolerances], and so is read as a metric. To set it for the study, put it above any [table].",
)


@dataclass(frozen=True)
class Run:
    arm: str
    request: Request
    folder: str
    fingerprint: str
    is_first: bool
    """Whether it is the first of its arm and scenario."""
    data: Mapping[str, str]
    """The hashes of its controller's data files."""


@dataclass(frozen=True)
class Row:
    """A line of runs.csv. Where a swept setting means nothing to an arm, its lines share one run."""

    point: Mapping[str, Any]
    run: Run


@dataclass
class Plan:
    name: str
    axes: list[str]
    reference: str
    human_driven: frozenset[str] = frozenset()
    """The arms that are measured against the human-driven twins of the references."""
    rows: list[Row] = field(default_factory=list)
    runs: dict[str, Run] = field(default_factory=dict)
    files: dict[Path, str] = field(default_factory=dict)
    """The hash of every scenario and controller file."""
    steps: list[float] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def replayed(self) -> set[str]:
        """The runs that record a replay: the first seed at a few points of each scenario, spread over its grid."""
        scenarios: dict[str, dict[str, list[str]]] = {}
        for row in self.rows:
            if row.run.request.sketch and (row.run.arm != "baseline" or self.reference == "baseline"):
                scenarios.setdefault(row.point["scenario"], {}).setdefault(repr(row.point), []).append(row.run.folder)
        grids, most = (list(points.values()) for points in scenarios.values()), _MOST_REPLAYED_POINTS
        return {name for grid in grids for n in range(most) for name in grid[n * (len(grid) - 1) // (most - 1)]}


def make_plan(design: Design, home: Path) -> Plan:
    scenarios, own_arms, grid = _scenarios(design, home), _arms(design, home), _grid(design)
    arms, human_driven = with_references(design, own_arms, _shared_settings(design))
    size = len(scenarios) * len(arms) * math.prod(map(len, grid.values())) * design.seeds
    if size > MAX_RUNS:
        raise InputError(f"That is {size:,} runs. The limit is {MAX_RUNS:,}.")
    _check_overlap(grid, [design, *scenarios.values(), *arms.values()])
    if (count := design.settings.get("cavs.count")) is not None and str(count).isdigit():
        grid["cavs.count"] = [int(count)]  # So that every heading gives it, in place of the share.
    axes = ["scenario"] * (len(scenarios) > 1) + list(grid)[1:]
    plan = Plan(design.name or ", ".join(scenarios), axes, _reference(design, list(arms)), human_driven)
    plan.notes += [
        _OWN_CONDITIONS(arm=name, conditions=" and ".join(own))
        for name, arm in arms.items()
        if (own := _own_conditions(arm))
    ]
    # Not an error, as a controller may have a metric of that name.
    plan.notes += [_SETTING_IN_TOLERANCES(key=key) for key in design.tolerances if key in Design.model_fields]
    builder = _Builder(plan, design, arms)
    builder.check_settings([*design.settings, *(key for key in grid if key not in _OPTION_AXES)], scenarios)
    for name, scenario in scenarios.items():
        for values in itertools.product(*grid.values()):
            builder.add(scenario, {"scenario": name} | dict(zip(grid, values, strict=True)))
    return plan


def _scenarios(design: Design, home: Path) -> dict[str, ScenarioDesign]:
    if len(set(names := [*design.scenario, *design.scenarios])) < len(names):
        raise InputError(f"The study names a scenario twice: {', '.join(names)}.")
    if not names:
        raise InputError('The study has no scenario. Add one, such as scenario = "cross".')
    found = {}
    for name, own in ({name: ScenarioDesign(scenario=name) for name in design.scenario} | design.scenarios).items():
        values = {key: getattr(own if key in own.model_fields_set else design, key) for key in Conditions.model_fields}
        values["scenario"] = own.scenario if own.scenario in built_in_networks() else str(home / own.scenario)
        values["routes"] = values["routes"] and [str(home / file) for file in values["routes"]]
        found[name] = own.model_copy(update=values | {"settings": own.settings})
    return found


def _arms(design: Design, home: Path) -> dict[str, ArmDesign]:
    if not design.controllers and not design.arms:
        raise InputError("Name at least one controller to compare.")
    plain = [(label(spec), ArmDesign(controller=spec)) for spec in (*design.references, *design.controllers)]
    arms: dict[str, ArmDesign] = {}
    for name, arm in (*plain, *design.arms.items()):
        if name in arms and not _are_alike(arms[name], arm):
            raise InputError(f"Two different controllers are called '{name}'. Give each arm a name of its own.")
        arms.setdefault(name, arm)
        if not name.strip() or (name in ("baseline", "placebo") and arm.controller != name):
            raise InputError(f"An arm with that controller cannot be called '{name}'. Choose another name.")
        if appends := [word for word in arm.sumo_options if re.match(r"\+[a-z]", word)]:
            raise InputError(
                f"In [arms.{name}]: sumo_options replace the scenario's, so {appends[0]} cannot add to them. To add"
                " files, list them in additional_files."
            )
    return {name: _rooted(arm, home) for name, arm in arms.items()}


def _are_alike(first: ArmDesign, second: ArmDesign) -> bool:
    try:
        return first == second
    except ValueError:  # Arrays and tables among their parameters have no single answer to `==`.
        return False


def _rooted(arm: ArmDesign, home: Path) -> ArmDesign:
    files = [str((home / file).absolute()) for file in arm.additional_files]
    return arm.model_copy(update={"controller": _located(arm.controller, home), "additional_files": files})


def _own_conditions(arm: ArmDesign) -> list[str]:
    network = any(key.startswith("network.") for key in arm.settings)
    own = {"network settings": network, "SUMO options": arm.sumo_options, "additional files": arm.additional_files}
    return [what for what, given in own.items() if given]


def _located(spec: Any, home: Path) -> Any:
    return with_files_moved(spec, lambda name: str(home / name), home) if isinstance(spec, str) else spec


def _reference(design: Design, arms: list[str]) -> str:
    if design.against is not None and design.against not in arms:
        raise unknown("arm for `against`", design.against, arms)
    return design.against or next(name for name in ("placebo", "baseline", arms[0]) if name in arms)


def _grid(design: Design) -> dict[str, list[Any]]:
    grid = {"cav_share": design.cav_share} | design.grid
    for key, values in grid.items():
        if "." not in key and key not in _OPTION_AXES:
            if key in Design.model_fields:
                raise InputError(misplaced(key, "grid"))
            raise unknown("grid key", key, [*_OPTION_AXES, *Settings.parse({}).flat()])
        if not values:
            raise InputError(f"{key} has no values.")
        if odd := [value for value in values if not isinstance(value, str | int | float | None)]:
            raise InputError(f"{key} takes numbers, words or true and false, not {odd[0]!r}.")
        grid[key] = list(dict.fromkeys(values))
        if len({tables.cell(value) for value in grid[key]}) < len(grid[key]):
            raise InputError(f"Two values of {key} would look the same in runs.csv, which keeps six decimals.")
    return grid


def _shared_settings(design: Design) -> dict[str, Any]:
    """Those of the first scenario and grid point, with which a controller can be built and asked what it needs."""
    first = {key: values[0] for key, values in design.grid.items()}
    return design.settings | next((own.settings for own in design.scenarios.values()), {}) | first


def _check_overlap(grid: Mapping[str, Any], parts: list[Any]) -> None:
    """A run that ignored its grid value would still be listed under it."""
    swept = {key for key in grid if key != "cav_share" or "cav_share" in parts[0].grid}
    for part in parts:
        fixed = {key for key in part.model_fields_set if getattr(part, key) is not None} | part.settings.keys()
        if both := swept & fixed:
            raise InputError(f"{min(both)} is in [grid] and is also set elsewhere in the study. Keep one of them.")


class _Builder:
    def __init__(self, plan: Plan, design: Design, arms: Mapping[str, ArmDesign]) -> None:
        self._plan, self._design, self._arms = plan, design, arms
        self._slugs = folders.distinct_slugs(arms)
        self._loaded: dict[str, tuple[float, Any]] = {}
        self._imported: dict[str, str | None] = {}
        self._sources: dict[tuple[str, frozenset[str]], list[tuple[str, str]]] = {}
        self._met: set[tuple[str, str]] = set()
        shared = _shared_settings(design)
        self._stacks = {name: Stack(arm.controller, shared | arm.settings) for name, arm in arms.items()}
        self._code = {name: provenance.controller_identity(stack) for name, stack in self._stacks.items()}
        for stack in self._stacks.values():
            self._watch(list(stack.source_files()))

    def check_settings(self, shared: list[str], scenarios: Mapping[str, ScenarioDesign]) -> None:
        members = [member for stack in self._stacks.values() for member in stack.members]
        for scenario in scenarios.values():
            network = built_in(scenario.scenario)
            check_keys([*shared, *scenario.settings], members, network)
            for name, arm in self._arms.items():
                check_keys(arm.settings, self._stacks[name].members, network)

    def add(self, scenario: ScenarioDesign, point: dict[str, Any]) -> None:
        design = self._design
        options = {key: getattr(scenario, key) for key in ScenarioDesign.model_fields}
        options |= {key: value for key, value in point.items() if key in _OPTION_AXES}
        options["settings"] = design.settings | scenario.settings | {k: v for k, v in point.items() if "." in k}
        base = request_from(**options, seed=design.seed, backend=design.backend, trajectories=design.trajectories)
        base = replace(base, imported=self._import(base))
        point["cav_share"] = base.cav_share
        arms = [list(self._runs(name, base, point)) for name in self._arms]
        self._plan.rows += [Row(point, run) for on_one_seed in zip(*arms, strict=True) for run in on_one_seed]

    def _runs(self, name: str, base: Request, point: Mapping[str, Any]) -> Iterator[Run]:
        arm = self._arms[name]
        base = replace(base, controller=arm.controller, settings={**base.settings, **arm.settings})
        base = replace(base, arm_options=tuple(arm.sumo_options), arm_files=tuple(arm.additional_files))
        stack = Stack(arm.controller, base.settings)
        own, data = stack.settings(), stack.data_hashes()
        self._watch(stack.data_files)
        scenario_step, inputs = self._load(base)
        step, notes = choose_step(base.step, scenario_step, self._stacks.values())
        checked = Settings.parse(base.settings)
        if checked.cavs.count is not None and "cavs.count" not in point:
            notes.append(_COUNT_REPLACES_SHARE())
        self._plan.notes += [note for note in notes if note not in self._plan.notes]
        self._plan.steps += [step] * (step not in self._plan.steps)
        base = replace(base, step=step, places=True)
        asked = {key: value for key, value in vars(base).items() if key not in _PATHLESS}
        controller = self._identify(name, stack, base)
        basis = provenance.digest(
            [asked | {"seed": 0}, checked.flat(), inputs, controller, data, provenance.simulator()]
        )
        felt = {key: point[key] for key in self._plan.axes if key in own or not key.startswith("controller.")}
        for seed in range(base.seed, base.seed + self._design.seeds):
            folder = f"runs/{self._slugs[name]}_share{base.cav_share!r}{_suffix(felt)}_seed{seed}"
            request = replace(base, seed=seed, sketch=seed == base.seed)
            is_first = (name, point["scenario"]) not in self._met
            self._met.add((name, point["scenario"]))
            run = Run(name, request, folder, provenance.digest([basis, seed, request.sketch]), is_first, data)
            yield self._plan.runs.setdefault(folder, run)

    def _identify(self, name: str, stack: Stack, request: Request) -> Any:
        """All that the controller of an arm consists of at one point of the grid."""
        parameters = Parameters(stack, request.controller)
        key = name, frozenset(parameters.modules)
        if key not in self._sources:
            files = users_files(stack.source_files(), parameters.modules)
            drop_outdated_bytecode(files)
            self._sources[key] = sorted(self._watch(files))
        # A run imports the user's code anew. So its defaults may no longer be those that this process has loaded.
        overridden = sorted(stack.settings().keys() & request.settings.keys()) if self._sources[key] else []
        return [self._code[name], self._sources[key], parameters.identity, overridden]

    def _import(self, request: Request) -> str | None:
        """If the scenario is a map, its network: made once, and there for as long as the plan is."""
        name = request.scenario
        if name not in self._imported:
            self._imported[name] = None
            if bool(request.routes) != bool(request.demand) and not built_in(name) and osm.is_map(Path(name)):
                folder = tempfile.mkdtemp(prefix="cosim-")
                weakref.finalize(self._plan, shutil.rmtree, folder, ignore_errors=True)
                self._watch([Path(name), network := osm.import_map(Path(name), Path(folder))])
                self._imported[name] = str(network)
        return self._imported[name]

    def _load(self, request: Request) -> tuple[float, Any]:
        """The scenario's own step, and what identifies its inputs."""
        network = {key: value for key, value in request.settings.items() if key.startswith("network.")}
        options = request.sumo_options, request.arm_options, request.arm_files
        key = repr((request.scenario, network, request.routes, request.demand, request.end, options))
        if key not in self._loaded:
            with tempfile.TemporaryDirectory(prefix="cosim-") as scratch:
                scenario = load(request, Path(scratch))
                files = self._watch(provenance.scenario_files(scenario, Path(scratch)))
            kind = request.scenario if built_in(request.scenario) else None
            self._loaded[key] = scenario.step, provenance.digest([kind, scenario.settings, files])
        return self._loaded[key]

    def _watch(self, files: list[Path]) -> list[tuple[str, str]]:
        hashes = provenance.file_hashes(files)
        self._plan.files |= {file.absolute(): found for file, (_, found) in zip(files, hashes, strict=True)}
        return hashes


def _suffix(point: Mapping[str, Any]) -> str:
    """The values for people to read, and their hash so that no two points share a folder."""
    if not point:
        return ""
    words = "_".join(f"{key.rpartition('.')[2]}-{value}" for key, value in point.items())
    return f"_{folders.slug(words)}_{provenance.digest(point)[:10]}"
