"""Decide when a run ends: at the scenario's end, after a drain, or early if it cannot go on."""

from ..basics.notes import Note, NoteKind, Severity
from ..engine import session
from ..engine.client import Client
from ..engine.commands.drain import Drain
from ..engine.world import World
from ..scenario.load import Scenario

_GRIDLOCK_HOURS = 4

_TOO_MANY_TELEPORTS = NoteKind(
    "too_many_teleports",
    Severity.DOUBT,
    "The run ended early, at the scenario's max-num-teleports.",
)
_GRIDLOCK = NoteKind(
    "gridlock",
    Severity.DOUBT,
    "Nothing moved for {hours:g} hours and there is no end time, so the run was stopped.",
)


class Clock:
    """Ask `goes_on` before each step, and call `check_step` after it. Its findings are added to `notes`."""

    def __init__(self, client: Client, world: World, scenario: Scenario, drain_s: float, notes: list[Note]) -> None:
        self._client = client
        self._world = world
        self._end = scenario.end
        self._drain_s = drain_s
        self._notes = notes
        self._drain: Drain | None = None
        self._max_teleports = int(scenario.options.get("max-num-teleports", -1))
        self._teleports = 0
        self._last_movement = world.time
        self.is_stopped = False
        """Whether the run has had to stop before its end."""

    def is_at_end(self) -> bool:
        """Whether no step is to follow, other than those of a drain."""
        return self.is_stopped or session.has_ended(self._client, self._end)

    def goes_on(self) -> bool:
        if self.is_stopped:
            return False
        if self._drain is None:
            if not session.has_ended(self._client, self._end):
                return True
            if not self._drain_s or self._end is None:
                return False
            self._drain = Drain(self._client, self._world, self._end, self._drain_s)
        if self._drain.goes_on():
            return True
        self._notes.extend(self._drain.notes())
        return False

    def check_step(self) -> None:
        """Stop the run if the step that was just made must be its last."""
        world = self._world
        self._teleports += len(world.teleported)
        if 0 <= self._max_teleports < self._teleports:
            self._stop(_TOO_MANY_TELEPORTS())
        elif self._end is not None or not world.on_road.any() or world.speed.any():
            self._last_movement = world.time
        elif world.time - self._last_movement > _GRIDLOCK_HOURS * 3600:
            self._stop(_GRIDLOCK(hours=_GRIDLOCK_HOURS))

    def _stop(self, reason: Note) -> None:
        self._notes.append(reason)
        self.is_stopped = True
