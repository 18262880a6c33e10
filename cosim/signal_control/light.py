"""One signal whose timing cosim may take over."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..engine.session import Client
from ..engine.signals import KINDS, SET_BY_HAND
from ..engine.world import World
from ..road.network import Path
from ..road.signals.phases import Listed
from ..road.signals.stages import Stages

_REFUSALS = {
    "rail signal": "is a rail signal",
    "rail crossing": "is a level crossing",
    "NEMA": "has a NEMA controller",
    "off": "is switched off",
    "other": "has a kind of program that cosim does not know",
}


class Light:
    """Follows the scenario's own program, which a WAUT may replace at any step."""

    stages: Stages
    """Only without a `refusal`."""

    def __init__(self, client: Client, world: World, name: str, min_green: float) -> None:
        self.name = name
        self.refusal = ""
        """Why it is left to its own program, if it is."""
        self.was_timed = False
        self._lights = client.trafficlight
        self._world = world
        self._min_green = min_green
        self._own_program = ""
        self._our_program: str | None = None
        """The one that runs in its place."""

    @property
    def programs(self) -> set[str]:
        """The ids of its own program and of the one that runs in its place."""
        return {self._own_program, self._our_program or self._own_program}

    def update(self) -> None:
        """Call after each step."""
        if (active := self._lights.getProgram(self.name)) != (self._our_program or self._own_program):
            self._own_program, self._our_program = active, None
            logic = self._logics().get(active)
            kind = KINDS.get(logic.type, "other") if logic else "other"
            self.refusal = "is set by another script" if active == SET_BY_HAND else _REFUSALS.get(kind, "")
            if logic and not self.refusal:
                phases = [_listed(phase, n, len(logic.phases), kind) for n, phase in enumerate(logic.phases)]
                foes = _foes(self._world.network.at_signal[self.name])
                self.stages = Stages(phases, self._lights.getPhase(self.name), foes)
            self._meet_program(kind)

    def hand_back(self) -> None:
        """Leave it running its own program, from a phase that follows safely on what it shows."""
        raise NotImplementedError

    def _meet_program(self, kind: str) -> None:
        raise NotImplementedError

    def _logics(self) -> dict[str, Any]:
        return {logic.programID: logic for logic in self._lights.getAllProgramLogics(self.name)}

    def _run(self, program: str, phase: int, time_left: float | None) -> None:
        self._lights.setProgram(self.name, program)
        self._lights.setPhase(self.name, phase)
        if time_left is not None:
            self._lights.setPhaseDuration(self.name, max(time_left, 0.0))


def _listed(phase: Any, number: int, count: int, kind: str) -> Listed:
    successors = tuple(n for n in phase.next if n >= 0) or ((number + 1) % count,)
    bounds = (phase.minDur, phase.maxDur) if phase.minDur < phase.maxDur else None
    if kind == "static":
        return Listed(phase.state, phase.duration, bounds, successors[:1])
    # The other kinds of program show a phase for its minDur at least, whatever its duration says.
    return Listed(phase.state, max(phase.duration, phase.minDur), bounds, successors, is_fixed=False)


def _foes(links: Mapping[int, Sequence[Path]]) -> dict[int, set[int]]:
    """For each of a signal's links, find those from other lanes whose ways it crosses or joins."""
    ways = [path for paths in links.values() for path in paths]
    foes: dict[int, set[int]] = {link: set() for link in links}
    for path in ways:
        for other in ways:
            if path.source != other.source and not path.foe_lanes.isdisjoint(other.via):
                foes[path.link].add(other.link)
                foes[other.link].add(path.link)
    return foes
