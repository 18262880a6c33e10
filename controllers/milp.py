"""Rolling-horizon scheduling by mixed-integer programming (Yang, Yu and Bai 2021)."""

import math
from collections import Counter
from collections.abc import Mapping
from itertools import combinations

from pydantic import Field

from cosim import Scene, Setup
from cosim.reservation.agent import Pilot
from cosim.reservation.claims import Claim
from cosim.reservation.protocol import Orders
from cosim.reservation.roadside import Desk, Roadside

from .scheduling.program import Job, Pair, solve
from .scheduling.robustness import Served, delays_on_other_paths

_SLACK_S = 4.0
_WORTH_SOLVING_S = 0.1
_SLOWEST_STRETCH = 2.0
_LAST_MOMENT_S = 0.5


class Milp(Roadside):
    """A roadside unit chooses the order and the speeds with the least total delay, for a batch of CAVs at a time."""

    horizon: float = Field(5.0, gt=0, description="The longest time between two batches (s)")
    batch_size: int = Field(12, ge=1, le=30, description="The most vehicles in a batch")
    node_limit: int = Field(100, ge=0, description="Branch-and-bound nodes for a batch. With 0, always arrival order")
    min_speed: float = Field(3.0, gt=0, description="The least speed that it may choose for a crossing (m/s)")
    robustness: bool = Field(False, description="Re-time the run's passing order on each of the six left-turn paths")

    def start(self, setup: Setup) -> None:
        super().start(setup)
        self._counts: Counter[str] = Counter()
        self._served: dict[str, dict[Pilot, Served]] = {}

    def run(self, scene: Scene, pilots: list[Pilot], now: float) -> Orders:
        orders = super().run(scene, pilots, now)
        for pilot in pilots if self.robustness else ():
            if pilot.claim and pilot.has_slot and pilot.claim.committed:
                self._served.setdefault(scene.junction, {}).setdefault(pilot, Served(pilot.due, pilot.claim))
        return orders

    def metrics(self) -> Mapping[str, float | None]:
        counts = {
            f"milp_{name}": self._counts[name] for name in ("batches", "solves", "improved", "unproven", "fallbacks")
        }
        served = [list(by_pilot.values()) for by_pilot in self._served.values()]
        return {
            **counts,
            **(delays_on_other_paths(served, self._terms.rules, self.min_speed) if self.robustness else {}),
        }

    def schedule(self, desk: Desk, queue: list[Pilot]) -> None:
        if not self._is_time(desk, queue):
            return
        desk.last_round, batch = queue[0].now, queue[: self.batch_size]
        self._counts["batches"] += 1
        slots = _place(desk, [(pilot, -math.inf, math.inf) for pilot in batch])
        free = {pilot: pilot.free_claim() for pilot in slots}
        if len(slots) > 1 and _delay(slots, free) > _WORTH_SOLVING_S:
            self._counts["solves"] += 1
            best = self._optimise(desk, slots, free)
            self._counts["fallbacks"] += best is None
            # The program knows nothing of braking for a slot, so what it finds is judged as it would be driven.
            if best and len(best) == len(slots) and _delay(best, free) < _delay(slots, free):
                slots = best
                self._counts["improved"] += 1
        for pilot, claim in slots.items():
            if desk.may_ask(pilot):
                desk.grant(pilot, claim)

    def _is_time(self, desk: Desk, queue: list[Pilot]) -> bool:
        """When the horizon is over or someone is about to brake for want of a slot, unless the backlog is long."""
        heads = [pilot for pilot in queue if pilot.is_next(desk.board)]
        if queue[0].now < desk.last_round + self.horizon:
            heads = [pilot for pilot in heads if pilot.must_brake_within(_LAST_MOMENT_S)]
        return any(pilot.offer_if_due(desk.claims) for pilot in heads[:4])

    def _optimise(self, desk: Desk, slots: dict[Pilot, Claim], free: dict[Pilot, Claim]) -> dict[Pilot, Claim] | None:
        """`slots` is the schedule in order of arrival, which bounds the search."""
        pilots, fixed = list(slots), list(desk.claims)
        last, total = max(claim.time for claim in slots.values()) + _SLACK_S, _delay(slots, free) + _SLACK_S
        jobs = [Job(c, min(last, c.time + total), _slowest(c, self.min_speed)) for c in free.values()]
        jobs += [Job(claim, claim.time) for claim in fixed]
        pairs = [
            Pair(i, j, pilots[j].car.ahead == pilots[i].car.id or _same_lane(jobs[i], jobs[j]))
            for i, j in combinations(range(len(pilots)), 2)
        ]
        pairs += [
            Pair(i, j, jobs[i].claim.unplanned or _same_lane(jobs[i], jobs[j]))
            for i in range(len(pilots), len(jobs))
            for j in range(len(pilots))
        ]
        schedule = solve(jobs, pairs, self._terms.rules, self.node_limit) if self.node_limit else None
        if schedule is None:
            return None
        self._counts["unproven"] += not schedule.proven
        times: dict[str, float] = {}
        for pilot, time in zip(pilots, schedule.times, strict=False):
            times[pilot.car.id] = max(time, times.get(pilot.car.ahead or "", time))
        wishes = [(p, t, p.top / k) for p, t, k in zip(pilots, schedule.times, schedule.stretches, strict=False)]
        return _place(desk, sorted(wishes, key=lambda wish: times[wish[0].car.id]))


def _place(desk: Desk, wishes: list[tuple[Pilot, float, float]]) -> dict[Pilot, Claim]:
    """Give each pilot in turn the first slot that it can really reach, from a time on and up to a speed."""
    slots: dict[Pilot, Claim] = {}
    claims = dict(desk.board.claims)
    for pilot, time, top in wishes:
        is_next = pilot.car.ahead is None or pilot.car.ahead in claims
        if is_next and (offer := pilot.propose(claims.values(), time, top=top)):
            slots[pilot] = claims[pilot.car.id] = offer
    return slots


def _delay(slots: dict[Pilot, Claim], free: dict[Pilot, Claim]) -> float:
    return sum(
        claim.plan.time_at(claim.way.length) - free[pilot].plan.time_at(claim.way.length)
        for pilot, claim in slots.items()
    )


def _slowest(claim: Claim, min_speed: float) -> float:
    return min(max(claim.speed / min_speed, 1), _SLOWEST_STRETCH)


def _same_lane(one: Job, other: Job) -> bool:
    return one.claim.way.entry_lane == other.claim.way.entry_lane
