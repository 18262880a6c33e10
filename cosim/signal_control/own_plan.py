"""Where a signal stands against its own program, while that runs and while a controller has taken over."""

import math

from ..control.signals import PlannedGreen
from ..engine.cabinet import Cabinet
from ..road.signals.cycle import Cycle, Turn
from ..road.signals.stages import Stages


class OwnPlan:
    """Keeps track of the turn that a signal shows, or is changing to."""

    def __init__(self, cabinet: Cabinet, stages: Stages) -> None:
        self._cabinet = cabinet
        self._stages = stages
        self._cycle = Cycle(stages, cabinet.place())
        self._turn: Turn | None = None
        """It is None at a green that is no part of the cycle."""
        self._planned_end = 0.0
        """When a fixed-time program ends that turn."""
        self._must_end_at = math.inf
        """When the turn that an adaptive program has carried on reaches its limit."""

    @property
    def can_carry_on(self) -> bool:
        """Whether the program has no offset to regain, and so can take the signal back at any green of its cycle."""
        return not self._cycle.is_fixed and self._turn is not None

    def follow_program(self, green: int) -> None:
        """Find the turn of a signal that runs its program."""
        place = self._cabinet.place()
        self._turn = self._cycle.next_turn(green, place)
        if self._turn:
            self._planned_end = self._cabinet.next_switch() + self._cycle.time_between(place, self._turn)

    def follow_change(self, green: int, begins_at: float) -> None:
        """Move on to the green that a controller has asked for, and match it with the program's nearest cycle."""
        if self._turn is None or green == self._stages.rest:
            return
        cycle, last_place = self._cycle, self._turn.places[-1]
        self._turn = cycle.next_turn(green, last_place)
        if self._turn:
            self._planned_end += cycle.time_between(last_place, self._turn)
            early_by = self._planned_end - self._turn.duration - begins_at
            self._planned_end -= round(early_by / cycle.length) * cycle.length

    def planned_green(self, now: float, age: float, is_running: bool) -> PlannedGreen | None:
        turn, is_fixed = self._turn, self._cycle.is_fixed
        if turn is None:
            return None
        return PlannedGreen(
            duration=turn.duration,
            ends_in=round(self._planned_end - now if is_fixed else turn.longest - age, 3),
            following=turn.following,
            is_fixed=is_fixed,
            is_running=is_running,
        )

    def place_to_carry_on(self) -> int:
        """The last phase of the turn that is a green by itself. Call it only if the program `can_carry_on`."""
        assert self._turn
        return [place for place in self._turn.places if place in self._stages.green_places][-1]

    def carry_on(self, now: float, age: float) -> None:
        """Time a green that has shown for `age` seconds, and that an adaptive program has just started anew.

        SUMO keeps the time of its next check, which was meant for another phase. Setting one ends the phase then.
        """
        assert self._turn
        time_left = max(self._turn.duration - age, 0.0)
        has_set_length = self._stages.phases[self.place_to_carry_on()].is_certain
        if has_set_length or self._cabinet.next_switch() > now + time_left:
            self._cabinet.end_phase_in(time_left)
        else:
            self._must_end_at = now + self._turn.longest - age

    def keep_limit(self, now: float) -> None:
        """End a green that was carried on once it has had its longest time. SUMO counts that from the new start."""
        if self._must_end_at <= now:
            self._cabinet.end_phase_in(0.0)
            self.drop_limit()

    def drop_limit(self) -> None:
        self._must_end_at = math.inf
