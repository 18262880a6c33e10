"""Crashed vehicles halt at once, block their lane for a random time, and are then taken away."""

from typing import Literal

import numpy as np
from pydantic import Field

from ...basics import noise
from ...basics.arrays import Bools, Floats, rows_where
from ...basics.settings import Section
from ...engine.fleet import Column
from ..collisions import is_rear_end
from ..parts import Part
from ..session import Client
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
        for row in rows_where(world.wrecked & world.on_road & ((self._until <= world.time) | ~world.drove)).tolist():
            world.remove(row)

    def update(self) -> None:
        world, halt = self._world, self._settings.halt
        for hit in world.collisions if halt != "none" else ():
            rows = np.array([row for name in hit.vehicles if (row := world.row_of.get(name)) is not None])
            own_doing = len(rows) == 2 and (world.driven | world.wrecked)[rows].any() and is_rear_end(world, hit)
            if (halt == "all" or own_doing) and len(new := rows[~world.wrecked[rows]] if len(rows) else rows):
                chance = noise.uniform(world.key[new[:1]], noise.Draw.CLEARANCE)
                world.wrecked[new] = True
                self._until[new] = world.time - self._settings.clearance * np.log(chance)

    def hand_back(self) -> None:
        for row in self._world.present_rows(self._world.wrecked).tolist():
            self._world.remove(row)
