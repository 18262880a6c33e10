"""Check a study's [rank] against its plan, and put the points of its grid in order."""

from dataclasses import dataclass, field

import pandas as pd

from ..analysis.arms import setting
from ..analysis.ranking.record import Contest, Direction, Place, Ranking
from ..analysis.statistics import metrics_of
from ..analysis.wording import joined
from ..basics.errors import InputError, hint, unknown
from ..basics.settings import without_section
from ..control.aiming import is_for_controllers
from ..metrics import catalogue
from ..metrics.metric import Better
from ..simulation.request import MAX_SEED
from .design import Design, RankDesign
from .outline import Point
from .plan import Plan, Run, name_for_folder

_DIRECTIONS: dict[Better, Direction] = {Better.LESS: "less", Better.MORE: "more"}
_LEAST_FRESH_SEEDS = 2


@dataclass
class Entrant:
    """One set of values for the tuned settings, under one set of conditions."""

    point: Point
    runs: list[Run] = field(default_factory=list)


class Contests:
    """The points of one arm, in groups that differ only in its controller's settings."""

    def __init__(self, design: Design, asked: RankDesign, plan: Plan) -> None:
        self._by = asked.by
        self._better = _direction(asked)
        reach = {key: arms for key, arms in plan.reach.items() if len(set(design.grid[key])) > 1}
        self._arm = _arm_to_tune(asked, plan, reach)
        axes, reference = plan.outline.axes, plan.outline.reference
        self._tuned = [key for key in axes if self._arm in reach.get(key, ())]
        if moving := [key for key in self._tuned if reference in reach[key]]:
            raise InputError(
                f"{moving[0]} also changes the reference, {reference}, so [rank] has nothing fixed to go by. "
                f"Write {plan.outline.targets[self._arm].key_to_type(without_section(moving[0]))}."
            )
        # A setting of some third arm changes neither side, so its values would only repeat the contest.
        others = [key for key in axes if not is_for_controllers(key) or reference in reach.get(key, ())]
        self._conditions = ["cav_share", *others]
        self._seeds = list(range(design.seed, design.seed + design.seeds))
        first_fresh = self._seeds[-1] + 1
        self._fresh_seeds = range(first_fresh, first_fresh + (asked.seeds or max(design.seeds, _LEAST_FRESH_SEEDS)))
        if self._fresh_seeds[-1] > MAX_SEED:
            raise InputError(f"The fresh seeds of [rank] would pass {MAX_SEED}. Begin with a lower seed.")
        self._groups = self._grouped(plan)

    def ranked(self, runs: pd.DataFrame) -> Ranking:
        """`runs` is the table of runs.csv."""
        metrics = metrics_of(runs)
        if self._by not in metrics:
            raise InputError(f"No run has the metric '{self._by}' to rank by. {hint(self._by, metrics)}")
        by_folder = runs.drop_duplicates("folder").set_index("folder")
        return Ranking(
            arm=self._arm,
            by=self._by,
            better=self._better,
            seeds=self._seeds,
            fresh_seeds=list(self._fresh_seeds),
            contests=[self._contest(entrants, by_folder) for entrants in self._groups],
        )

    def entrant(self, contest: Contest, place: Place) -> Entrant:
        wanted = contest.conditions | place.values
        return next(each for group in self._groups for each in group if wanted.items() <= each.point.items())

    def _grouped(self, plan: Plan) -> list[list[Entrant]]:
        groups: dict[tuple[object, ...], dict[tuple[object, ...], Entrant]] = {}
        for row in plan.rows:
            if row.run.arm == self._arm:
                group = groups.setdefault(tuple(row.point[key] for key in self._conditions), {})
                entrant = group.setdefault(tuple(row.point[key] for key in self._tuned), Entrant(row.point))
                if row.point == entrant.point:
                    entrant.runs.append(row.run)
        for group in groups.values():
            if len({entrant.runs[0].folder for entrant in group.values()}) < len(group):
                raise InputError(f"In one scenario {self._arm} gets a fixed value for a setting that [rank] tunes.")
        return [list(group.values()) for group in groups.values()]

    def _contest(self, entrants: list[Entrant], by_folder: pd.DataFrame) -> Contest:
        conditions = {key: entrants[0].point[key] for key in self._conditions}
        places = sorted((self._place(entrant, by_folder) for entrant in entrants), key=self._badness)
        return Contest(conditions=conditions, places=places, folder=f"at_{name_for_folder(conditions)}")

    def _place(self, entrant: Entrant, by_folder: pd.DataFrame) -> Place:
        own = by_folder.loc[[run.folder for run in entrant.runs]]
        values = {key: entrant.point[key] for key in self._tuned}
        names = [without_section(key) for key in values]
        if len(set(names)) < len(names):
            names = list(values)
        words = [f"{name} = {setting(value)}" for name, value in zip(names, values.values(), strict=True)]
        return Place(
            name=f"{self._arm} with {joined(words)}",
            values=values,
            mean=_mean(own[self._by]),
            seeds=int(own[self._by].count()),
            crashes=_mean(own["crashes"]),
        )

    def _badness(self, place: Place) -> tuple[int, float]:
        """A point that lacks a seed may have failed in the hardest traffic, so it comes after all that have more."""
        if place.mean is None:
            return -place.seeds, 0.0
        return -place.seeds, place.mean if self._better == "less" else -place.mean


def _mean(values: "pd.Series[float]") -> float | None:
    return float(values.mean()) if values.count() else None


def _direction(asked: RankDesign) -> Direction:
    metric = catalogue.find(asked.by)
    known = _DIRECTIONS.get(metric.better) if metric else None
    if known and asked.better not in (None, known):
        raise InputError(f"In [rank]: {known} is better for {asked.by}. Leave out `better`.")
    if direction := known or asked.better:
        return direction
    cure = 'add better = "less" or "more"'
    if metric:
        raise InputError(f"In [rank]: cosim cannot tell which way {asked.by} is better, so {cure}.")
    raise InputError(f"In [rank]: {unknown('metric', asked.by, catalogue.METRICS)} For a metric of your own, {cure}.")


def _arm_to_tune(asked: RankDesign, plan: Plan, reach: dict[str, list[str]]) -> str:
    """`reach` has the arms of each controller setting that takes several values."""
    reference = plan.outline.reference
    tunable = list(dict.fromkeys(arm for arms in reach.values() for arm in arms if arm != reference))
    if asked.arm is not None and asked.arm not in (arms := {row.run.arm for row in plan.rows}):
        raise unknown("arm in [rank]", asked.arm, arms)
    if asked.arm is not None and asked.arm in tunable:
        return asked.arm
    if asked.arm == reference or (reach and not tunable):
        raise InputError(f"[rank] cannot tune {reference}, which is the reference. Add or choose another.")
    if asked.arm is not None or not tunable:
        raise InputError(
            f"[rank] needs two or more values in [grid] for a setting of {asked.arm or 'a controller'}. "
            "Conditions, such as the share or the demand, are not ranked."
        )
    if len(tunable) > 1:
        raise InputError(f'The grid tunes {joined(tunable)}. Name one of them in [rank], as in arm = "{tunable[0]}".')
    return tunable[0]
