"""From a design to its runs, with everything checked that can be before the first of them starts."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..analysis.year import Year
from ..basics.errors import InputError
from ..basics.notes import Note, NoteKind, Severity
from ..basics.settings import without_section
from ..control.aiming import is_for_controllers
from ..control.stack import Stack
from ..scenario.load import built_in
from ..simulation import provenance
from ..simulation.identity import RunIdentity, RunInputs
from ..simulation.plan import choose_step
from ..simulation.request import Request, request_from
from ..simulation.settings import Settings, check_keys
from ..store import folders
from .aiming import check_not_a_group, check_swept, notes_on_reach
from .design import Design, ScenarioDesign
from .outline import OPTION_AXES, Outline, Point
from .repeating import check_sources
from .sources import Sources
from .survey import Survey

_MOST_REPLAYED_POINTS = 6
_HASH_DIGITS_IN_A_NAME = 10

_COUNT_REPLACES_SHARE = NoteKind(
    "count_replaces_share",
    Severity.HINT,
    "cavs.count sets the number of CAVs, which is in vehicles_cav. The share of 100 % does not apply.",
)
_COUNTS_AT_FIRST_POINT = NoteKind(
    "counts_at_first_point",
    Severity.REMARK,
    "The traffic counts are set against the study's first case alone: {point}.",
)
_ACTUATED_COUNTS_RIGHT = NoteKind(
    "actuated_counts_right",
    Severity.DOUBT,
    "sensing.queue_error does not reach SUMO's actuated signals, whose detectors make no errors. "
    "So {controller} is compared with a reference that has better sensors.",
    gist="{controller} is compared with actuated signals whose detectors, unlike its own, make no errors.",
)


@dataclass(frozen=True, kw_only=True)
class Run:
    """One folder in the study's runs/. Several may come from one simulation, if their traffic is the same."""

    arm: str
    request: Request
    folder: str
    """Its path from the study's folder."""
    identity: RunIdentity
    is_first: bool
    """Whether it is the first of its arm and scenario."""
    data: Mapping[str, str]
    """The hashes of its controller's data files."""


@dataclass(frozen=True)
class Row:
    """A line of runs.csv. Where a swept setting belongs to another arm's controller, its lines share one run."""

    point: Point
    run: Run


