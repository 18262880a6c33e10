"""Find the vehicles that are overtaking on the oncoming lane. Held to a commanded speed there, they cannot get back."""

from ..basics.arrays import Bools, Ints, rows_where
from .fleet import Column
from .world import World


class Overtakers:
    _overtaking = Column[Bools](False)

    def __init__(self, world: World) -> None:
        self._world = world

    def find(self) -> Bools:
        """The vehicles that are on another edge than their route says. Call it once in each step."""
        world, network, overtaking = self._world, self._world.network, self._overtaking
        overtaking &= world.on_road
        to_check = self._crossed_over().tolist()
        for row in rows_where(overtaking).tolist():
            if world.drove[row] and not network.internal[world.lane[row]]:
                to_check.append(row)
        for row in to_check:
            planned_edge = world.ask.edges_ahead(row)[0]
            overtaking[row] = planned_edge != network.lanes[world.lane[row]].edge
        return overtaking

    def _crossed_over(self) -> Ints:
        """The rows of those that moved to another edge without passing through a junction, as in pulling out."""
        world, network = self._world, self._world.network
        rows = world.changed_lane
        lane, before = world.lane[rows], world.last_lane[rows]
        is_other_edge = network.edge[lane] != network.edge[before]
        crossed: Ints = rows[is_other_edge & ~network.internal[before] & ~network.internal[lane]]
        return crossed
