"""A signal that shows the greens that a controller asks for."""

from collections.abc import Sequence

from ..control.signals import PedestrianCrossing, PlannedGreen
from ..road.signals.colours import OPEN
from ..road.signals.programs import SET_BY_HAND, Program
from ..road.signals.sequencer import Sequencer, Status
from ..road.signals.stages import Order, Stages
from ..road.signals.windows import Promise
from .light import Light
from .own_plan import OwnPlan


class DrivenLight(Light):
    """Runs its own program until the first request, and from then on keeps a green until asked for another.

    Its `Sequencer` holds the rules for changing. This class only shows in SUMO what that decides.
    """

    changes = 0
    """How many changes between greens it has begun."""
    crossings: Sequence[PedestrianCrossing] = ()
    """Its pedestrian crossings, with nobody waiting."""
    _wanted: Order | None = None
    """The standing request, or None before the first."""
    _shown = ""
    """The colours that cosim last set."""
    _watched = ""
    """The colours that its own program last showed."""
    _watched_since = 0.0
    """When those began. A green may span several phases, and may have begun under a controller."""
    _sequencer: Sequencer
    _plan: OwnPlan

    @property
    def _is_taken_over(self) -> bool:
        return self._our_program is not None

    @property
    def last_green(self) -> int:
        """The green before the one that shows or comes next. It is never `stages.rest`."""
        return self._sequencer.last_green

    @property
    def state(self) -> str:
        """The colours of the coming step, unless a change begins in it."""
        if self._is_taken_over:
            return self._sequencer.state(self._world.time)
        return self._world.signals.state(self.name)

    def update(self) -> None:
        super().update()
        if self._is_taken_over or self.refusal:
            return
        now, state = self._world.time, self._world.signals.state(self.name)
        self._sequencer.watch(state, now - self._world.step)
        if state != self._watched:
            self._watched, self._watched_since = state, now - self._cabinet.time_in_phase()
            self._plan.drop_limit()

    def status(self) -> Status:
        if self._is_taken_over:
            return self._sequencer.status(self._world.time)
        age = round(self._world.time - self._watched_since, 3)
        return self._sequencer.status_in_program(self._cabinet.place(), age)

    def planned_green(self, status: Status) -> PlannedGreen | None:
        """What its own program has in mind for the green of its present `status`."""
        if not self._is_taken_over:
            self._plan.follow_program(status.green)
        return self._plan.planned_green(self._world.time, status.age, is_running=not self._is_taken_over)

    def min_green(self, green: int) -> float:
        return self._sequencer.shortest[green]

    def change_to(self, green: int) -> tuple[tuple[str, float], ...]:
        """The colours and their durations on the way to a green. There are none while its own program runs."""
        if not self._is_taken_over:
            return ()
        return self._sequencer.change_to(green, self._world.time)

    def promise(self) -> Promise | None:
        """Bounds on its greens that hold whatever the controller asks next. Its own program's times would not."""
        return self._sequencer.promise(self._world.time) if self._is_taken_over else None

    def serve(self, order: Order | None) -> None:
        """Set the colours for the coming step. An order stands until it is replaced, so None keeps it."""
        if order is not None:
            self._wanted = order
        if self._wanted is None:
            return
        request, walk = self._wanted.request, self._wanted.walk
        if request == "plan":
            self._head_for_own_program()
        elif self._is_taken_over or self._try_to_take_over():
            if order is not None and order.hold:
                self._sequencer.hold_until(self._world.time + order.hold)
            self._head_for_green(self.stages.rest if request is None else request, walk)

    def hand_back(self) -> None:
        self._world.signals.set_source(self.name, None)
        if not self._is_taken_over:
            return
        resumption = self._sequencer.resumption(self._world.time)
        self._run(self._own_program, resumption.place, resumption.time_left)
        self._our_program = None
        self._wanted = None

    def _meet_program(self, program: Program) -> None:
        self.refusal = self.refusal or self.stages.refusal
        self._wanted = None
        self._shown = self._watched = ""
        if self.refusal:
            self._world.signals.set_source(self.name, None)
        else:
            settings = self._settings
            self._sequencer = Sequencer(self.stages, settings.min_green, settings.min_walk, self._world.step)
            self.crossings = _crossings_of(self.stages, self._sequencer, settings.min_walk)
            self._world.signals.set_source(self.name, self.promise)
            self._plan = OwnPlan(self._cabinet, self.stages)

    def _head_for_green(self, green: int, walk: frozenset[int] | None = None) -> None:
        now = self._world.time
        if self._sequencer.head_for(green, walk, now):
            self.changes += 1
            self._plan.follow_change(green, begins_at=now + sum(time for _, time in self.change_to(green)))
        state = self._sequencer.state(now)
        if state != self._shown:
            self._cabinet.show(state)
            self._shown = state

    def _head_for_own_program(self) -> None:
        """SUMO runs the own program on unseen. The signal rejoins a fixed one at a green, which keeps the offset.

        An adaptive one carries on from the green that shows. Unseen, it times its greens by traffic that obeys other
        colours, and may leave each of them before the signal has caught up with it.
        """
        now, sequencer = self._world.time, self._sequencer
        if not self._is_taken_over:
            self._plan.keep_limit(now)
            return
        carries_on = self._plan.can_carry_on and sequencer.green != self.stages.rest
        place = self._plan.place_to_carry_on() if carries_on else self._cabinet.place_in(self._own_program)
        if not sequencer.may_rejoin_at(place, now):
            self._head_for_green(sequencer.green_to_rejoin_at(place))
            return
        age = sequencer.status(now).age
        self._cabinet.switch_to(self._own_program)
        if carries_on:
            self._cabinet.start_phase(place)
            self._plan.carry_on(now, age)
        self._watched, self._watched_since = self.stages.state(sequencer.green), now - age
        self._our_program = None
        self._shown = ""

    def _try_to_take_over(self) -> bool:
        if not self._sequencer.may_take_over_at(self._cabinet.place()):
            return False
        status = self.status()
        self._sequencer.take_over(status.green, since=self._world.time - status.age)
        self._plan.follow_program(status.green)
        self._plan.drop_limit()
        self._our_program = SET_BY_HAND
        self.was_timed = True
        return True


def _crossings_of(stages: Stages, sequencer: Sequencer, min_walk: float) -> list[PedestrianCrossing]:
    crossings = []
    for link in sorted({walk.link for walk in stages.links.walks}):
        greens = [
            green for green, state in enumerate(stages.states) if link in stages.walks(green) or state[link] in OPEN
        ]
        crossing = PedestrianCrossing(
            link=link,
            phases=tuple(greens),
            crossed_by=frozenset(foe for walk in stages.links.walks if walk.link == link for foe in walk.foes),
            min_walk=min_walk,
            clearances=tuple(sequencer.clearance(link, green) for green in range(stages.rest)),
        )
        crossings.append(crossing)
    return crossings
