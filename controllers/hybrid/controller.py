"""One scheduler for everyone: greens for those who cannot reserve, and slots for the CAVs in the gaps between them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

from pydantic import Field

from cosim import Commands, Observation, Setup, Signal, set_phase
from cosim.reservation import DriverAgent, IntersectionManager, Terms

from ..slot import Slot
from .demand import Demand, add_demand
from .director import Director
from .greens import Greens
from .lights import Lights, shown
from .timing import REVIEW_S, Aims

_CLEARANCE_S_PER_M = 0.35
"""The clearance added for each metre of position error: one standard deviation each way, driven at about 6 m/s."""
_TO_CLEAR_S = 30.0
"""About the longest that it takes to end one walk and begin another."""
_ROUNDING_S = 1e-6


class Hybrid(Slot):
    """Signals adapt their greens to traffic, and let automated cars cross on red where no driver could meet them."""

    controls_signals: ClassVar[bool] = True
    needs_interlock: ClassVar[bool] = False

    conflict_gap: float = Field(0.0, ge=0, description="The least time between slots that conflict (s)")
    margin: float = Field(0.3, ge=0, le=8, description="Added to the clearance to a vehicle without a slot (s)")
    max_wait: float = Field(90.0, ge=10, description="The green of a vehicle that has waited this long is next (s)")
    max_kerb_wait: float | None = Field(
        None, ge=10, description="The longest wait for a green man (s). By default 30 s more than max_wait"
    )
    pedestrian_weight: float = Field(2.0, gt=0, description="A second at the kerb counts as so many in a vehicle")
    commit: float = Field(20.0, ge=0, description="Under speed advice, the longest promise to keep a green (s)")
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
        aims = Aims(
            max_wait=self.max_wait,
            max_kerb_wait=self.max_kerb_wait or self.max_wait + _TO_CLEAR_S,
            pedestrian_weight=self.pedestrian_weight,
            timeout=self.timeout,
            commit=self.commit if setup.is_stacked else 0.0,
        )
        self._greens = Greens(aims)

    def control(self, obs: Observation) -> list[Commands]:
        for scene in obs.junctions:
            if scene.junction not in self._directors:
                self._directors[scene.junction] = Director(scene, self._rules, self.margin, self.timeout)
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
        choices = self._greens.choose(obs, self._demands(obs))
        self._lights = Lights(obs.signals, {name: choice.green for name, choice in choices.items()})
        commands = [self.crossings(obs)]

        delayed: set[str] = set()
        for scene in obs.junctions:
            delayed |= self._directors[scene.junction].signals_to_delay()
        for signal in obs.signals:
            if signal.id in delayed:
                commands.append(set_phase(signal, shown(signal), walk=()))
            elif signal.id in choices:
                choice = choices[signal.id]
                if choice.walk:  # Someone may have come to the kerb unseen, when a CAV was bound to its slot.
                    choice = choice.clear_of(self._links_with_slots(signal), signal)
                commands.append(set_phase(signal, choice.green, walk=choice.walk, hold=choice.hold))
        return commands

    def _links_with_slots(self, signal: Signal) -> set[int]:
        slots = (slot for director in self._directors.values() for slot in director.slots())
        return {line.link for slot in slots for line in slot.way.stop_lines if line.signal == signal.id}

    def _demands(self, obs: Observation) -> defaultdict[str, Demand]:
        """The demand at each signal, by its id. One signal may serve several junctions."""
        demands: defaultdict[str, Demand] = defaultdict(Demand)
        phases = (phase for signal in obs.signals for phase in signal.phases)
        queued_exits = {lane for phase in phases for lane, standing in phase.queue_out.items() if standing}
        for scene in obs.junctions:
            director = self._directors[scene.junction]
            vehicles = director.detect(scene)
            if not director.has_signal:
                continue
            slot_holders = {slot.car.id for slot in director.slots()}
            add_demand(demands, scene, vehicles, slot_holders, queued_exits)
        return demands
