"""A folder's results as the report reads them: cases, their references and their runs."""

from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.arms import Arm, contenders
from ..analysis.results import Comparison, arms_in
from ..analysis.statistics import HUMAN_CONTROLLERS
from ..analysis.verdict import key_metrics
from ..store import runs as run_files
from ..store import tables


def read_events(file: Path) -> pd.DataFrame:
    """A run's collisions or conflicts, without the map overlaps. Earlier versions did not mark those."""
    events = tables.read_table(file)
    return events[~events["map_overlap"].astype(bool)] if "map_overlap" in events else events


class Results:
    def __init__(self, result: Comparison, folder: Path) -> None:
        self.folder = folder
        self.runs = result.runs
        self.arms = arms_in(result)
        self.metrics = self.arms[0].metrics
        self.cases = contenders(self.arms)
        self.tested = [arm for arm in self.cases if arm.controller != arm.reference]
        self.first_seed = int(self.runs["seed"].min())
        self.varied = [axis for axis in self.arms[0].point if len({arm.point[axis] for arm in self.arms}) > 1]
        self._points: dict[tuple[Any, ...], list[Arm]] = {}
        for arm in self.arms:
            self._points.setdefault(tuple(arm.point.values()), []).append(arm)
        self.read = lru_cache(maxsize=8)(tables.read_json)

    @property
    def points(self) -> list[list[Arm]]:
        """The arms under each set of conditions."""
        return list(self._points.values())

    @cached_property
    def people_drive_the_placebo(self) -> bool:
        """They do where every controller under test is for cars that people drive."""
        folders = self.runs.query("controller == 'placebo' and status == 'ok'")["folder"]
        manifest = tables.read_json(self.folder / folders.iloc[0] / run_files.MANIFEST) if len(folders) else {}
        return manifest.get("controller") == HUMAN_CONTROLLERS["placebo"]

    def beside(self, arm: Arm, controller: str) -> Arm:
        return next(other for other in self._points[tuple(arm.point.values())] if other.controller == controller)

    def homes(self, arm: Arm) -> dict[int, Path]:
        """The folder of each seed that did not fail."""
        rows = arm.runs_in(self.runs)
        return {seed: self.folder / name for seed, name in zip(rows["seed"], rows["folder"], strict=True)}

    def pairs(self, arm: Arm) -> list[tuple[Path, Path]]:
        """Its run and its reference's, on each seed that both have."""
        own, theirs = self.homes(arm), self.homes(self.beside(arm, arm.reference))
        return [(own[seed], theirs[seed]) for seed in own if seed in theirs]

    def sketch(self, arm: Arm) -> dict[str, Any]:
        home = self.homes(arm).get(self.first_seed)
        return self.read(home / run_files.SKETCH) if home else {}

    @cached_property
    def showcases(self) -> list[Arm]:
        """Each controller on each scenario, in the first of its cases `by_share`."""
        chosen: dict[Any, Arm] = {}
        for arm in self.by_share():
            chosen.setdefault((arm.point.get("scenario"), arm.controller), arm)
        return list(chosen.values())

    def by_share(self) -> list[Arm]:
        """The cases that have a result, from the highest CAV share down, and within a share the most changed first."""
        metrics = key_metrics(self.cases)

        def rank(arm: Arm) -> tuple[float, float]:
            return -arm.point["cav_share"], -float(np.nansum([abs(arm.effect(m).change.percent) for m in metrics]))

        return sorted((arm for arm in self.cases if arm.effect("vehicles").change.pairs), key=rank)
