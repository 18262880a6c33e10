"""An all-way stop, as a baseline for the reservation protocols."""

from dataclasses import replace

from cosim import Setup
from cosim.reservation import LINE_GAP_M, DriverAgent, IntersectionManager, Roadside, Terms

_STANDING_M_S = 0.05
_AT_LINE_M = LINE_GAP_M + 1.5
"""A CAV has made its stop once it is slower than that speed, and nearer to the line than this."""


class AllWayStop(Roadside):
    """Every automated car stops at the junction. They go in the order in which they stopped, once the way is free."""

    def terms(self, setup: Setup) -> Terms:
        return replace(super().terms(setup), waits_at_line=True)

    def schedule(self, desk: IntersectionManager, queue: list[DriverAgent]) -> None:
        for agent in queue:
            reach = _AT_LINE_M + agent.car.set_back + 2 * agent.terms.position_error
            at_line = agent.distance < reach and agent.car.ahead is None
            if at_line and agent.car.speed < _STANDING_M_S and agent not in desk.order:
                desk.order.append(agent)
        for agent in desk.order:
            # Drivers go together with an oncoming one. In strict order, four full arms can lock into going singly.
            if desk.may_ask(agent) and (offer := agent.propose(desk.claims, in_order=False)):
                desk.grant(agent, offer)
