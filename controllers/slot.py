"""Slot-based junctions: FAIR and BATCH (Tachet et al. 2016, as used by Chai et al. 2017)."""

from dataclasses import replace
from typing import Literal

from pydantic import Field, field_validator

from cosim import Scene, Setup, Way
from cosim.reservation import DriverAgent, IntersectionManager, Roadside, Terms

_BATCH_PER_LANE = 5
"""By default a batch holds this many vehicles for each lane into the junction."""


class Slot(Roadside):
    """A roadside unit gives each automated car a time to cross, in order of arrival (FAIR) or in groups (BATCH)."""

    policy: Literal["batch", "fair"] = Field("batch", description="batch or fair")
    same_lane_gap: float = Field(1.0, ge=0, description="T1: the least time between slots of one lane (s)")
    conflict_gap: float = Field(2.0, ge=0, description="T2: the least time between slots that conflict (s)")
    batch_size: int | None = Field(
        None, ge=1, description="N: the most vehicles in a batch. By default 5 for each lane"
    )
    decision_period: float = Field(  # type: ignore[misc]
        1, ge=0, le=1, description="Time between decisions, with exact sensors and radio. 0 for every step (s)"
    )

    @field_validator("policy", mode="before")
    @classmethod
    def _in_any_case(cls, given: object) -> object:
        return given.lower() if isinstance(given, str) else given

    def start(self, setup: Setup) -> None:
        """With errors or a real radio it decides in every step, or each message and correction would wait too."""
        if not setup.exact_sensing:
            self.decision_period = 0
            setup = replace(setup, decision_period=setup.step)
        super().start(setup)

    def terms(self, setup: Setup) -> Terms:
        terms = super().terms(setup)
        rules = replace(terms.rules, same_lane_gap=self.same_lane_gap, conflict_gap=self.conflict_gap)
        return replace(terms, rules=rules)

    def schedule(self, desk: IntersectionManager, queue: list[DriverAgent]) -> None:
        if self.policy == "fair":
            self._serve_in_turn(desk, queue)
        else:
            self._serve_in_batches(desk, queue)

    def _serve_in_turn(self, manager: IntersectionManager, queue: list[DriverAgent]) -> None:
        """FAIR: each slot comes after all that have been granted, and nobody is served out of turn."""
        for agent in queue:
            if not manager.may_ask(agent):
                continue
            previous = max((claim.time for claim in manager.claims if not claim.unplanned), default=agent.now)
            offer = agent.offer_if_due(manager.claims, previous)
            if offer is None:
                return
            manager.grant(agent, offer)

    def _serve_in_batches(self, manager: IntersectionManager, queue: list[DriverAgent]) -> None:
        """BATCH: serve the present batch, which is `manager.order`, and then the rest of the queue.

        A vehicle waits only for those before it that cross its way, or parallel lanes would take turns.
        """
        first_waiting: dict[Way | None, DriverAgent] = {}
        in_line = set(manager.board.claims)  # The CAVs that have a claim, or have had their turn in this round.
        for agent in dict.fromkeys(manager.order + queue):
            if agent.claim or not (agent.car.ahead is None or agent.car.ahead in in_line):
                continue
            in_line.add(agent.car.id)
            offer = None
            if agent.is_next(manager.board) and not any(_cross(agent, other) for other in first_waiting.values()):
                offer = agent.offer_if_due(manager.claims, in_order=False)
            if offer is None or not manager.may_ask(agent):
                first_waiting.setdefault(agent.car.way, agent)
                continue
            manager.grant(agent, offer)
            if not first_waiting and not manager.order:  # This vehicle begins a new batch.
                unserved = [other for other in queue if not other.claim]
                manager.order = self._batch([agent, *unserved], offer.time, manager.scene)
                self._serve_in_batches(manager, queue)
                return

    def _batch(self, queue: list[DriverAgent], first_slot: float, scene: Scene) -> list[DriverAgent]:
        """The order of the batch that follows the first of `queue`: those who arrive while that one waits.

        Each flow goes together with those that can run beside it.
        """
        size = self.batch_size or _BATCH_PER_LANE * scene.entry_lanes
        rest = [agent for agent in queue if agent is queue[0] or agent.due <= first_slot][:size]
        order: list[DriverAgent] = []
        while rest:
            group: list[DriverAgent] = []
            passed_over: dict[str, DriverAgent] = {}
            for agent in rest:
                if agent.car.ahead in passed_over or any(_cross(agent, member) for member in group):
                    passed_over[agent.car.id] = agent
                else:
                    group.append(agent)
            order += group
            rest = list(passed_over.values())
        return order[1:]


def _cross(one: DriverAgent, other: DriverAgent) -> bool:
    """Whether two CAVs come by different lanes, and their ways conflict."""
    way, other_way = one.car.way, other.car.way
    if not way or not other_way or way.entry_lane == other_way.entry_lane:
        return False
    return way.conflict(other_way, one.car.size, other.car.size) is not None
