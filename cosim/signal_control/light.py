"""One signal whose timing cosim may take over."""

from ..engine.cabinet import Cabinet
from ..engine.client import Client
from ..engine.world import World
from ..road.settings import JunctionSettings
from ..road.signals.links import Links
from ..road.signals.programs import SET_BY_HAND, Kind, Program
from ..road.signals.stages import Stages

_REFUSALS = {
    Kind.RAIL_SIGNAL: "is a rail signal",
    Kind.RAIL_CROSSING: "is a level crossing",
    Kind.NEMA: "has a NEMA controller",
    Kind.OFF: "is switched off",
    Kind.OTHER: "has a kind of program that cosim does not know",
}


class Light:
    """A signal that cosim may time. Its own program is the scenario's, which a WAUT may replace at any step."""

    stages: Stages
    """The greens of its own program. They are valid only while there is no `refusal`."""

    def __init__(self, client: Client, world: World, name: str, settings: JunctionSettings) -> None:
        self.name = name
        self.refusal = ""
        """Why it is left to its own program, if it is. The words follow "a signal that"."""
        self.was_timed = False
        self._cabinet = Cabinet(client, name)
        self._world = world
        self._settings = settings
        self._own_program = ""
        """The id of the scenario's program."""
        self._our_program: str | None = None
        """The id of the program that cosim runs in its place, if there is one."""

    @property
    def programs(self) -> set[str]:
        """The ids of its own program and of the one that runs in its place."""
        return {self._own_program, self._our_program or self._own_program}

    def update(self) -> None:
        """Call after each step, to notice when the scenario has switched to another program."""
        expected = self._our_program or self._own_program
        if self._cabinet.program_id() == expected:
            return
        program = self._cabinet.program()
        self._own_program = program.id
        self._our_program = None
        self.refusal = _refusal(program)
        if not self.refusal:
            links = Links.of(self._world.network, self.name, self._settings.walk_speed)
            self.stages = Stages(program, self._cabinet.place(), links)
        self._meet_program(program)

    def hand_back(self) -> None:
        """Leave it running its own program, from a phase that follows safely on what it shows."""
        raise NotImplementedError

    def _meet_program(self, program: Program) -> None:
        """Start afresh with a program that has just become the signal's own."""
        raise NotImplementedError

    def _run(self, program_id: str, place: int, time_left: float | None) -> None:
        """Switch to a program at one of its phases. That shows for `time_left`, or with None for its whole time."""
        self._cabinet.switch_to(program_id)
        self._cabinet.start_phase(place)
        if time_left is not None:
            self._cabinet.end_phase_in(max(time_left, 0.0))


def _refusal(program: Program) -> str:
    if program.id == SET_BY_HAND:
        return "is set by another script"
    return _REFUSALS.get(program.kind, "")
