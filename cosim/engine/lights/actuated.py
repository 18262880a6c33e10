"""A fixed-time signal whose greens SUMO's actuated logic times."""

from typing import Any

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
            phases = [self._phase(number) for number in range(len(stages.phases))]
            lights.setProgramLogic(self.name, lights.Logic(program, _ACTUATED, phase, phases))
        self._run(program, phase, time_left)
        self._our_program, self.was_timed = program, True

    def _phase(self, number: int) -> Any:
        listed = self.stages.phases[number]
        state, duration, successors = listed.state, listed.duration, listed.successors
        shortest, longest = self._bounds(number) if number in self.stages.greens else (duration, duration)
        jumps = successors != ((number + 1) % len(self.stages.phases),)
        return self._lights.Phase(duration, state, shortest, longest, successors if jumps else ())

    def _bounds(self, number: int) -> tuple[float, float]:
        phase = self.stages.phases[number]
        green = self.stages.shown_or_next(number)
        least = max(self.stages.min_green(green, self._min_green), self.stages.intergreens.shortest_green(number))
        shortest = min(least, phase.duration)
        return shortest, max(shortest, phase.bounds[1] if phase.bounds else max(_MAX_GREEN_S, phase.duration))

    def _time_left(self) -> float:
        return float(self._lights.getNextSwitch(self.name)) - self._world.time
