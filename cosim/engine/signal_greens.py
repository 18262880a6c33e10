"""Which of a signal's greens serve each of its links. They are numbered as a signal controller knows them."""

from ..road.network import Network
from ..road.signals.colours import lets_go, rank
from ..road.signals.links import Links
from ..road.signals.programs import Program
from ..road.signals.stages import Stages

_ANY_WALK_SPEED = 1.0
"""It sets the clearances, and has no bearing on which phases are greens."""


class ServingGreens:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._states: dict[tuple[str, Program], list[str]] = {}

    def of(self, signal: str, program: Program, running: int, link: int) -> tuple[int, ...]:
        """The greens that let a link go, with those first in which it has priority. `running` is as for `Stages`."""
        if not program.phases:
            return ()
        if (signal, program) not in self._states:
            links = Links.of(self._network, signal, _ANY_WALK_SPEED)
            self._states[signal, program] = Stages(program, running, links).states
        colours = [state[link] for state in self._states[signal, program]]
        serving = [green for green, colour in enumerate(colours) if lets_go(colour)]
        return tuple(sorted(serving, key=lambda green: rank(colours[green]), reverse=True))
