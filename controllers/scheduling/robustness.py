"""What a passing order costs on other left-turn paths than it was made for (Yang et al. 2021, experiment A)."""

import statistics
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cosim.reservation import Claim, Rules, passage

from .program import Job, Pair, solve

PATHS = ("C1", "C2", "C3", "E1", "E2", "E3")
_INTERACT_S = 20.0
_LONGEST_WAIT_S = 1e4


class Served(NamedTuple):
    due: float
    claim: Claim


def delays_on_other_paths(
    junctions: Sequence[Sequence[Served]], rules: Rules, min_speed: float
) -> dict[str, float | None]:
    """The least mean delay that the order allows on each path, with their mean and sample standard deviation."""
    delays = {f"fixed_order_delay_{path.lower()}_s": _mean_delay(junctions, path, rules, min_speed) for path in PATHS}
    known = [delay for delay in delays.values() if delay is not None]
    mean, spread = (statistics.fmean(known), statistics.stdev(known)) if len(known) == len(PATHS) else (None, None)
    return delays | {"fixed_order_delay_s": mean, "fixed_order_delay_sd_s": spread}


def _mean_delay(junctions: Sequence[Sequence[Served]], path: str, rules: Rules, min_speed: float) -> float | None:
    total = 0.0
    for served in junctions:
        served = sorted(served, key=lambda one: one.claim.time)
        schedule = solve([_job(one, path, min_speed) for one in served], _frozen_order(served, rules), rules, 1)
        if schedule is None:
            return None
        total += schedule.delay
    return total / sum(map(len, junctions)) if junctions else None


def _job(served: Served, path: str, min_speed: float) -> Job:
    car, way, top = served.claim.car, served.claim.way.along(path), served.claim.car.crossing_speed
    plan = passage((served.due, 0.0, top, car.max_accel), top, way.length, car.exit_speed)
    return Job(Claim(car, way, served.due, top, top, plan, plan), served.due + _LONGEST_WAIT_S, max(top / min_speed, 1))


def _frozen_order(served: Sequence[Served], rules: Rules) -> Iterator[Pair]:
    """Two that do not conflict on the nominal path are taken in the order in which they entered."""
    for i, (_, one) in enumerate(served):
        for j in range(i + 1, len(served)):
            other = served[j].claim
            if other.time > one.time + _INTERACT_S:
                break
            yield Pair(j, i, True) if rules.delay(other, one) < rules.delay(one, other) else Pair(i, j, True)