@dataclass(kw_only=True)
class Plan:
    name: str
    outline: Outline
    sources: Sources
    notes: list[Note]
    rows: list[Row] = field(default_factory=list)
    runs: dict[str, Run] = field(default_factory=dict)
    """Every run, by its folder."""
    steps: list[float] = field(default_factory=list)
    """Each length of step that some run has (s)."""
    reach: dict[str, list[str]] = field(default_factory=dict)
    """For each controller setting of the grid, the arms that it reaches."""
    survey: Survey | None = None
    """The traffic counts, if the study has any."""

    @property
    def files(self) -> dict[Path, str]:
        """The hash of every scenario and controller file."""
        return self.sources.files

    def surveyed(self) -> list[Run]:
        """Return the runs that the counts are set against: the baseline on each seed, at the study's first point."""
        return [row.run for row in self.rows if row.run.arm == "baseline" and row.point == self.rows[0].point]

    def replayed(self) -> set[str]:
        """Choose the runs that record a replay: the first seed at a few points of each scenario's grid."""
        by_scenario: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        for row in self.rows:
            is_shown = row.run.arm != "baseline" or self.outline.reference == "baseline"
            if row.run.request.sketch and is_shown:
                by_scenario[row.point["scenario"]][repr(row.point)].append(row.run.folder)
        chosen: set[str] = set()
        for by_point in by_scenario.values():
            points = list(by_point.values())
            for number in range(_MOST_REPLAYED_POINTS):  # They are spread evenly, from the first to the last.
                chosen.update(points[number * (len(points) - 1) // (_MOST_REPLAYED_POINTS - 1)])
        return chosen


def make_plan(design: Design, home: Path, may_price_signals: bool = False) -> Plan:
    """List the runs of a design whose paths start at `home`. Only a rollout `may_price_signals`."""
    year = Year.of(dict(design))
    if year and year.has_signal_price and not may_price_signals:
        raise InputError("The price of a signal is only for cosim rollout.")
    outline = Outline(design, home)
    planner = _Planner(outline)
    planner.check_settings()
    if design.counts is not None:
        planner.add_counts(home / design.counts)
    for point in outline.points():
        planner.add(point)
    if design.repeat:
        planner.plan.notes += check_sources(design.repeat, home, planner.plan.sources)
    return planner.plan


def name_for_folder(values: Point) -> str:
    """The values are for people to read, and their hash keeps two points from sharing a folder."""
    words = "_".join(f"{without_section(key)}-{value}" for key, value in values.items())
    return f"{folders.slug(words)}_{provenance.digest(values)[:_HASH_DIGITS_IN_A_NAME]}"


def _check_drivers(arm: str, stack: Stack, request: Request, shared: Request) -> None:
    """Refuse an arm that people cannot drive, or whose automated cars would be measured against human drivers."""
    if Settings.parse(request.settings).cavs.has_human_drivers:
        stack.refuse_if_for_automated_cars()
    elif shared.settings.get("cavs.driver") == "human":
        raise InputError(
            f"{arm} has automated cars, and its references have human drivers. Set cavs.driver=human for the arms that"
            " need it, and not for the whole study."
        )


class _Planner:
    def __init__(self, outline: Outline) -> None:
        self._outline = outline
        self._design = outline.design
        self._slugs = folders.distinct_slugs(outline.arms)
        self._stacks = {
            name: Stack(arm.controller, outline.targets[name].settings(outline.first_settings))
            for name, arm in outline.arms.items()
        }
        self._sources = Sources(self._stacks)
        self._begun: set[tuple[str, str]] = set()
        """The pairs of arm and scenario that have a run."""
        name = self._design.name or ", ".join(outline.scenarios)
        self.plan = Plan(name=name, outline=outline, sources=self._sources, notes=list(outline.notes()))

    def check_settings(self) -> None:
        """Refuse a setting that nothing would read. One that the arms share needs only one of them to read it."""
        swept = [key for key in self._outline.grid if key not in OPTION_AXES]
        targets = list(self._outline.targets.values())
        of_controllers = {key for target in targets for key in target.known_keys()}
        for scenario in self._outline.scenarios.values():
            network = built_in(scenario.scenario)
            shared = self._design.settings | dict.fromkeys(swept) | scenario.settings
            check_not_a_group(targets, shared)
            check_keys(shared, of_controllers, network)
            for target in targets:
                check_keys(self._outline.arms[target.name].settings, target.known_keys(), network)
            check_swept(targets, swept, shared)
            for note in notes_on_reach(targets, shared):
                self._note(note)

    def add_counts(self, file: Path) -> None:
        """Call it before any point is added."""
        if "baseline" not in self._outline.arms:
            raise InputError("counts are set against the baseline. Add it to the study's references.")
        first = next(self._outline.points())
        self.plan.survey = Survey(file, self._with_arm(self._request_at(first), "baseline"))
        self._sources.keep([file])
        if axes := self._outline.axes:
            self._note(_COUNTS_AT_FIRST_POINT(point=", ".join(f"{key} = {first[key]}" for key in axes)))

    def add(self, point: Point) -> None:
        """Add the rows of one point, seed by seed."""
        shared = self._request_at(point)
        point = point | {"cav_share": shared.cav_share}
        by_arm = [self._runs_of(arm, shared, point) for arm in self._outline.arms]
        for on_one_seed in zip(*by_arm, strict=True):
            self.plan.rows += [Row(point, run) for run in on_one_seed]

    def _request_at(self, point: Point) -> Request:
        """Return what all arms have in common at a point."""
        design = self._design
        scenario = self._outline.scenarios[point["scenario"]]
        options = {key: getattr(scenario, key) for key in ScenarioDesign.model_fields}
        options |= {key: value for key, value in point.items() if key in OPTION_AXES}
        swept_settings = {key: value for key, value in point.items() if "." in key}
        options["settings"] = design.settings | scenario.settings | swept_settings
        request = request_from(**options, seed=design.seed, backend=design.backend, trajectories=design.trajectories)
        return replace(request, imported=self._sources.imported_network(request), places=True)

    def _runs_of(self, arm: str, shared: Request, point: Point) -> list[Run]:
        """Return an arm's run on each seed. They are added to the plan, unless an earlier point has the same ones."""
        request = self._with_arm(shared, arm)
        stack = Stack(request.controller, request.settings)
        _check_drivers(arm, stack, request, shared)
        data = stack.data_hashes()
        self._sources.add_controller_files(stack.data_files)
        scenario = self._sources.scenario(request)
        request = replace(request, step=self._choose_step(request, scenario.step))
        settings = Settings.parse(request.settings)
        if settings.cavs.count is not None and "cavs.count" not in point:
            self._note(_COUNT_REPLACES_SHARE())
        meets_actuated = any(other.actuates_signals for other in self._stacks.values())
        if settings.sensing.queue_error and stack.controls_signals and meets_actuated:
            self._note(_ACTUATED_COUNTS_RIGHT(controller=arm))

        controller_hash = provenance.digest([self._sources.controller_hash(arm, stack, request), data])
        inputs = RunInputs(arm, request, stack, scenario.hash, controller_hash)
        axes = self._axes_of(arm, shared)
        self._note_reach(arm, axes)
        stem = self._folder_stem(arm, {key: point[key] for key in axes}, shared.cav_share)
        runs = []
        for seed in range(request.seed, request.seed + self._design.seeds):
            has_sketch = seed == request.seed
            run = Run(
                arm=arm,
                request=replace(request, seed=seed, sketch=has_sketch, keep_unlabelled=inputs.share_only_labels),
                folder=f"{stem}_seed{seed}",
                identity=inputs.identity(seed, has_sketch),
                is_first=(arm, point["scenario"]) not in self._begun,
                data=data,
            )
            self._begun.add((arm, point["scenario"]))
            runs.append(self.plan.runs.setdefault(run.folder, run))
        return runs

    def _with_arm(self, shared: Request, name: str) -> Request:
        arm = self._outline.arms[name]
        counted_edges: tuple[str, ...] = ()
        if self.plan.survey and name == "baseline":
            counted_edges = self.plan.survey.edges
        return replace(
            shared,
            controller=arm.controller,
            settings=self._outline.targets[name].settings(shared.settings),
            arm_junctions=None if arm.junctions is None else tuple(arm.junctions),
            arm_options=tuple(arm.sumo_options),
            arm_files=tuple(arm.additional_files),
            counted_edges=counted_edges,
        )

    def _choose_step(self, request: Request, scenario_step: float) -> float:
        """Every arm gets the step that the most demanding of them needs."""
        step, notes = choose_step(request.step, scenario_step, self._stacks.values())
        for note in notes:
            self._note(note)
        if step not in self.plan.steps:
            self.plan.steps.append(step)
        return step

    def _note(self, note: Note) -> None:
        if note not in self.plan.notes:
            self.plan.notes.append(note)

    def _axes_of(self, arm: str, shared: Request) -> list[str]:
        """Return the axes that tell an arm's runs apart, which the settings of other arms' controllers do not."""
        read = self._outline.targets[arm].shared_keys_read(shared.settings)
        return [key for key in self._outline.axes if key in read or not is_for_controllers(key)]

    def _note_reach(self, arm: str, axes: list[str]) -> None:
        for key in filter(is_for_controllers, axes):
            reached = self.plan.reach.setdefault(key, [])
            if arm not in reached:
                reached.append(arm)

    def _folder_stem(self, arm: str, values: Point, share: float) -> str:
        """Name a run's folder, but for its seed. `values` are those of the arm's own axes."""
        stem = f"runs/{self._slugs[arm]}_share{share!r}"
        if not values:
            return stem
        return f"{stem}_{name_for_folder(values)}"
