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
"""The most constraints for one order of one pair."""
_OPTIMALITY_GAP = 1e-3
"""A schedule within this share of the least possible delay counts as the best."""


class Job(NamedTuple):
    """One vehicle to be scheduled."""

    claim: Claim
    """Its claim at its earliest slot, and at full speed."""
    latest: float
    """The latest time at which it may enter."""
    slowest: float = 1.0
    """Its crossing may take at most this many times as long as at full speed. This is the bound on its k."""


class Pair(NamedTuple):
    """Two jobs that must be kept apart, by their places in the list of jobs."""

    one: int
    other: int
    in_order: bool
    """Whether `one` must go first."""


class Schedule(NamedTuple):
    """When each job enters (its t), and by what factor its crossing is stretched (its k)."""

    times: list[float]
    stretches: list[float]
    delay: float
    """The total delay of all jobs."""
    proven: bool
    """Whether no better schedule exists."""


class _Row(NamedTuple):
    """One constraint: the weighted sum of some variables is at least `least`."""

    weights: dict[int, float]
    least: float

    def lowest(self, highest: list[float]) -> float:
        """The least that the sum can be, if each variable lies between 0 and its `highest`."""
        return math.fsum(min(extreme, 0) for extreme in self._extremes(highest))

    def can_hold(self, highest: list[float]) -> bool:
        return math.fsum(max(extreme, 0) for extreme in self._extremes(highest)) >= self.least

    def can_fail(self, highest: list[float]) -> bool:
        return self.lowest(highest) < self.least

    def _extremes(self, highest: list[float]) -> list[float]:
        return [weight * highest[variable] for variable, weight in self.weights.items() if weight]


def _wait(job: int) -> int:
    """The variable for how long after its earliest slot a job enters. The binaries follow those of all jobs."""
    return 2 * job


def _slowing(job: int) -> int:
    """The variable for a job's k - 1."""
    return 2 * job + 1


def solve(jobs: Sequence[Job], pairs: Iterable[Pair], rules: Rules, node_limit: int) -> Schedule | None:
    """The schedule with the least total delay. None if no schedule was found within the limit."""
    highest: list[float] = []
    costs: list[float] = []
    for job in jobs:
        highest += [job.latest - job.claim.time, job.slowest - 1]
        costs += [1, _crossing_time(job.claim)]
    first_binary = len(highest)
    rows: list[_Row] = []
    for pair in pairs:
        rows += _rows_of(pair, jobs, rules, highest)

    cost = np.zeros(len(highest))
    cost[:first_binary] = costs
    result = milp(
        cost,
        constraints=[_constraint(rows, len(cost))] if rows else [],
        integrality=(np.arange(len(cost)) >= first_binary).astype(int),
        bounds=Bounds(0, highest),
        options={"node_limit": node_limit, "mip_rel_gap": _OPTIMALITY_GAP},
    )
    if result.x is None:
        return None
    values = result.x.tolist()
    return Schedule(
        times=[job.claim.time + values[_wait(number)] for number, job in enumerate(jobs)],
        stretches=[1 + values[_slowing(number)] for number in range(len(jobs))],
        delay=float(cost @ result.x),
        proven=result.status == 0,
    )


def _crossing_time(claim: Claim) -> float:
    return claim.plan.time_at(claim.way.length) - claim.time


def _constraint(rows: list[_Row], variables: int) -> LinearConstraint:
    places: list[int] = []
    columns: list[int] = []
    weights: list[float] = []
    for place, row in enumerate(rows):
        places += [place] * len(row.weights)
        columns += row.weights.keys()
        weights += row.weights.values()
    # Before SciPy 1.15, `milp` takes only 32-bit indices.
    indices = np.array(places, dtype=np.int32), np.array(columns, dtype=np.int32)
    matrix = coo_array((weights, indices), shape=(len(rows), variables))
    return LinearConstraint(matrix, [row.least for row in rows])


def _rows_of(pair: Pair, jobs: Sequence[Job], rules: Rules, highest: list[float]) -> list[_Row]:
    """The constraints that keep a pair apart. If both orders are possible, this adds their binary to `highest`."""
    forwards = _after(pair.one, pair.other, jobs, rules)
    orders = [forwards]
    if not pair.in_order:
        backwards = _after(pair.other, pair.one, jobs, rules)
        possible = [rows for rows in (forwards, backwards) if all(row.can_hold(highest) for row in rows)]
        orders = possible or [forwards]
    binding = [[row for row in rows if row.can_fail(highest)] for rows in orders]
    if len(binding) == 1 or not all(binding):  # There is no choice, or one order holds whatever happens.
        return min(binding, key=len)

    # The binary relaxes the rows of one order or the other, each by just enough that it cannot fail.
    binary = len(highest)
    highest.append(1)
    if_one, if_zero = binding
    rows = []
    for row in if_one:
        slack = row.least - row.lowest(highest)
        rows.append(_Row(row.weights | {binary: -slack}, row.least - slack))
    for row in if_zero:
        slack = row.least - row.lowest(highest)
        rows.append(_Row(row.weights | {binary: slack}, row.least))
    return rows


def _after(first: int, second: int, jobs: Sequence[Job], rules: Rules) -> list[_Row]:
    """The constraints for job `second` to come after job `first`.

    Of a long row of zones the tightest few will do, since every slot is checked in full before it is granted.
    """
    one, other = jobs[first].claim, jobs[second].claim
    rows = []
    for left, entered, gap in sorted(rules.terms(one, other), key=_time_to_spare)[:_MOST_TERMS]:
        weights = {
            _wait(second): 1,
            _slowing(second): entered - other.time,
            _wait(first): -1,
            _slowing(first): one.time - left,
        }
        rows.append(_Row(weights, least=left + gap - entered))
    return rows


def _time_to_spare(term: tuple[float, float, float]) -> float:
    left, entered, gap = term
    return entered - left - gap
