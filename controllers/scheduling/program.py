"""Yang, Yu and Bai's (2021) scheduling program, solved by HiGHS.

Vehicle i enters at t_i and takes k_i >= 1 times its shortest crossing, so it is at a place at t_i + k_i * (the time
that it would take at full speed). A binary for each pair says which goes first.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from cosim.reservation import Claim, Rules

_MOST_TERMS = 3


class Job(NamedTuple):
    claim: Claim
    """At its earliest slot, and at full speed."""
    latest: float
    slowest: float = 1.0
    """The largest k."""


class Pair(NamedTuple):
    one: int
    other: int
    in_order: bool
    """Whether `one` must go first."""


class Schedule(NamedTuple):
    times: list[float]
    stretches: list[float]
    delay: float
    """The sum over the jobs."""
    proven: bool


Row = tuple[dict[int, float], float]
"""The coefficients of some variables, whose sum must be at least the number."""


def solve(jobs: Sequence[Job], pairs: Iterable[Pair], rules: Rules, node_limit: int) -> Schedule | None:
    """None if no schedule was found within the limit. Variable 2i is job i's wait, and 2i + 1 is k_i - 1."""
    highest = [bound for job in jobs for bound in (job.latest - job.claim.time, job.slowest - 1)]
    rows: list[Row] = []
    for pair in pairs:
        rows += _rows_of(pair, jobs, rules, highest)
    cost = np.zeros(len(highest))
    cost[: 2 * len(jobs)] = [weight for job in jobs for weight in (1, _crossing_time(job.claim))]
    entries = [(number, column, value) for number, (row, _) in enumerate(rows) for column, value in row.items()]
    places, columns, values = zip(*entries, strict=True) if entries else ((), (), ())
    # Before SciPy 1.15, `milp` takes only 32-bit indices.
    indices = np.array(places, dtype=np.int32), np.array(columns, dtype=np.int32)
    matrix = coo_array((values, indices), shape=(len(rows), len(cost)))
    result = milp(
        cost,
        constraints=[LinearConstraint(matrix, [least for _, least in rows])] if rows else [],
        integrality=(np.arange(len(cost)) >= 2 * len(jobs)).astype(int),
        bounds=Bounds(0, highest),
        options={"node_limit": node_limit, "mip_rel_gap": 1e-3},
    )
    if result.x is None:
        return None
    waits, slower = result.x[: 2 * len(jobs)].reshape(-1, 2).T
    times = [job.claim.time + float(wait) for job, wait in zip(jobs, waits, strict=True)]
    return Schedule(times, (1 + slower).tolist(), float(cost @ result.x), result.status == 0)


def _crossing_time(claim: Claim) -> float:
    return claim.plan.time_at(claim.way.length) - claim.time


def _rows_of(pair: Pair, jobs: Sequence[Job], rules: Rules, highest: list[float]) -> list[Row]:
    """Adds the pair's binary to `highest`, if both orders are possible."""
    orders = [_after(pair.one, pair.other, jobs, rules)]
    if not pair.in_order:
        orders.append(_after(pair.other, pair.one, jobs, rules))
        orders = [rows for rows in orders if all(_span(row, highest)[1] >= least for row, least in rows)] or orders[:1]
    orders = [[(row, least) for row, least in rows if _span(row, highest)[0] < least] for rows in orders]
    if len(orders) == 1 or not all(orders):
        return min(orders, key=len)
    binary = len(highest)
    highest.append(1)
    first, second = ([(row, least, least - _span(row, highest)[0]) for row, least in rows] for rows in orders)
    return [(row | {binary: -big}, least - big) for row, least, big in first] + [
        (row | {binary: big}, least) for row, least, big in second
    ]


def _after(first: int, second: int, jobs: Sequence[Job], rules: Rules) -> list[Row]:
    """Of a long row of zones the tightest few will do, since every slot is checked in full before it is granted."""
    one, other = jobs[first].claim, jobs[second].claim
    terms = sorted(rules.terms(one, other), key=lambda term: term[1] - term[0] - term[2])[:_MOST_TERMS]
    return [
        (
            {2 * second: 1, 2 * second + 1: entered - other.time, 2 * first: -1, 2 * first + 1: one.time - left},
            left + gap - entered,
        )
        for left, entered, gap in terms
    ]


def _span(row: dict[int, float], highest: list[float]) -> tuple[float, float]:
    """The least and the most that the row's sum can be."""
    extremes = [value * highest[column] for column, value in row.items() if value]
    return math.fsum(min(extreme, 0) for extreme in extremes), math.fsum(max(extreme, 0) for extreme in extremes)
