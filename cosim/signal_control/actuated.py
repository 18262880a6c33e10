"""A fixed-time signal whose greens SUMO's actuated logic times."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from .detectors import links_by_lane, opens_a_whole_lane, state_for_detectors
from .light import Light

_ACTUATED = 3
_MAX_GREEN_S = 50.0
"""What netconvert gives an actuated green."""


class ActuatedLight(Light):
    """The program is copied from the running SUMO, so it may have come from any file."""

    def hand_back(self) -> None:
        if self._our_program:
            phase = self._lights.getPhase(self.name)
            self._run(self._own_program, phase, None if phase in self.stages.greens else self._time_left())
            self._our_program = None

    def _meet_program(self, kind: str) -> None:
        if kind != "static" or self.refusal:
            return
        lights, stages, program = self._lights, self.stages, f"{self._own_program}-actuated"
        phase, time_left = lights.getPhase(self.name), self._time_left()
        if phase in stages.greens:
            time_left = self._bounds(phase)[0] - lights.getSpentDuration(self.name)
        if program not in self._logics():
            self._install(program, phase)
        self._run(program, phase, time_left)
        self._our_program, self.was_timed = program, True

    def _install(self, program: str, running: int) -> None:
        """SUMO assigns detectors to phases when it first meets a program, and keeps them if the phases are replaced."""
        states = [phase.state for phase in self.stages.phases]
        detected = list(states)
        for number in self.stages.greens:
            detected[number] = state_for_detectors(states[number], states, self._lanes)
        self._set_logic(program, running, detected)
        if detected != states:
            self._set_logic(program, running, states)

    def _set_logic(self, program: str, running: int, states: Sequence[str]) -> None:
        phases = [self._phase(number, state) for number, state in enumerate(states)]
        self._lights.setProgramLogic(self.name, self._lights.Logic(program, _ACTUATED, running, phases))

    @cached_property
    def _lanes(self) -> list[set[int]]:
        return links_by_lane(self._world.network.at_signal[self.name])

    def _phase(self, number: int, state: str) -> Any:
        duration, successors = self.stages.phases[number].duration, self.stages.phases[number].successors
        shortest, longest = self._bounds(number) if number in self.stages.greens else (duration, duration)
        jumps = successors != ((number + 1) % len(self.stages.phases),)
        return self._lights.Phase(duration, state, shortest, longest, successors if jumps else ())

    def _bounds(self, number: int) -> tuple[float, float]:
        phase = self.stages.phases[number]
        green = self.stages.shown_or_next(number)
        least = max(self.stages.min_green(green, self._min_green), self.stages.intergreens.shortest_green(number))
        # Without a detector a green gets its shortest time whatever the traffic, and the plan's is the better guess.
        shortest = min(least, phase.duration) if opens_a_whole_lane(phase.state, self._lanes) else phase.duration
        return shortest, max(shortest, phase.bounds[1] if phase.bounds else max(_MAX_GREEN_S, phase.duration))

    def _time_left(self) -> float:
        return float(self._lights.getNextSwitch(self.name)) - self._world.time
