"""One scheduler for everyone: greens for those who cannot reserve, and slots for the CAVs in the gaps between them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

from pydantic import Field

from cosim import Commands, Observation, Setup, set_phase
from cosim.reservation import DriverAgent, IntersectionManager, Terms

from ..slot import Slot
from .demand import Demand, add_demand
from .director import Director
from .greens import Greens, signals_of
from .lights import Lights, shown
from .timing import REVIEW_S

_CLEARANCE_S_PER_M = 0.35
"""The clearance added for each metre of position error: one standard deviation each way, driven at about 6 m/s."""
_ROUNDING_S = 1e-6


class Hybrid(Slot):
    """Times the signal for human drivers, and gives CAVs slots on red wherever no driver could meet them."""

    controls_signals: ClassVar[bool] = True
    needs_interlock: ClassVar[bool] = False

    conflict_gap: float = Field(0.0, ge=0, description="The least time between slots that conflict (s)")
    margin: float = Field(0.3, ge=0, le=8, description="Added to the clearance to a vehicle without a slot (s)")
    max_wait: float = Field(90.0, ge=10, description="The green of someone who has waited this long is next (s)")
    decision_period: float = Field(  # type: ignore[misc]
        1, ge=0, le=1, description="Time between decisions, with exact sensors and radio. 0 for every step (s)"
    )

    def terms(self, setup: Setup) -> Terms:
        terms = super().terms(setup)
        clearance = self.clearance + _CLEARANCE_S_PER_M * setup.position_error
        return replace(terms, rules=replace(terms.rules, clearance=clearance))

    def start(self, setup: Setup) -> None:
        super().start(setup)
        self._rules = self.terms(setup).rules
        self._reviewed_at = -math.inf
        self._directors: dict[str, Director] = {}
        self._greens = Greens(self.max_wait, self.timeout)

    def control(self, obs: Observation) -> list[Commands]:
        for scene in obs.junctions:
            if scene.junction not in self._directors:
                self._directors[scene.junction] = Director(self._rules, self.margin, self.timeout)
                self._greens.add_junction(scene)
        if obs.time < self._reviewed_at + REVIEW_S - _ROUNDING_S:
            return [self.crossings(obs)]
        return self._review(obs)

    def direct(self, manager: IntersectionManager, agents: Sequence[DriverAgent], now: float) -> None:
        """Decide who may hold a slot. `crossings` calls this for each junction, before `schedule`."""
        director = self._directors[manager.scene.junction]
        if now == self._reviewed_at:
            director.review(manager, agents, self._lights, now)
        else:
            director.check_changed_slots(manager, agents)

    def schedule(self, desk: IntersectionManager, queue: list[DriverAgent]) -> None:
        """Hand out slots as `slot` does, but none that a pedestrian or an unseen driver could meet.

        `desk` is the junction's manager.
        """
        director = self._directors[desk.scene.junction]
        eligible = [agent for agent in queue if director.may_reserve(agent)]
        is_eligible = set(eligible)
        desk.order = [agent for agent in desk.order if agent in is_eligible]
        super().schedule(desk, eligible)
        director.check_pedestrians(eligible)

    def _review(self, obs: Observation) -> list[Commands]:
        """Choose the greens, fit the slots around them, and ask for each green that nobody is in the way of."""
        self._reviewed_at = obs.time
        wanted = self._greens.choose(obs, self._demands(obs))
        self._lights = Lights(obs.signals, wanted)
        crossings = self.crossings(obs)

        delayed: set[str] = set()
        for scene in obs.junctions:
            delayed |= self._directors[scene.junction].signals_to_delay()
        asked = wanted | {signal.id: shown(signal) for signal in obs.signals if signal.id in delayed}
        greens = [set_phase(name, green) for name, green in asked.items()]
        return [crossings, *greens, *self._back_to_plan(obs)]

    def _demands(self, obs: Observation) -> defaultdict[str, Demand]:
        """The demand at each signal, by its id. One signal may serve several junctions."""
        demands: defaultdict[str, Demand] = defaultdict(Demand)
        for scene in obs.junctions:
            director = self._directors[scene.junction]
            vehicles = director.detect(scene)
            slot_holders = {slot.car.id for slot in director.slots()}
            add_demand(demands, scene, vehicles, slot_holders)
        return demands

    def _back_to_plan(self, obs: Observation) -> list[Commands]:
        """Give back to their own plans the signals that are due for it, once no slot is held at their junctions."""
        due = self._greens.left_to_plan(obs.time)
        if not due:
            return []
        for scene in obs.junctions:
            if self._directors[scene.junction].slots():
                due -= signals_of(scene)
        return [set_phase(name, "plan") for name in sorted(due)]
