"""Signal priority for buses, trams and emergency vehicles, on top of each signal's own plan."""

from collections import Counter
from typing import ClassVar, Literal, NamedTuple

from pydantic import Field

from cosim import Commands, Controller, Observation, PlannedGreen, Setup, Signal, set_phase

APPROACH_SPEED = 8.0  # m/s. A slower vehicle is in a queue, and will cover the rest of its way at this speed.
HEADWAY = 2.0  # s, for each vehicle ahead of it to cross the line.
GAP = 3.0  # s. A green is idle once it has no queue, and nobody is due within this time.

Choice = int | Literal["plan"]


class Coming(NamedTuple):
    """A vehicle with no stop and no other signal before this one."""

    service: str
    distance: float
    is_pressing: bool  # Whether it is in a queue, or about to cross the line.
    due_in: float
    greens: list[int]  # Those that let it go.
    protected: list[int]  # Those of them in which it need not give way.


class Priority(Controller):
    """Signals extend a green or bring it forward for buses, trams and emergency vehicles, then return to their plan."""

    controls_signals: ClassVar[bool] = True
    decision_period: ClassVar[float] = 1.0

    reach: float = Field(200, ge=0, description="How far before the line a bus or a tram asks for green (m)")
    max_shift: float = Field(15, ge=0, description="How far a bus or a tram may move a green's end from the plan (s)")
    min_share: float = Field(0.5, ge=0, le=0.9, description="The share of its planned time that an idle green keeps")
    busy_share: float = Field(0.8, ge=0, le=0.95, description="The share that a busy green keeps after an extension")
    max_pre_emption: float = Field(60, ge=0, description="How long emergency vehicles may hold a signal (s)")

    def start(self, setup: Setup) -> None:
        self._period = setup.decision_period or setup.step
        self._pre_empted_for: dict[str, float] = {}

    def control(self, obs: Observation) -> list[Commands]:
        return [set_phase(signal, self.choose(signal)) for signal in obs.signals]

    def choose(self, signal: Signal) -> Choice:
        traffic = coming_to(signal)
        calls = [vehicle for vehicle in traffic if vehicle.service and vehicle.distance <= self.reach]
        urgent = next((vehicle for vehicle in traffic if vehicle.service == "emergency"), None)
        held = self._pre_empted_for.get(signal.id, 0.0)
        self._pre_empted_for[signal.id] = held + self._period if urgent else 0.0
        if urgent and held < self.max_pre_emption:
            best = urgent.protected or urgent.greens
            return signal.phase if signal.phase in best else best[0]
        return self.in_turn(signal, signal.plan, traffic, calls) if signal.plan else "plan"

    def in_turn(self, signal: Signal, plan: PlannedGreen, traffic: list[Coming], calls: list[Coming]) -> Choice:
        """Keep the green, end it, or leave it to the plan. No green is skipped."""
        green = signal.phase
        latest = plan.ends_in + self.max_shift
        if any(green in call.greens and plan.following not in call.greens and call.due_in <= latest for call in calls):
            return green  # An extension.

        def has_had(share: float) -> bool:
            """Whether the green has shown for this share of its planned time, and for its minimum."""
            return signal.ready and signal.age >= share * plan.duration

        is_busy = any(green in vehicle.greens and vehicle.is_pressing for vehicle in traffic)
        may_end_early = has_had(1 if is_busy else self.min_share)
        is_near_its_end = 0 < plan.ends_in <= self.max_shift or not plan.is_fixed
        if may_end_early and is_near_its_end and any(green not in call.greens for call in calls):
            return plan.following  # An early green.

        if plan.is_running or not plan.is_fixed:
            return "plan"
        if plan.ends_in < self._period:  # The plan is ahead, and shorter greens catch up with it.
            return plan.following if has_had(self.busy_share if is_busy else self.min_share) else green
        if plan.ends_in >= plan.duration:  # The plan is behind, and longer greens wait for it.
            return plan.following if has_had(2) else green
        return "plan" if signal.age + plan.ends_in >= self.busy_share * plan.duration else green


def coming_to(signal: Signal) -> list[Coming]:
    """The vehicles that some green serves, nearest first."""
    traffic = []
    ahead: Counter[str] = Counter()
    for vehicle in signal.incoming or ():
        greens = [green for green, phase in enumerate(signal.phases) if phase.state[vehicle.link] in "Gg"]
        if greens and not (vehicle.stops_first or vehicle.is_beyond_signal):
            due_in = max(vehicle.distance / max(vehicle.speed, APPROACH_SPEED), HEADWAY * ahead[vehicle.lane])
            protected = [green for green in greens if signal.phases[green].state[vehicle.link] == "G"]
            is_pressing = vehicle.speed < APPROACH_SPEED or due_in <= GAP
            traffic.append(Coming(vehicle.service, vehicle.distance, is_pressing, due_in, greens, protected))
        ahead[vehicle.lane] += 1
    return traffic
