"""The model's flows in the periods that were counted, and what may make them misleading."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean

import pandas as pd

from ..basics.notes import Note, NoteKind, Severity
from ..metrics.counters import Passings
from ..scenario.counts.entry import HOUR_S, Period
from ..scenario.counts.fitting import Count
from .validation import COLUMNS, geh

_MOST_UNSIMULATED = 0.02
"""The share of a period that may lie past the end of a run, which with no end time stops at its last arrival."""
_NOTABLE_PERCENT = 1.0
_LONGEST_LULL_S = 60.0
"""A time without departures that is no longer than this is not taken for the end of the demand."""

_NO_RUNS = NoteKind("counts_without_runs", Severity.DOUBT, "No run of the baseline finished, so no count is judged.")
_NOT_SIMULATED = NoteKind(
    "counts_outside_run",
    Severity.DOUBT,
    "{counts} of the {total} counts are not judged, since the runs cover only {run}. The first is on edge {edge},"
    " for {period}. A run with no --end stops at its last arrival.",
    gist="{counts} of the {total} counts are for times that were not simulated, and are not judged.",
)
_EMPTY_START = NoteKind(
    "counts_from_empty_roads",
    Severity.DOUBT,
    "The run starts on empty roads, and a vehicle takes {seconds:.0f} s on average to reach a counted site. That lowers"
    " the modelled total by about {percent:.0f} %. Start the run and its demand before the counts begin.",
    gist="The simulation starts on empty roads, which lowers its flows at the counted sites by about {percent:.0f} %.",
)
_DEMAND_ENDED = NoteKind(
    "counts_after_demand",
    Severity.DOUBT,
    "No vehicle departs after {last_s:.0f} s, and the counts go on until {end_s:.0f} s. If real traffic went on,"
    " that lowers the modelled total by about {percent:.0f} %.",
    gist="The simulated traffic ends before the counts do, which may lower its flows by about {percent:.0f} %.",
)
_OTHERS_LEFT_OUT = NoteKind(
    "counts_leave_out_others",
    Severity.REMARK,
    "The modelled flows are of motor vehicles. They leave out {passings:.0f} passings of bicycles, trams or trains.",
)


def flow_table(counts: Sequence[Count], runs: Sequence[Passings]) -> pd.DataFrame:
    """The content of validation.csv. A period that some run did not cover has no modelled flow."""
    rows = []
    for count in counts:
        modelled = math.nan
        if _is_covered(count.period, runs):
            modelled = fmean(_passed(run.motors, count) for run in runs)
        rows.append((count.edge, count.period.begin, count.period.end, count.vehicles, modelled))
    table = pd.DataFrame(rows, columns=COLUMNS[:-1])
    hours = (table["end_s"] - table["begin_s"]) / HOUR_S
    return table.assign(geh=geh(table["modelled"] / hours, table["counted"] / hours))


def flow_notes(counts: Sequence[Count], runs: Sequence[Passings]) -> Iterator[Note]:
    if not runs:
        yield _NO_RUNS()
        return
    judged = [count for count in counts if _is_covered(count.period, runs)]
    if others := [count for count in counts if not _is_covered(count.period, runs)]:
        yield _NOT_SIMULATED(
            counts=len(others),
            total=len(counts),
            run=str(Period(runs[0].began, min(run.ended for run in runs))),
            edge=others[0].edge,
            period=str(others[0].period),
        )
    yield from _notes_on_empty_roads(judged, runs)
    if left_out := sum(_passed(run.others, count) for run in runs for count in judged):
        yield _OTHERS_LEFT_OUT(passings=math.ceil(left_out / len(runs)))


def _is_covered(period: Period, runs: Sequence[Passings]) -> bool:
    needed_until = period.end - _MOST_UNSIMULATED * period.duration
    return bool(runs) and all(run.began <= period.begin and run.ended >= needed_until for run in runs)


def _passed(times_by_edge: Mapping[str, Sequence[float]], count: Count) -> int:
    times = times_by_edge.get(count.edge, ())
    return bisect_left(times, count.period.end) - bisect_left(times, count.period.begin)


def _notes_on_empty_roads(counts: Sequence[Count], runs: Sequence[Passings]) -> Iterator[Note]:
    """The sites lack traffic until the first vehicles have reached them, and again after the last ones have."""
    passings = sum(len(times) for run in runs for times in run.motors.values())
    if not passings or not counts:
        return
    time_to_reach = sum(run.time_to_reach for run in runs) / passings
    began = runs[0].began
    percent = _percent_of_time(counts, Period(began, began + time_to_reach))
    if runs[0].began_empty and percent >= _NOTABLE_PERCENT:
        yield _EMPTY_START(seconds=time_to_reach, percent=percent)
    last_departure = max(run.last_departure for run in runs)
    percent = _percent_of_time(counts, Period(last_departure + time_to_reach, math.inf))
    end = max(count.period.end for count in counts)
    if end - last_departure > _LONGEST_LULL_S and percent >= _NOTABLE_PERCENT:
        yield _DEMAND_ENDED(last_s=last_departure, end_s=end, percent=percent)


def _percent_of_time(counts: Sequence[Count], span: Period) -> float:
    """How much of the counted time lies within `span`."""
    within = sum(max(min(count.period.end, span.end) - max(count.period.begin, span.begin), 0) for count in counts)
    return 100 * within / sum(count.period.duration for count in counts)
