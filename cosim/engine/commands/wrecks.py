"""Crashed vehicles halt at once, block their lane for a random time, and are then taken away."""

from typing import Literal

import numpy as np
from pydantic import Field

from ...basics import noise
from ...basics.arrays import Bools, Floats, Ints, rows_where
from ...basics.settings import Section
from ..client import Client
from ..collisions import is_rear_end
from ..fleet import Column
from ..parts import Part
from ..roster import Collision
from ..world import World


class CrashSettings(Section):
    halt: Literal["driven", "all", "none"] = Field(
        "driven", description="Which contacts halt the vehicles: rear-end ones of driven vehicles, all or none"
    )
    clearance: float = Field(30.0, ge=0, description="Mean time for which a crash blocks the lane (s)")


class Wrecks(Part):
    _until = Column[Floats](np.inf)
    """When a wreck is taken away."""
    _halted = Column[Bools](False)

    def __init__(self, client: Client, world: World, settings: CrashSettings) -> None:
        self._client = client
        self._world = world
        self._settings = settings

    def halt_and_clear(self) -> None:
        """Call after the step's commands, so that none of them undoes a halt."""
        world, vehicle = self._world, self._client.vehicle
        if not world.wrecked.any():
            return
        for row in rows_where(world.wrecked & ~self._halted).tolist():
            vehicle.setSpeedMode(world.ids[row], 0)
            vehicle.setLaneChangeMode(world.ids[row], 0)
            vehicle.setSpeed(world.ids[row], 0.0)
            self._halted[row] = True
        # SUMO may teleport a wreck, which must not stay on the road elsewhere. Removing it on the way can crash SUMO.
        is_due = (self._until <= world.time) | ~world.drove
        for row in rows_where(world.wrecked & world.on_road & is_due).tolist():
            world.remove(row)

    def update(self) -> None:
        if self._settings.halt == "none":
            return
        world = self._world
        for hit in world.collisions:
            rows = np.array([world.row_of[name] for name in hit.vehicles if name in world.row_of], np.int64)
            if self._settings.halt == "all" or self._is_controllers_doing(hit, rows):
                self._wreck(rows[~world.wrecked[rows]])

    def hand_back(self) -> None:
        for row in self._world.present_rows(self._world.wrecked).tolist():
            self._world.remove(row)

    def _is_controllers_doing(self, hit: Collision, rows: Ints) -> bool:
        """Whether it is a rear-end collision of two vehicles, of which one is driven or is a wreck already."""
        world = self._world
        if len(rows) != 2 or not (world.driven[rows] | world.wrecked[rows]).any():
            return False
        return is_rear_end(world, hit)

    def _wreck(self, rows: Ints) -> None:
        """The vehicles of one crash are cleared together, after an exponentially distributed time."""
        if not len(rows):
            return
        world = self._world
        chance = noise.uniform(world.key[rows[:1]], noise.Draw.CLEARANCE)
        world.wrecked[rows] = True
        self._until[rows] = world.time - self._settings.clearance * np.log(chance)
