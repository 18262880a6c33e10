"""Rank a sweep's points, and run each winner and runner-up again on fresh seeds, as a study within its folder."""

import sys
from pathlib import Path
from typing import Any

from ..analysis.ranking.findings import ranking_table, standings_of
from ..analysis.ranking.record import Contest, Ranking
from ..analysis.results import Comparison, read_results
from ..analysis.statistics import ACTUATED, REFERENCES
from ..analysis.wording import counted
from ..control.aiming import is_for_controllers
from ..control.stack import Stack
from ..store import studies, tables
from .contests import Contests
from .design import ArmDesign, Conditions, Design
from .guards import FileWatch
from .outline import Point, arms_as_written
from .plan import Plan, Run, make_plan
from .workplace import Workplace

_TAKEN_OVER = (
    *Conditions.model_fields,
    "references",
    "periods_a_year",
    "prices",
    "currency",
    "backend",
    "trajectories",
    "timeout",
)
"""The keys of a study that hold on the fresh seeds too."""


def run_ranked(place: Workplace, design: Design, home: Path, plan: Plan, contests: Contests) -> Comparison:
    """Run the sweep, and then what confirms its winners. It counts as finished only once those have run too."""
    runs = place.run(design, plan, place.folder).runs
    study = studies.read(place.folder)
    ranking = contests.ranked(runs)
    tables.write_json(place.folder / studies.MANIFEST, study | {"finished": False})

    rematches = _Rematches(design, plan, contests, ranking)
    won = [contest for contest in ranking.contests if contest.has_winner]
    designs = [rematches.design_for(contest) for contest in won]
    plans = [make_plan(own, home) for own in designs]
    FileWatch(plan.files).check()  # The fresh seeds must meet the very controller that was ranked.
    for contest, own_design, own_plan in zip(won, designs, plans, strict=True):
        if place.progress:
            seeds = counted(len(ranking.fresh_seeds), "fresh seed")
            print(f"Trying {contest.places[0].name} and the runner-up on {seeds}.", file=sys.stderr)
        plan.files.update(own_plan.files)  # A cluster is sent these, and each plan imports a map anew.
        contest.home(place.folder).mkdir(parents=True, exist_ok=True)
        place.run(own_design, own_plan, contest.home(place.folder))

    table = ranking_table(standings_of(ranking, place.folder))
    tables.write_table(place.folder / studies.RANKS, list(table.columns), table.itertuples(index=False))
    tables.write_json(place.folder / studies.MANIFEST, study | {studies.RANKED: ranking.model_dump(mode="json")})
    return read_results(place.folder)


class _Rematches:
    """Designs the studies on the fresh seeds. Each has one point of the grid, with two values of the tuned arm.

    Every arm gets its controller's settings as its own, just as a run of the sweep had them. The names that they were
    aimed at, and the arms that alone read some of them, may be gone.
    """

    def __init__(self, design: Design, plan: Plan, contests: Contests, ranking: Ranking) -> None:
        self._design = design
        self._plan = plan
        self._contests = contests
        self._ranking = ranking
        self._reference = plan.outline.reference
        self._written = arms_as_written(design)
        self._arms = plan.outline.arms | self._written

    def design_for(self, contest: Contest) -> Design:
        design, ranking = self._design, self._ranking
        finalists = {place.name: self._contests.entrant(contest, place) for place in contest.places[:2]}
        winner = finalists[contest.places[0].name]
        arms = self._references_at(winner.point)
        arms |= {name: self._arm_of(entrant.runs[0]) for name, entrant in finalists.items()}

        study = {key: getattr(design, key) for key in _TAKEN_OVER if key in design.model_fields_set}
        study |= self._scenario_at(winner.point)
        study["settings"] = _without_controllers(design.settings)
        study["grid"] = {key: [winner.point[key]] for key in _without_controllers(design.grid)}
        if "cav_share" not in design.grid:
            study["cav_share"] = [winner.point["cav_share"]]
        if "step" not in design.grid:  # An arm that is left out may have shortened the step for all.
            study["step"] = winner.runs[0].request.step
        study |= {"name": f"{self._plan.name}: fresh seeds", "arms": arms, "against": self._reference}
        return Design(**study, seed=ranking.fresh_seeds[0], seeds=len(ranking.fresh_seeds))

    def _scenario_at(self, point: Point) -> dict[str, Any]:
        name = point["scenario"]
        if name not in self._design.scenarios:
            return {"scenario": [name]}
        own = self._design.scenarios[name]
        return {"scenarios": {name: own.model_copy(update={"settings": _without_controllers(own.settings)})}}

    def _references_at(self, point: Point) -> dict[str, ArmDesign]:
        """Return the references that the new study would not have by itself."""
        wanted = {self._reference, *self._written.keys() & {*REFERENCES, ACTUATED}} - set(self._design.references)
        runs = {row.run.arm: row.run for row in self._plan.rows if row.point == point and row.run.arm in wanted}
        return {name: self._arm_of(run) for name, run in runs.items()}

    def _arm_of(self, run: Run) -> ArmDesign:
        arm, given = self._arms[run.arm], run.request.settings
        read = [key for keys in Stack(run.request.controller, given).keys_read for key in keys.values()]
        settings = _without_controllers(arm.settings) | {key: given[key] for key in read}
        return arm.model_copy(update={"settings": settings})


def _without_controllers(settings: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if not is_for_controllers(key)}
