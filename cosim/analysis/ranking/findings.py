"""What the fresh seeds say of each winner, in figures and in words."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ...metrics import catalogue
from ...metrics.labels import number
from ...store import notes, studies
from ..arms import Arm, arms_of, setting
from ..doubts import Doubts, doubts_of
from ..effects import Effect
from ..results import Comparison, arms_in, read_results, read_study_table
from ..statistics import REFERENCES, comparison_table
from ..verdict import Verdict, verdict_of
from ..wording import counted, joined
from .record import Contest, Place, Ranking, ranking_in

_OF_A_DIFFERENCE = ("difference", "ci_low", "ci_high", "percent", "percent_low", "percent_high")
_OF_THE_FRESH_SEEDS = (
    "fresh_mean",
    "fresh_failed",
    "fresh_crashes",
    "reference",
    *_OF_A_DIFFERENCE,
    *(f"runner_up_{name}" for name in _OF_A_DIFFERENCE),
    "confirmed",
)
_TRIP_COUNTS = ("vehicles", "vehicles_cav")
"""The interval of a count per trip needs these."""


class Confirmation:
    """The winner and the runner-up of one contest, on the fresh seeds."""

    def __init__(self, ranking: Ranking, contest: Contest, folder: Path, other_arms: Sequence[str]) -> None:
        """`other_arms` are those that the sweep has beside the tuned one."""
        self._ranking = ranking
        self._folder = folder
        result = read_results(folder)
        self.runs = result.runs
        self._arms = arms_in(result)
        by_name = {arm.controller: arm for arm in self._arms}
        self.winner, self.runner_up = (by_name[place.name] for place in contest.places[:2])
        self.against_reference = self.winner.effect(ranking.by)
        self._left_out = [name for name in other_arms if name not in by_name]

    @cached_property
    def against_runner_up(self) -> Effect:
        runs, by = self.runs, self._ranking.by
        metrics = [name for name in dict.fromkeys([by, *_TRIP_COUNTS]) if name in runs]
        arms = arms_of(comparison_table(runs, metrics, reference=self.runner_up.controller))
        return next(arm for arm in arms if arm.controller == self.winner.controller).effect(by)

    @cached_property
    def verdict(self) -> Verdict:
        """The ordinary verdict on the winner, with its costs and its safety."""
        return verdict_of([self.winner])

    @cached_property
    def doubts(self) -> Doubts:
        return doubts_of(notes.read(studies.read(self._folder), notes.FLAGS), self._arms)

    @property
    def objections(self) -> list[str]:
        """Why the winner is not confirmed."""
        found = []
        if failed := self._failed(self.winner):
            found.append(f"{failed} of its {len(self._ranking.fresh_seeds)} runs failed")
        unbeaten = {name: effect for name, effect in self._rivals.items() if not self._is_clear_gain(effect)}
        if better := [name for name, effect in unbeaten.items() if effect.change.is_clear]:
            found.append(f"it is clearly worse than {joined(better)}")
        if undecided := [name for name, effect in unbeaten.items() if effect.is_measured and name not in better]:
            found.append(f"it is not clearly better than {joined(undecided, last='or')}")
        if not self.against_runner_up.is_measured:
            found.append("no fresh seed has a result for both it and the runner-up")
        return found

    @property
    def _rivals(self) -> dict[str, Effect]:
        """What the winner must beat. A reference does not count if it lacks the metric, as one of a user's."""
        rivals = {self.winner.against: self.against_reference} if self.against_reference.is_measured else {}
        return rivals | {"the runner-up": self.against_runner_up}

    @property
    def outcome(self) -> str:
        """What follows the winner's name in a sentence."""
        if self.objections:
            return f"is not confirmed: {joined(self.objections)}"
        return f"is confirmed against {joined(self._rivals)}"

    @property
    def caveat(self) -> str:
        """A sentence on the sweep's arms that did not run again. It is empty if all did."""
        if not self._left_out:
            return ""
        return f"The fresh seeds did not run {joined(self._left_out, last='or')}, which may be better than the winner."

    @property
    def headline(self) -> str:
        about = self.against_reference.about
        changes = []
        if self.against_reference.is_measured:
            changes.append(f"{self.against_reference} against {self.winner.against}")
        changes.append(f"{self.against_runner_up} against the runner-up, {self.runner_up.controller}")
        seeds = counted(len(self._ranking.fresh_seeds), "fresh seed")
        figures = f"{about.heading} on {seeds}: {joined(changes)}."
        text = f"The winner, {self.winner.controller}, {self.outcome}. {figures}"
        if self._left_out:
            text += f' {self.caveat} To find out, set against = "{self._left_out[0]}".'
        return text

    def cells(self, place: Place) -> dict[str, Any]:
        """The columns of ranking.csv that come from the fresh seeds."""
        if place.name == self.runner_up.controller:
            return self._cells_of(self.runner_up)
        if place.name != self.winner.controller:
            return {}
        lead = {f"runner_up_{name}": getattr(self.against_runner_up.change, name) for name in _OF_A_DIFFERENCE}
        return self._cells_of(self.winner) | lead | {"confirmed": not self.objections}

    def _cells_of(self, arm: Arm) -> dict[str, Any]:
        change = arm.effect(self._ranking.by).change
        return {
            "fresh_mean": arm.mean(self._ranking.by),
            "fresh_failed": self._failed(arm),
            "fresh_crashes": arm.mean(arm.crashes),
            "reference": arm.reference,
            **{name: getattr(change, name) for name in _OF_A_DIFFERENCE},
        }

    def _failed(self, arm: Arm) -> int:
        return len(self._ranking.fresh_seeds) - len(arm.runs_in(self.runs))

    def _is_clear_gain(self, effect: Effect) -> bool:
        return effect.change.ci_high < 0 if self._ranking.better == "less" else effect.change.ci_low > 0


