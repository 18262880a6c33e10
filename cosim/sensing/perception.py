"""The sensors and the radio over a whole run, and the views that observations are made from."""

from ..basics.arrays import Ints, rows_where
from ..control.observation import Observation
from ..engine.world import World
from .cav_view import CavView
from .mistiming import Mistiming
from .occlusion import Occlusion
from .own_state import OwnState
from .radio.channel import Channel
from .settings import SensingSettings
from .v2i import V2I, Announcer
from .v2v import V2V
from .view import View


class Sensing:
    """Call `advance` once in every step. Ask for a view after it, in the steps in which somebody looks."""

    def __init__(self, world: World, settings: SensingSettings, channel: Channel, equipped_signals: set[str]) -> None:
        self._world = world
        self._settings = settings
        self.own = OwnState(world, settings)
        self.occlusion = Occlusion(world) if settings.occlusion else None
        self._announcer = Announcer(world, settings, equipped_signals)
        self._v2i = V2I(self._announcer, channel)
        self._v2v = V2V(world, channel, self.own)
        self._mistiming = Mistiming(world, settings.timing_error)

    def advance(self, cav_rows: Ints) -> None:
        """Move the sensors, the filters and the radio on by one step. `cav_rows` are the CAVs that can be commanded."""
        self._cav_rows = cav_rows
        self._world.signals.learn(self._world.time)
        self.own.advance()
        self._v2v.send()
        self._v2i.send(cav_rows)

    def cavs(self) -> CavView:
        """Return what those CAVs believe in this step."""
        return CavView(
            self._world,
            self._settings,
            self._cav_rows,
            self.own,
            self._announcer,
            self.occlusion,
            self._v2i,
            self._v2v,
            self._mistiming,
        )

    def humans(self, rows: Ints) -> View:
        """Return what the human drivers in `rows` believe in this step."""
        return View(self._world, self._settings, rows, self.own, self._announcer, self.occlusion)


class Truth:
    """Every vehicle on the road, seen without error. It is for judging, and never reaches a controller."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._settings = SensingSettings.model_validate({})
        self._own = OwnState(world, self._settings)
        self._announcer = Announcer(world, self._settings, set(world.signals.names))

    def observation(self) -> Observation:
        """Call this once in each step."""
        self._own.advance()
        rows = rows_where(self._world.on_road)
        return View(self._world, self._settings, rows, self._own, self._announcer, occlusion=None).observation()
