"""A fixed-time signal whose greens SUMO's actuated logic times."""

from collections.abc import Sequence

from ..road.signals.actuation import actuated_phases, states_for_detectors
from ..road.signals.programs import Kind, Phase, Program
from .light import Light

_ACTUATED = 3
"""TraCI's type code for an actuated program."""


class ActuatedLight(Light):
    """Runs an actuated copy of the signal's own program. That is read from SUMO, so it may come from any file."""

    def hand_back(self) -> None:
        if not self._our_program:
            return
        place = self._lights.getPhase(self.name)
        time_left = None if place in self.stages.green_places else self._time_left()
        self._run(self._own_program, place, time_left)
        self._our_program = None

    def _meet_program(self, program: Program) -> None:
        if program.kind is not Kind.STATIC or self.refusal:
            return
        copy_id = f"{program.id}-actuated"
        phases = actuated_phases(self.stages, self._min_green)
        place = self._lights.getPhase(self.name)
        if place in self.stages.green_places:
            time_left = phases[place].shortest - self._lights.getSpentDuration(self.name)
        else:
            time_left = self._time_left()
        if copy_id not in self._logics():
            self._install(copy_id, phases, place)
        self._run(copy_id, place, time_left)
        self._our_program = copy_id
        self.was_timed = True

    def _install(self, program_id: str, phases: list[Phase], running: int) -> None:
        """SUMO assigns detectors to phases when it first meets a program, and keeps them if the phases are replaced."""
        states = states_for_detectors(self.stages)
        for_detectors = [phase._replace(state=state) for phase, state in zip(phases, states, strict=True)]
        self._set_logic(program_id, for_detectors, running)
        if for_detectors != phases:
            self._set_logic(program_id, phases, running)

    def _set_logic(self, program_id: str, phases: Sequence[Phase], running: int) -> None:
        listed = []
        for place, phase in enumerate(phases):
            leads_to_next_in_list = phase.successors == ((place + 1) % len(phases),)
            jumps = () if leads_to_next_in_list else phase.successors
            listed.append(self._lights.Phase(phase.duration, phase.state, phase.shortest, phase.longest, jumps))
        self._lights.setProgramLogic(self.name, self._lights.Logic(program_id, _ACTUATED, running, listed))

    def _time_left(self) -> float:
        return float(self._lights.getNextSwitch(self.name)) - self._world.time
