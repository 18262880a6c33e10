"""Read and set what one signal's controller does in SUMO."""

from collections.abc import Sequence

from ..road.signals.programs import Phase, Program
from .client import Client, LogicData
from .signal_programs import ACTUATED_CODE, read_program


class Cabinet:
    """The controls of one signal. A phase is known by its place in its program's list."""

    def __init__(self, client: Client, signal: str) -> None:
        self._client = client
        self._traci = client.trafficlight
        self._signal = signal

    def program_id(self) -> str:
        return self._traci.getProgram(self._signal)

    def program(self) -> Program:
        return read_program(self._client, self._signal)

    def has_program(self, program_id: str) -> bool:
        return program_id in self._logics()

    def place(self) -> int:
        """The phase that the signal shows."""
        return self._traci.getPhase(self._signal)

    def place_in(self, program_id: str) -> int:
        """The phase that a program has reached. SUMO runs a program on while another one is shown."""
        return self._logics()[program_id].currentPhaseIndex

    def time_in_phase(self) -> float:
        return self._traci.getSpentDuration(self._signal)

    def next_switch(self) -> float:
        """The simulation time at which the phase ends, or under an adaptive program may end."""
        return self._traci.getNextSwitch(self._signal)

    def switch_to(self, program_id: str) -> None:
        """Show a program from the phase that it has reached."""
        self._traci.setProgram(self._signal, program_id)

    def start_phase(self, place: int) -> None:
        self._traci.setPhase(self._signal, place)

    def end_phase_in(self, seconds: float) -> None:
        self._traci.setPhaseDuration(self._signal, seconds)

    def show(self, state: str) -> None:
        """Hold these colours until others are set, or until the signal is switched to a program."""
        self._traci.setRedYellowGreenState(self._signal, state)

    def install_actuated(self, program_id: str, phases: Sequence[Phase], running: int) -> None:
        """Add an actuated program that is at the phase `running`, or replace the phases of one."""
        listed = []
        for place, phase in enumerate(phases):
            leads_to_next_in_list = phase.successors == ((place + 1) % len(phases),)
            jumps = () if leads_to_next_in_list else phase.successors
            listed.append(self._traci.Phase(phase.duration, phase.state, phase.shortest, phase.longest, jumps))
        self._traci.setProgramLogic(self._signal, self._traci.Logic(program_id, ACTUATED_CODE, running, listed))

    def _logics(self) -> dict[str, LogicData]:
        return {logic.programID: logic for logic in self._traci.getAllProgramLogics(self._signal)}
