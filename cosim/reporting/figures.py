"""Choose a study's figures, and gather their data from its folder."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..analysis.arms import Arm, conditions, contenders, headline_metrics, setting
from ..analysis.statistics import paired
from ..store import runs as run_files
from ..store import tables
from . import charts, maps
from .drawing import REFERENCE_COLOURS, SERIES_COLOURS, short

_CHARTED = (
    *("akcelik_ml_per_km", "fuel_g_per_km", "vt_micro_ml_per_km", "electricity_wh_per_km"),
    *("travel_time_s", "stops_per_trip", "slow_stops_per_trip", "conflicts_under_1_s"),
)
_LINES_A_CHART = 24
_MOST_CHARTS = 8
_LEAST_DISTANCE_M = 100


class Drawn(NamedTuple):
    caption: str
    svg: str


class Figures:
    def __init__(self, folder: Path, runs: pd.DataFrame, arms: list[Arm]) -> None:
        self._folder, self._runs, self._arms = folder, runs, arms
        self._tested = [arm for arm in contenders(arms) if arm.controller != arm.reference]
        self._varied = [axis for axis in arms[0].point if len({arm.point[axis] for arm in arms}) > 1]
        self._charted = [metric for metric in _CHARTED if metric in runs and runs[metric].notna().any()]
        self._headline = headline_metrics(self._charted.__contains__)
        names = dict.fromkeys(arm.controller for arm in arms if arm.controller not in REFERENCE_COLOURS)
        self._colours = REFERENCE_COLOURS | dict(zip(names, itertools.cycle(SERIES_COLOURS)))
        self.cut_short: set[str] = set()
        """The kinds of figure of which the study has more than are drawn."""

    def draw(self) -> dict[str, list[Drawn]]:
        kinds: dict[str, Callable[[], Iterator[Drawn]]] = {
            "differences": self._differences,
            "curves": self._curves,
            "groups": self._groups,
            "seeds": self._seeds,
            "pet": self._pet,
            "time-space": self._time_space,
            "map": self._maps,
        }
        return {kind: list(figures()) for kind, figures in kinds.items()}

    def _some(self, kind: str, items: Sequence[Any]) -> Sequence[Any]:
        if len(items) > _MOST_CHARTS:
            self.cut_short.add(kind)
        return items[:_MOST_CHARTS]

    def _pages(self, kind: str, arms: list[Arm]) -> Iterator[tuple[str, list[Arm], list[str]]]:
        """Arms in portions that fit a chart, with a caption and short labels."""
        others = [axis for axis in self._varied if axis != "cav_share"]
        caption = f"Each line: arm, CAV share, {', '.join(others)}." if others else ""
        for start in self._some(kind, range(0, len(arms), _LINES_A_CHART)):
            page = arms[start : start + _LINES_A_CHART]
            values = [[f"{100 * a.point['cav_share']:g} %", *(setting(a.point[key]) for key in others)] for a in page]
            yield caption, page, [", ".join([arm.controller, *own]) for arm, own in zip(page, values, strict=True)]

    def _differences(self) -> Iterator[Drawn]:
        for caption, arms, labels in self._pages("differences", self._tested) if self._charted else ():
            yield Drawn(caption, charts.differences(arms, labels, self._charted))

    def _groups(self) -> Iterator[Drawn]:
        both = ("cav_travel_time_s", "human_travel_time_s")
        mixed = [arm for arm in self._tested if all(arm.effect(metric).change.pairs for metric in both)]
        metrics = [metric for metric in self._headline if f"cav_{metric}" in self._runs]
        for caption, arms, labels in self._pages("groups", mixed):
            yield Drawn(caption, charts.groups(arms, labels, metrics))

    def _seeds(self) -> Iterator[Drawn]:
        for caption, arms, labels in self._pages("seeds", self._arms) if self._headline else ():
            rows = (arm.runs_in(self._runs) for arm in arms)
            values = [{metric: own[metric].to_numpy(float) for metric in self._headline} for own in rows]
            yield Drawn(caption, charts.seeds(values, labels, self._headline))

    def _curves(self) -> Iterator[Drawn]:
        for axis in [axis for axis in self._varied if axis != "scenario"] if self._headline else ():
            slices: dict[str, dict[str, list[Arm]]] = {}
            for arm in self._tested:
                held = ", ".join(f"{key} = {setting(arm.point[key])}" for key in self._varied if key != axis)
                slices.setdefault(held, {}).setdefault(arm.controller, []).append(arm)
            for held, series in self._some("curves", list(slices.items())):
                caption = f"Over {axis}" + (f", at {held}." if held else ".")
                yield Drawn(caption, charts.curves(series, axis, self._headline, self._colours))

    def _at_points(self) -> list[list[Arm]]:
        points: dict[tuple[Any, ...], list[Arm]] = {}
        for arm in self._arms:
            points.setdefault(tuple(arm.point.values()), []).append(arm)
        return list(points.values())

    def _showcases(self) -> list[list[Arm]]:
        """For each scenario, the arms at its first point with the highest CAV share."""
        chosen: dict[Any, list[Arm]] = {}
        for arms in sorted(self._at_points(), key=lambda arms: -arms[0].point["cav_share"]):
            chosen.setdefault(arms[0].point.get("scenario"), arms)
        return list(chosen.values())

    def _homes(self, arm: Arm) -> dict[int, Path]:
        rows = arm.runs_in(self._runs)
        return {seed: self._folder / name for seed, name in zip(rows["seed"], rows["folder"], strict=True)}

    def _pet(self) -> Iterator[Drawn]:
        with_conflicts = [arms for arms in self._at_points() if any(arm.mean("conflicts") > 0 for arm in arms)]
        for arms in self._some("pet", with_conflicts):
            homes = {arm.controller: list(own.values()) for arm in arms if (own := self._homes(arm))}
            manifests = (tables.read_json(own[0] / run_files.MANIFEST) for own in homes.values())
            grid = np.linspace(0, min(manifest["settings"]["metrics.max_pet"] for manifest in manifests), 121)
            counts = {name: np.mean([_at_or_below(run, grid) for run in own], axis=0) for name, own in homes.items()}
            yield Drawn(f"At {conditions(arms[0].point)}.", charts.pet_counts(grid, counts, self._colours))

    def _sketch(self, arm: Arm) -> dict[str, Any]:
        home = self._homes(arm).get(self._runs["seed"].min())
        return tables.read_json(home / run_files.SKETCH) if home else {}

    def _time_space(self) -> Iterator[Drawn]:
        for arms in self._some("time-space", self._showcases()):
            shown = [arm for arm in arms if arm.controller == arm.reference or arm.controller != "baseline"]
            sketches = {
                arm.controller: found for arm in self._some("time-space", shown) if (found := self._sketch(arm))
            }
            first: dict[str, Any] = next(iter(sketches.values()), {"lanes": {}})
            if busy := {lane: len(found["tracks"]) for lane, found in first["lanes"].items() if found["tracks"]}:
                lane = max(busy, key=busy.__getitem__)
                where = f"Lane {lane} into junction {short(first['junction'])}, on seed {self._runs['seed'].min()}"
                yield Drawn(f"{where}, at {conditions(arms[0].point)}.", maps.time_space(sketches, lane))

    def _maps(self) -> Iterator[Drawn]:
        pairs = [
            (arm, next(other for other in arms if other.controller == arm.reference))
            for arms in self._showcases()
            for arm in contenders(arms)
            if arm.controller != arm.reference and arm.effect("vehicles").change.pairs
        ]
        for arm, reference in self._some("map", pairs):
            if (sketch := self._sketch(arm) or self._sketch(reference)) and sketch["edges"]:
                own, theirs = self._homes(arm), self._homes(reference)
                homes = [(own[seed], theirs[seed]) for seed in own if seed in theirs]
                conflicts = _clear_changes(homes, _conflicts_at, 0) if arm.mean("conflicts") >= 0 else None
                caption = f"{arm.title}, against {arm.against}" + (", on one seed only." if len(homes) == 1 else ".")
                yield Drawn(caption, maps.changes(sketch, _clear_changes(homes, _fuel_on, np.nan), conflicts))


def _at_or_below(run: Path, grid: Any) -> Any:
    pets = tables.read_table(run / "conflicts.csv")["pet_s"].to_numpy(float)
    return np.searchsorted(np.sort(pets), grid, side="right")


def _fuel_on(run: Path) -> "pd.Series[Any]":
    """Per kilometre, or an edge would look worse for letting more vehicles through."""
    edges = tables.read_table(run / run_files.EDGES).set_index("edge")
    edges = edges[edges["distance_m"] >= _LEAST_DISTANCE_M]
    return 1000 * edges["akcelik_ml"] / edges["distance_m"]


def _conflicts_at(run: Path) -> "pd.Series[Any]":
    return tables.read_table(run / "conflicts.csv")["junction"].value_counts()


def _clear_changes(
    homes: list[tuple[Path, Path]], read: Callable[[Path], "pd.Series[Any]"], absent: float
) -> dict[str, float]:
    """The mean change at each place where it is clear. With one seed, every change."""
    table = pd.DataFrame([read(run).to_dict() for pair in homes for run in pair]).fillna(absent)
    found = {str(place): paired(*table[place].to_numpy(float).reshape(-1, 2).T) for place in sorted(table.columns)}
    if len(homes) == 1:
        return {place: change.difference for place, change in found.items() if abs(change.difference) > 0}
    return {place: change.difference for place, change in found.items() if change.ci_low > 0 or change.ci_high < 0}
