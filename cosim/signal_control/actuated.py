"""A fixed-time signal whose greens SUMO's actuated logic times."""

from ..road.signals.actuation import actuated_phases, states_for_detectors
from ..road.signals.programs import Kind, Phase, Program
from .light import Light


class ActuatedLight(Light):
    """Runs an actuated copy of the signal's own program. That is read from SUMO, so it may come from any file."""

    def hand_back(self) -> None:
        if not self._our_program:
            return
        place = self._cabinet.place()
        time_left = None if place in self.stages.green_places else self._time_left()
        self._run(self._own_program, place, time_left)
        self._our_program = None

    def _meet_program(self, program: Program) -> None:
        if program.kind is not Kind.STATIC or self.refusal:
            return
        copy_id = f"{program.id}-actuated"
        phases = actuated_phases(self.stages, self._settings.min_green)
        place = self._cabinet.place()
        if place in self.stages.green_places:
            time_left = phases[place].shortest - self._cabinet.time_in_phase()
        else:
            time_left = self._time_left()
        if not self._cabinet.has_program(copy_id):
            self._install(copy_id, phases, place)
        self._run(copy_id, place, time_left)
        self._our_program = copy_id
        self.was_timed = True

    def _install(self, program_id: str, phases: list[Phase], running: int) -> None:
        """SUMO assigns detectors to phases when it first meets a program, and keeps them if the phases are replaced."""
        states = states_for_detectors(self.stages)
        for_detectors = [phase._replace(state=state) for phase, state in zip(phases, states, strict=True)]
        self._cabinet.install_actuated(program_id, for_detectors, running)
        if for_detectors != phases:
            self._cabinet.install_actuated(program_id, phases, running)

    def _time_left(self) -> float:
        return self._cabinet.next_switch() - self._world.time
