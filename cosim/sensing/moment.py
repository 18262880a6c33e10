"""An observation fetches its values from the world when they are first read, so it must know when it is too late."""

from ..basics.errors import RunError
from ..engine.world import World


class Moment:
    """The step for which an observation was made."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._generation = world.generation
        self._time = world.time

    @property
    def has_passed(self) -> bool:
        return self._world.generation != self._generation

    def require(self, what: str) -> None:
        """Refuse to give the present values under the time of an earlier step. `what` is what the user asked for."""
        if self._world.generation != self._generation:
            raise RunError(
                f"The observation of {self._time:.10g} s is stale, and it is too late for {what}. Read what you want to"
                " keep in the observation's own step."
            )
