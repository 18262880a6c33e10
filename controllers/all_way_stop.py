"""An all-way stop, as a baseline for the reservation protocols."""

from dataclasses import replace

from cosim import Setup
from cosim.reservation.agent import Pilot
from cosim.reservation.planner import LINE_GAP_M, Terms
from cosim.reservation.roadside import Desk, Roadside

_STANDING_M_S = 0.05
_AT_LINE_M = LINE_GAP_M + 1.5


class AllWayStop(Roadside):
    """Every CAV stops at the line. They go in the order in which they stopped, as their ways come free."""

    def terms(self, setup: Setup) -> Terms:
        return replace(super().terms(setup), waits_at_line=True)

    def schedule(self, desk: Desk, queue: list[Pilot]) -> None:
        for pilot in queue:
            at_line = pilot.distance < _AT_LINE_M + 2 * pilot.terms.position_error and pilot.car.ahead is None
            if at_line and pilot.car.speed < _STANDING_M_S and pilot not in desk.order:
                desk.order.append(pilot)
        for pilot in desk.order:
            # Drivers go together with an oncoming one. In strict order, four full arms can lock into going singly.
            if desk.may_ask(pilot) and (offer := pilot.propose(desk.claims, in_order=False)):
                desk.grant(pilot, offer)
