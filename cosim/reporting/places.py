"""Choose the figures of where a controller made its difference, and gather their data."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..analysis.arms import Arm
from ..analysis.statistics import Difference, compared
from ..analysis.wording import joined
from ..metrics.driving import CRAWLING_M_S
from ..metrics.metric import EnergyModel, Role, Total
from ..store import runs as run_files
from ..store import tables
from . import maps
from .approaches import Approach, Segments, Sketch, most_changed, segments
from .drawing import KM_H_PER_M_S, Drawn, pages, short
from .results import Pair, Results, read_events

_LEAST_DISTANCE_M = 100
"""An edge on which less was driven gets no colour."""
_MAPS_A_FIGURE = 8
_TOP_SPEED_PERCENTILE = 98
_TOP_CHANGE_PERCENTILE = 90
_LEAST_PAST_LINE_M = 10


class _Mapped(NamedTuple):
    arm: Arm
    sketch: Sketch


class _EdgeEnergy(NamedTuple):
    """What a run has recorded of the fuel or energy on each edge."""

    model: EnergyModel
    unit_per_km: str


def time_space(results: Results) -> Iterator[Drawn]:
    """For each controller, time-space diagrams of the approach that it changed most."""
    for arm in results.showcases:
        sketches = {name: results.sketch(side) for name, side in results.sides(arm).items()}
        approach = most_changed(list(sketches.values()))
        if approach is None:
            continue
        of_runs = [segments(sketch, approach.lane, approach.window) for sketch in sketches.values()]
        speeds = np.concatenate([pieces.speeds for pieces in of_runs])
        top_speed = max(float(np.percentile(speeds, _TOP_SPEED_PERCENTILE)), 1.0)
        reach = _reach(of_runs, sketches[arm.controller].get("ring_m"))
        panels = [maps.time_space(sketch, approach, name, reach, top_speed) for name, sketch in sketches.items()]
        yield Drawn(_caption(arm, approach, sketches, results.first_seed), panels)


def change_maps(results: Results) -> Iterator[Drawn]:
    """For each controller, maps of the change in energy and in conflicts. The maps of one figure share a scale."""
    tested = [arm for arm in results.showcases if arm.controller != arm.reference]
    for arms in pages(tested, _MAPS_A_FIGURE):
        sketched = [_Mapped(arm, results.sketch(arm)) for arm in arms]
        shown = [mapped for mapped in sketched if mapped.sketch.get("edges")]
        yield Drawn("", [*_energy_maps(results, shown), *_conflict_maps(results, shown)])


def _reach(of_runs: list[Segments], ring_m: float | None) -> tuple[float, float]:
    """The first and the last place to draw, in metres past the stop line. A ring is drawn once around."""
    first = min(pieces.start_m.min() for pieces in of_runs)
    if ring_m:
        return max(first, -ring_m), 0
    last = max(pieces.end_m.max() for pieces in of_runs)
    return first, max(last, _LEAST_PAST_LINE_M)


def _caption(arm: Arm, approach: Approach, sketches: dict[str, Sketch], seed: int) -> str:
    if sketches[arm.controller].get("ring_m"):
        return f"{arm.title}, on seed {seed}. A car that leaves at the top comes back at the bottom."
    where = f"The way into junction {short(approach.junction)} by lane {short(approach.lane)}"
    why = "changed most" if len(sketches) > 1 else "was longest"
    times = joined(f"{slow:,.0f} s under {name}" for name, slow in zip(sketches, approach.slow_s, strict=True))
    crawl_km_h = KM_H_PER_M_S * CRAWLING_M_S
    crawl = f"In the stretch and period drawn, its traffic spent {times} below {crawl_km_h:.0f} km/h."
    return f"{arm.title}, on seed {seed}. {where}, where queueing {why}. {crawl}"


def _energy_maps(results: Results, shown: list[_Mapped]) -> Iterator[str]:
    energy = _edge_energy(results, shown[0].arm) if shown else None
    if energy is None:
        return
    read = partial(_per_km_on_edges, total=energy.model.total)
    of_arms = [_changes(results.pairs(arm), read, are_counts=False) for arm, _ in shown]
    sizes = [abs(change.difference) for changes in of_arms for change in changes.values()]
    for (arm, sketch), changes in zip(shown, of_arms, strict=True):
        if changes.keys() & sketch["edges"].keys():
            values = {edge: change.difference for edge, change in changes.items()}
            clear = {edge for edge, change in changes.items() if _stands_out(change)}
            limit = float(np.percentile(sizes, _TOP_CHANGE_PERCENTILE))
            subject = energy.model.subject
            key = f"Change in {subject} per vehicle ({energy.unit_per_km})"
            yield maps.energy(sketch, _map_title(subject.capitalize(), arm), values, clear, limit, key)


def _conflict_maps(results: Results, shown: list[_Mapped]) -> Iterator[str]:
    of_arms = [_conflict_changes(results, mapped) for mapped in shown]
    limit = max((abs(change) for changes in of_arms for change in changes.values()), default=0)
    for (arm, sketch), changes in zip(shown, of_arms, strict=True):
        if changes:
            yield maps.conflicts(sketch, _map_title("Conflicts", arm), changes, limit)


def _conflict_changes(results: Results, mapped: _Mapped) -> dict[str, float]:
    """The change in conflicts at each junction of the map at which it stands out."""
    changes = _changes(results.pairs(mapped.arm), _conflicts_at_junctions, are_counts=True)
    return {
        junction: change.difference
        for junction, change in changes.items()
        if _stands_out(change) and junction in mapped.sketch["junctions"]
    }


def _map_title(subject: str, arm: Arm) -> str:
    return f"{subject}: {', '.join([arm.controller, *arm.short_conditions])}"


def _stands_out(change: Difference) -> bool:
    return change.is_clear or not change.has_interval


def _edge_energy(results: Results, arm: Arm) -> _EdgeEnergy | None:
    """The first of the catalogue's figures of energy that the arm's runs hold for each edge."""
    run = results.homes(arm)[results.first_seed]
    columns = tables.read_table(run / run_files.EDGES).columns
    for metric in results.metrics.with_role(Role.ENERGY):
        if metric.model and metric.model.total.column in columns:
            return _EdgeEnergy(metric.model, metric.unit)
    return None


def _per_km_on_edges(run: Path, total: Total) -> "pd.Series[Any]":
    """An edge's amount is taken per kilometre, or it would look worse for letting more vehicles through."""
    edges = tables.read_table(run / run_files.EDGES).set_index("edge")
    edges = edges[edges[total.edge_distance_column] >= _LEAST_DISTANCE_M]
    return 1000 * edges[total.column] / edges[total.edge_distance_column]


def _conflicts_at_junctions(run: Path) -> "pd.Series[Any]":
    return read_events(run / "conflicts.csv")["junction"].value_counts()


def _changes(pairs: list[Pair], read: Callable[[Path], "pd.Series[Any]"], are_counts: bool) -> dict[str, Difference]:
    """The change at each place that has one. `read` gives a run's value at each place.

    If the values `are_counts`, a place that a run leaves out had none.
    """
    table = pd.DataFrame([read(run).to_dict() for pair in pairs for run in pair])
    if are_counts:
        table = table.fillna(0.0)
    changes = {}
    for place in sorted(table.columns):
        own, theirs = table[place].to_numpy(float).reshape(-1, 2).T
        change = compared(own, theirs, event=1.0 if are_counts else None)
        if abs(change.difference) > 0:
            changes[str(place)] = change
    return changes
