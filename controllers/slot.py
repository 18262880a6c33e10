"""Slot-based junctions: FAIR and BATCH (Tachet et al. 2016, as used by Chai et al. 2017)."""

from dataclasses import replace
from typing import Literal

from pydantic import Field, field_validator

from cosim import Scene, Setup, Way
from cosim.reservation.agent import Pilot
from cosim.reservation.planner import Terms
from cosim.reservation.roadside import Desk, Roadside

_BATCH_PER_LANE = 5


class Slot(Roadside):
    """A roadside unit gives each CAV a slot: in order of arrival (FAIR), or in platoons of one flow (BATCH)."""

    policy: Literal["batch", "fair"] = Field("batch", description="batch or fair")
    same_lane_gap: float = Field(1.0, ge=0, description="T1: the least time between slots of one lane (s)")
    conflict_gap: float = Field(2.0, ge=0, description="T2: the least time between slots that conflict (s)")
    batch_size: int | None = Field(
        None, ge=1, description="N: the most vehicles in a batch. By default 5 for each lane"
    )

    @field_validator("policy", mode="before")
    @classmethod
    def _in_any_case(cls, given: object) -> object:
        return given.lower() if isinstance(given, str) else given

    def terms(self, setup: Setup) -> Terms:
        terms = super().terms(setup)
        rules = replace(terms.rules, same_lane_gap=self.same_lane_gap, conflict_gap=self.conflict_gap)
        return replace(terms, rules=rules)

    def schedule(self, desk: Desk, queue: list[Pilot]) -> None:
        if self.policy == "fair":
            self._serve_in_turn(desk, queue)
        else:
            self._serve_in_batches(desk, queue)

    def _serve_in_turn(self, desk: Desk, queue: list[Pilot]) -> None:
        for pilot in filter(desk.may_ask, queue):
            previous = max((claim.time for claim in desk.claims if not claim.unplanned), default=pilot.now)
            if not (offer := pilot.offer_if_due(desk.claims, previous)):
                return
            desk.grant(pilot, offer)

    def _serve_in_batches(self, desk: Desk, queue: list[Pilot]) -> None:
        """A vehicle waits only for those before it that cross its way, or parallel lanes would take turns."""
        waiting: dict[Way | None, Pilot] = {}
        in_line = set(desk.board.claims)
        for pilot in dict.fromkeys(desk.order + queue):
            if pilot.claim or not (pilot.car.ahead is None or pilot.car.ahead in in_line):
                continue
            in_line.add(pilot.car.id)
            is_free = pilot.is_next(desk.board) and not any(_cross(pilot, other) for other in waiting.values())
            if not (is_free and (offer := pilot.offer_if_due(desk.claims, in_order=False)) and desk.may_ask(pilot)):
                waiting.setdefault(pilot.car.way, pilot)
                continue
            desk.grant(pilot, offer)
            if not waiting and not desk.order:
                desk.order = self._batch([pilot, *(p for p in queue if not p.claim)], offer.time, desk.scene)
                return self._serve_in_batches(desk, queue)
        return None

    def _batch(self, queue: list[Pilot], first_slot: float, scene: Scene) -> list[Pilot]:
        """Those who arrive while the first waits, each flow together with those that can run beside it."""
        size = self.batch_size or _BATCH_PER_LANE * scene.entry_lanes
        rest = [pilot for pilot in queue if pilot is queue[0] or pilot.due <= first_slot][:size]
        order: list[Pilot] = []
        while rest:
            group: list[Pilot] = []
            passed_over: dict[str, Pilot] = {}
            for pilot in rest:
                if pilot.car.ahead in passed_over or any(_cross(pilot, member) for member in group):
                    passed_over[pilot.car.id] = pilot
                else:
                    group.append(pilot)
            order, rest = order + group, list(passed_over.values())
        return order[1:]


def _cross(one: Pilot, other: Pilot) -> bool:
    way, other_way = one.car.way, other.car.way
    if not way or not other_way or way.entry_lane == other_way.entry_lane:
        return False
    return way.conflict(other_way, one.car.size, other.car.size) is not None
