"""Choose the figures of where a controller made its difference, and gather their data."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.arms import Arm
from ..analysis.statistics import Difference, compared
from ..analysis.wording import joined
from ..metrics.driving import CRAWLING_M_S
from ..store import runs as run_files
from ..store import tables
from . import maps
from .approaches import Approach, Sketch, most_changed, segments, speeds
from .drawing import Drawn, short
from .results import Results, read_events

_LEAST_DISTANCE_M = 100
_MAPS_A_FIGURE = 8


def time_space(results: Results) -> Iterator[Drawn]:
    for arm in results.showcases:
        names = dict.fromkeys([arm.reference, arm.controller])
        sketches = {name: results.sketch(results.beside(arm, name)) for name in names}
        if approach := most_changed(list(sketches.values())):
            pieces = np.concatenate([segments(own, approach.lane, approach.window) for own in sketches.values()])
            ring, top = sketches[arm.controller].get("ring_m"), max(float(np.percentile(speeds(pieces), 98)), 1.0)
            reach = max(pieces[:, 1].min(), -(ring or np.inf)), 0 if ring else max(pieces[:, 3].max(), 10)
            panels = [maps.time_space(sketch, approach, name, reach, top) for name, sketch in sketches.items()]
            yield Drawn(_caption(arm, approach, sketches, results.first_seed), panels)


def _caption(arm: Arm, approach: Approach, sketches: dict[str, Sketch], seed: int) -> str:
    if sketches[arm.controller].get("ring_m"):
        return f"{arm.title}, on seed {seed}. A car that leaves at the top comes back at the bottom."
    where = f"The way into junction {short(approach.junction)} by lane {short(approach.lane)}"
    why = "changed most" if len(sketches) > 1 else "was longest"
    times = joined(f"{slow:,.0f} s under {name}" for name, slow in zip(sketches, approach.slow_s, strict=True))
    crawl = f"In the stretch and period drawn, its traffic spent {times} below {3.6 * CRAWLING_M_S:.0f} km/h."
    return f"{arm.title}, on seed {seed}. {where}, where queueing {why}. {crawl}"


def change_maps(results: Results) -> Iterator[Drawn]:
    """The maps of one figure share a scale."""
    arms = [arm for arm in results.showcases if arm.controller != arm.reference]
    for start in range(0, len(arms), _MAPS_A_FIGURE):
        shown = [
            (arm, own) for arm in arms[start : start + _MAPS_A_FIGURE] if (own := results.sketch(arm)).get("edges")
        ]
        yield Drawn("", [*_fuel_maps(results, shown), *_conflict_maps(results, shown)])


def _fuel_maps(results: Results, shown: list[tuple[Arm, Sketch]]) -> Iterator[str]:
    found = [_changes(results.pairs(arm), _fuel_on, counts=False) for arm, _ in shown]
    sizes = [abs(change.difference) for changes in found for change in changes.values()]
    for (arm, sketch), changes in zip(shown, found, strict=True):
        if changes.keys() & sketch["edges"].keys():
            values = {edge: change.difference for edge, change in changes.items()}
            clear = {edge for edge, change in changes.items() if _stands_out(change)}
            yield maps.fuel(sketch, _map_title("Fuel", arm), values, clear, float(np.percentile(sizes, 90)))


def _conflict_maps(results: Results, shown: list[tuple[Arm, Sketch]]) -> Iterator[str]:
    found = [
        {
            junction: change.difference
            for junction, change in _changes(results.pairs(arm), _conflicts_at, counts=True).items()
            if _stands_out(change) and junction in sketch["junctions"]
        }
        for arm, sketch in shown
    ]
    limit = max((abs(change) for changes in found for change in changes.values()), default=0)
    for (arm, sketch), changes in zip(shown, found, strict=True):
        if changes:
            yield maps.conflicts(sketch, _map_title("Conflicts", arm), changes, limit)


def _map_title(subject: str, arm: Arm) -> str:
    return f"{subject}: {', '.join([arm.controller, *arm.short_conditions])}"


def _stands_out(change: Difference) -> bool:
    return change.is_clear or not change.has_interval


def _fuel_on(run: Path) -> "pd.Series[Any]":
    """Per kilometre, or an edge would look worse for letting more vehicles through."""
    edges = tables.read_table(run / run_files.EDGES).set_index("edge")
    edges = edges[edges["distance_m"] >= _LEAST_DISTANCE_M]
    return 1000 * edges["akcelik_ml"] / edges["distance_m"]


def _conflicts_at(run: Path) -> "pd.Series[Any]":
    return read_events(run / "conflicts.csv")["junction"].value_counts()


def _changes(
    pairs: list[tuple[Path, Path]], read: Callable[[Path], "pd.Series[Any]"], counts: bool
) -> dict[str, Difference]:
    """At each place where there is any. If `read` gives `counts`, a place that it leaves out had none."""
    absent, event = (0.0, 1.0) if counts else (np.nan, None)
    table = pd.DataFrame([read(run).to_dict() for pair in pairs for run in pair]).fillna(absent)
    found = {}
    for place in sorted(table.columns):
        own, theirs = table[place].to_numpy(float).reshape(-1, 2).T
        found[str(place)] = compared(own, theirs, event)
    return {place: change for place, change in found.items() if abs(change.difference) > 0}
