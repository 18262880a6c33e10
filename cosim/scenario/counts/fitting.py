"""Check a file's counts against the scenario that they are of, before anything is simulated."""

import itertools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ...basics import xmlfile
from ...basics.errors import hint
from ...basics.notes import first_few
from ..load import Scenario
from .entry import HOUR_S, Entry, LineError, Period, Unit
from .reading import naming

_NOT_ROADS = ("internal", "crossing", "walkingarea")
_MOST_NAMED = 5
_MOST_A_SECOND = 1.0
"""The vehicles that one lane is taken to carry at the very most, which is about twice its capacity."""
_SPARE_VEHICLES = 5
"""What a lane may carry beyond that, so that no very short period is refused by chance."""


class Count(NamedTuple):
    """The vehicles that passed on one edge in one period."""

    edge: str
    period: Period
    vehicles: float
    line: int
    """Where the file has it."""


def fitted(file: Path, entries: Sequence[Entry], scenario: Scenario, warm_up: float) -> list[Count]:
    """Turn the `entries` of `file` into counts. One without a period is for the run after its warm-up."""
    lanes = _lanes_by_edge(scenario)
    run = Period(scenario.begin, math.inf if scenario.end is None else scenario.end)
    with naming(file):
        _check_edges(entries, lanes)
        counts = []
        for entry in entries:
            period = entry.period or _whole_run(entry, run, warm_up)
            _check_period(entry, period, run)
            counts.append(Count(entry.edge, period, _vehicles(entry, period, lanes[entry.edge]), entry.line))
        _check_overlaps(counts)
    return counts


def _lanes_by_edge(scenario: Scenario) -> dict[str, int]:
    lanes = {}
    for file in scenario.files("net-file"):
        for item in xmlfile.elements(file):
            if item.tag == "edge" and item.get("function") not in _NOT_ROADS:
                lanes[item.get("id", "")] = len(item.findall("lane"))
    return lanes


def _check_edges(entries: Sequence[Entry], known: Mapping[str, int]) -> None:
    strangers = [entry for entry in entries if entry.edge not in known]
    if not strangers:
        return
    first, *others = dict.fromkeys(entry.edge for entry in strangers)
    cause = f"the network has no edge '{first}'. {hint(first, known)}"
    if others:
        cause += f" It lacks {len(others)} more: {first_few(others, _MOST_NAMED)}"
    raise LineError(strangers[0].line, cause)


def _whole_run(entry: Entry, run: Period, warm_up: float) -> Period:
    if run.end == math.inf:
        raise LineError(entry.line, "the count has no period, and the run no end. Add the columns begin and end.")
    period = Period(run.begin + warm_up, run.end)
    if entry.unit is not Unit.PER_HOUR and not _is_an_hour(period):
        raise LineError(
            entry.line,
            f"the count has no period, so it may be for an hour or for the run, {period}. Add the columns begin and"
            " end, or name the column veh/h.",
        )
    return period


def _check_period(entry: Entry, period: Period, run: Period) -> None:
    if period.duration <= 0:
        raise LineError(entry.line, f"the period {period} does not end after it begins.")
    if period.begin < run.begin or period.end > run.end:
        span = f"begins at {run.begin:.10g} s" if run.end == math.inf else f"is from {run}"
        raise LineError(
            entry.line,
            f"the period {period} is not within the run, which {span}. Leave that count out, or run for longer.",
        )


def _vehicles(entry: Entry, period: Period, lanes: int) -> float:
    if entry.unit is Unit.UNSTATED and not _is_an_hour(period):
        raise LineError(
            entry.line,
            f"{entry.amount:g} may be vehicles an hour, or in the period {period}. Name the column veh/h or count.",
        )
    vehicles = entry.amount * period.duration / HOUR_S if entry.unit is Unit.PER_HOUR else entry.amount
    if vehicles > lanes * (_MOST_A_SECOND * period.duration + _SPARE_VEHICLES):
        raise LineError(
            entry.line,
            f"edge '{entry.edge}' cannot carry {vehicles:.10g} vehicles in {period.duration:.10g} s. Check the count,"
            " and that the times are seconds or clock times such as 07:30.",
        )
    return vehicles


def _is_an_hour(period: Period) -> bool:
    return math.isclose(period.duration, HOUR_S)


def _check_overlaps(counts: Sequence[Count]) -> None:
    in_order = sorted(counts, key=lambda count: (count.edge, count.period))
    for earlier, later in itertools.pairwise(in_order):
        if earlier.edge == later.edge and later.period.begin < earlier.period.end:
            raise LineError(
                later.line,
                f"edge '{later.edge}' is counted for {later.period}, and in line {earlier.line} for {earlier.period}."
                " Give one count for each time, with all lanes and kinds of vehicle added up.",
            )
