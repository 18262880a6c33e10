"""Choose the charts of a study's numbers. One that would show nothing is left out."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.arms import Arm, Effect, setting
from ..analysis.verdict import key_metrics
from ..analysis.wording import joined
from ..metrics.catalogue import describe
from ..metrics.metric import Family, Group, Role
from ..store import runs as run_files
from ..store import tables
from . import charts
from .drawing import REFERENCE_COLOURS, SERIES_COLOURS, Drawn
from .results import Results, read_events

_GROUPS = {Group.CAVS: "CAVs", Group.HUMANS: "human drivers"}
_LINES_A_CHART = 24
_MOST_PET_CHARTS = 6

Lines = list[tuple[str, Effect]]


class Charts:
    def __init__(self, results: Results) -> None:
        self._results = results
        self._tested = [arm for arm in results.tested if arm.effect("vehicles").change.pairs]
        echoes = results.metrics.names(Role.ECHO)
        self._key = [name for name in key_metrics(results.cases) if name not in echoes]
        self._others = [axis for axis in results.varied if axis not in ("cav_share", "cavs.count")]
        self._caption = f"Each line: controller, CAVs, {', '.join(self._others)}." if self._others else ""
        names = dict.fromkeys(arm.controller for arm in results.arms if arm.controller not in REFERENCE_COLOURS)
        self._colours = REFERENCE_COLOURS | dict(zip(names, itertools.cycle(SERIES_COLOURS)))

    def _label(self, arm: Arm) -> str:
        parts = [arm.controller]
        if self._results.varied:
            parts.append("no CAVs" if arm.controller == "baseline" else arm.cavs.brief)
        return ", ".join(parts + [setting(arm.point[key]) for key in self._others])

    def differences(self) -> Iterator[Drawn]:
        for arms in _pages(self._tested, _LINES_A_CHART):
            panels = []
            safety = {"Safety, in events a run": [arms[0].near_misses, arms[0].crashes]}
            families = {family.value: [m.name for m in self._results.metrics.of_family(family)] for family in Family}
            for family, metrics in (families | safety).items():
                if len(self._tested) == 1:
                    lines = {family: [(describe(m).label, arms[0].effect(m)) for m in metrics]}
                else:
                    lines = {describe(m).label: [(self._label(arm), arm.effect(m)) for arm in arms] for m in metrics}
                panels += _on_one_scale(lines)
            yield Drawn(self._caption, panels)

    def groups(self) -> Iterator[Drawn]:
        mixed = [arm for arm in self._tested if all(arm.effect(g.key("travel_time_s")).change.pairs for g in _GROUPS)]
        for arms in _pages(mixed, _LINES_A_CHART // 2):
            panels = []
            for metric in self._key:
                lines = [
                    (f"{self._label(arm)}: {name}", arm.effect(group.key(metric)))
                    for arm in arms
                    for group, name in _GROUPS.items()
                ]
                panels += _on_one_scale({describe(metric).label: lines})
            yield Drawn(self._caption, panels)

    def seeds(self) -> Iterator[Drawn]:
        runs = self._results.runs
        for arms in _pages(self._results.arms, _LINES_A_CHART) if runs["seed"].nunique() > 1 else ():
            rows = [(self._label(arm), own) for arm in arms if len(own := arm.runs_in(runs))]
            lines = {name: [(label, own[name].to_numpy(float)) for label, own in rows] for name in self._key}
            shown = {name: own for name, own in lines.items() if any(np.nan_to_num(values).any() for _, values in own)}
            yield Drawn(self._caption, list(itertools.starmap(charts.seeds, shown.items())))

    def curves(self) -> Iterator[Drawn]:
        varied = self._results.varied
        limits = {
            metric: charts.limits_of(_comparable([a.effect(metric) for a in self._tested])) for metric in self._key
        }
        for axis in [axis for axis in varied if axis != "scenario"]:
            slices: dict[str, dict[str, list[Arm]]] = {}
            for arm in self._tested:
                held = ", ".join(f"{key} = {setting(arm.point[key])}" for key in varied if key != axis)
                slices.setdefault(held, {}).setdefault(arm.controller, []).append(arm)
            for held, series in slices.items():
                arms = list(itertools.chain(*series.values()))
                metrics = [metric for metric in self._key if _shows([arm.effect(metric) for arm in arms])]
                panels = [charts.curves(series, axis, metric, self._colours, limits[metric]) for metric in metrics]
                caption = f"Over {axis}, at {held}." if held else f"Over {axis}."
                if "cav_share" in varied and (pools := dict.fromkeys(arm.cavs.pool for arm in arms if arm.cavs.pool)):
                    caption += f" The share is of the {joined(pools, 'or')}."
                yield Drawn(caption, panels)

    def pet(self) -> Iterator[Drawn]:
        points = [arms for arms in self._results.points if any(arm.mean("conflicts") > 0 for arm in arms)]
        for page in _pages(points, _MOST_PET_CHARTS):
            found = [(_point_title(arms), self._pet_counts(arms)) for arms in page]
            top = max(below[-1] for _, (_, counts) in found for below in counts.values())
            yield Drawn("", [charts.pet_counts(title, *own, self._colours, top or 1) for title, own in found])

    def _pet_counts(self, arms: list[Arm]) -> tuple[Any, dict[str, Any]]:
        homes = {arm.controller: list(own.values()) for arm in arms if (own := self._results.homes(arm))}
        manifests = (tables.read_json(own[0] / run_files.MANIFEST) for own in homes.values())
        grid = np.linspace(0, min(manifest["settings"]["metrics.max_pet"] for manifest in manifests), 121)
        return grid, {name: np.mean([_at_or_below(run, grid) for run in own], axis=0) for name, own in homes.items()}


def _point_title(arms: Sequence[Arm]) -> str:
    """The baseline has no CAVs, so any other of the `arms` names their conditions better."""
    arm = next((arm for arm in arms if arm.controller != "baseline"), arms[0])
    return f"At {', '.join(arm.short_conditions)}" if arm.conditions else "SUMO untouched"


def _pages(items: Sequence[Any], size: int) -> Iterator[Sequence[Any]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def _shows(effects: Sequence[Effect]) -> bool:
    return any(abs(value) > 0 for effect in effects for value in effect.scaled())


def _comparable(effects: Sequence[Effect]) -> list[Effect]:
    """A change from zero has no size in per cent, and cannot share a scale with those that have."""
    relative = any(effect.in_percent for effect in effects)
    return [effect for effect in effects if effect.change.pairs and effect.in_percent == relative]


def _on_one_scale(panels: dict[str, Lines]) -> list[str]:
    effects = _comparable([effect for lines in panels.values() for _, effect in lines])
    kept = {title: [line for line in lines if line[1] in effects] for title, lines in panels.items()}
    limits = charts.limits_of(effects)
    return [charts.intervals(title, lines, limits) for title, lines in kept.items() if _shows([e for _, e in lines])]


def _at_or_below(run: Path, grid: Any) -> Any:
    pets = read_events(run / "conflicts.csv")["pet_s"].to_numpy(float)
    return np.searchsorted(np.sort(pets), grid, side="right")
