"""The sensors and the radio over a whole run."""

from ..basics.arrays import Ints, rows_where
from ..control.observation import Observation
from ..engine.world import World
from .own_state import OwnState
from .radio import Radio
from .settings import SensingSettings
from .v2i import V2I
from .v2v import V2V
from .view import CavView, View


class Sensing:
    def __init__(self, world: World, settings: SensingSettings, signals: set[str]) -> None:
        self._world = world
        self._settings = settings
        self.radio = Radio(settings)
        self.own = OwnState(world, settings)
        self._v2i = V2I(world, settings, self.radio, signals)
        self._v2v = V2V(world, settings, self.radio, self.own)

    def cavs(self, rows: Ints) -> CavView:
        """Move every sensor on by a step, and return the CAVs' view. Call once in each step."""
        self._world.signals.learn(self._world.time)
        self.own.update()
        self._v2v.send()
        return CavView(self._world, self._settings, rows, self.own, self._v2i, self._v2v)

    def humans(self, rows: Ints) -> View:
        return View(self._world, self._settings, rows, self.own, self._v2i)


class Truth:
    """Every vehicle on the road, seen without error. It is for judging, and never reaches a controller."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._settings = exact = SensingSettings.model_validate({})
        self._own = OwnState(world, exact)
        self._v2i = V2I(world, exact, Radio(exact), set(world.signals.names))

    def observation(self) -> Observation:
        """Call once in each step."""
        self._own.update()
        return View(self._world, self._settings, rows_where(self._world.on_road), self._own, self._v2i).observation()