class Standings:
    """One contest, as the terminal and the report show it."""

    def __init__(self, ranking: Ranking, contest: Contest, study_folder: Path, other_arms: Sequence[str]) -> None:
        self._ranking = ranking
        self.contest = contest
        home = contest.home(study_folder)
        self.confirmation = Confirmation(ranking, contest, home, other_arms) if contest.has_winner else None

    @property
    def conditions(self) -> str:
        return ", ".join(f"{key} = {setting(value)}" for key, value in self.contest.conditions.items())

    @property
    def title(self) -> str:
        return f"{self._ranking.arm} ranked by {self._ranking.by}, at {self.conditions}"

    @property
    def headline(self) -> str:
        if self.confirmation is None:
            return f"There is no winner, as no run has a value for {self._ranking.by}."
        return self.confirmation.headline

    @property
    def headings(self) -> list[str]:
        unit = catalogue.describe(self._ranking.by).unit
        mean = f"Mean ({unit})" if unit else "Mean"
        return ["Rank", *self.contest.places[0].values, f"{mean}, flattered by selection", "Seeds", "Crashes a run"]

    def rows(self, most: int) -> Iterator[list[str]]:
        for rank, place in enumerate(self.contest.places[:most], start=1):
            seeds = f"{place.seeds} of {len(self._ranking.seeds)}"
            yield [str(rank), *map(setting, place.values.values()), _figure(place.mean), seeds, _figure(place.crashes)]

    def caption(self, most: int) -> str:
        """`most` is the number of rows that are shown."""
        fresh = self._ranking.fresh_seeds
        text = (
            f"{self._ranking.better.capitalize()} is better. The table is from the seeds that chose the winner, so "
            f"quote the figures from the fresh seeds, {fresh[0]} to {fresh[-1]}."
        )
        if (hidden := len(self.contest.places) - most) > 0:
            text += f" {studies.RANKS} has {hidden} more."
        return text

    def records(self) -> Iterator[dict[str, Any]]:
        """Its rows of ranking.csv."""
        for rank, place in enumerate(self.contest.places, start=1):
            record = {"controller": self._ranking.arm, **self.contest.conditions, **place.values}
            record |= {"rank": rank, "metric": self._ranking.by}
            record |= {"ranking_mean": place.mean, "ranking_seeds": place.seeds, "ranking_crashes": place.crashes}
            record |= dict.fromkeys(_OF_THE_FRESH_SEEDS)
            if self.confirmation:
                record |= self.confirmation.cells(place)
            yield record


def standings_of(ranking: Ranking, study_folder: Path) -> list[Standings]:
    arms = read_study_table(study_folder / studies.RUNS, studies.read(study_folder))["controller"].unique()
    others = [name for name in arms if name not in (ranking.arm, *REFERENCES)]
    return [Standings(ranking, contest, study_folder, others) for contest in ranking.contests]


def standings_in(result: Comparison) -> list[Standings]:
    """The contests of a ranked sweep. Any other study has none."""
    if result.ranking is None or result.folder is None:
        return []
    ranking = ranking_in(studies.read(result.folder))
    return standings_of(ranking, result.folder) if ranking else []


def ranking_table(standings: list[Standings]) -> pd.DataFrame:
    """The values keep their own types, so that a count stays whole in a column with empty cells."""
    return pd.DataFrame([record for each in standings for record in each.records()], dtype=object)


def _figure(value: float | None) -> str:
    return "n/a" if value is None else number(value)
