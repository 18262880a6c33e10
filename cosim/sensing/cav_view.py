"""The observation columns that a CAV knows differently from a human driver. All others are those of `view.py`."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, rows_where
from ..engine.world import World
from .messages import Beacon, SignalMessages
from .misjudgement import blend
from .mistiming import Mistiming
from .occlusion import Occlusion
from .own_state import OwnState
from .settings import SensingSettings
from .v2i import V2I, Announcer, GreenWindows
from .v2v import V2V
from .view import View


class Errors(NamedTuple):
    """Two estimates of one quantity, each less the truth."""

    raw: Floats
    fused: Floats


class CavView(View):
    """A CAV has a driver's senses, and also position fixes, the radio and fusion."""

    def __init__(
        self,
        world: World,
        settings: SensingSettings,
        rows: Ints,
        own: OwnState,
        announcer: Announcer,
        occlusion: Occlusion | None,
        v2i: V2I,
        v2v: V2V,
        mistiming: Mistiming,
    ) -> None:
        super().__init__(world, settings, rows, own, announcer, occlusion)
        self._v2i = v2i
        self._v2v = v2v
        self._mistiming = mistiming

    def speed(self) -> Floats:
        return self._own.speed[self.rows]

    def gap(self) -> Floats:
        """With fusion, the sensed gap is blended with the gap between the two vehicles' filtered positions."""
        gap = super().gap()
        if not self._settings.fusion:
            return gap
        leader, own, fusing = self._beacon.beliefs, self._own, self._fusing
        filtered = self.v2v_gap() + leader.filter_speed * self._beacon.age
        filter_variance = leader.position_variance + own.filtered.position_variance[self.rows]
        sensor_variance = own.relative_variance * gap[fusing] ** 2
        gap[fusing] = blend(gap[fusing], filtered[fusing], filter_variance[fusing], sensor_variance)
        return gap

    def leader_speed(self) -> Floats:
        """With fusion, the sensed speed is blended with the one that the leader's own filter gives."""
        speed = super().leader_speed()
        if not self._settings.fusion:
            return speed
        leader, fusing = self._beacon.beliefs, self._fusing
        filtered = leader.filter_speed[fusing]
        sensor_variance = self._own.relative_variance * filtered**2
        speed[fusing] = np.maximum(blend(speed[fusing], filtered, leader.speed_variance[fusing], sensor_variance), 0)
        return speed

    def v2v_gap(self) -> Floats:
        """The gap between the position that the leader gave and the one that the vehicle believes it has."""
        _, true_gap = self._world.neighbours.leaders(self.rows)
        return true_gap + self._beacon.beliefs.position_error - self._position_error()

    def v2v_leader_speed(self) -> Floats:
        return self._beacon.beliefs.speed

    def leader_acceleration(self) -> Floats:
        return self._beacon.beliefs.acceleration

    def timing_exact(self) -> Bools:
        """A signal that may misstate its greens does not claim that they are exact."""
        return np.zeros(len(self.rows), dtype=bool) if self._settings.timing_error else super().timing_exact()

    def errors(self) -> dict[str, Errors]:
        """Return how wrong each estimate is, for the run's summary. This is no column, since it tells the truth."""
        world, own, rows = self._world, self._own, self.rows
        has_leader = self._leaders.row >= 0
        true_speed = world.speed[rows]
        true_gap = self._leaders.gap[has_leader]
        true_leader_speed = world.speed[self._leaders.row[has_leader]]
        return {
            "position": Errors(raw=own.fix_error[rows], fused=own.position_error[rows]),
            "speed": Errors(raw=super().speed() - true_speed, fused=self.speed() - true_speed),
            "gap": Errors(raw=super().gap()[has_leader] - true_gap, fused=self.gap()[has_leader] - true_gap),
            "leader_speed": Errors(
                raw=super().leader_speed()[has_leader] - true_leader_speed,
                fused=self.leader_speed()[has_leader] - true_leader_speed,
            ),
        }

    def _shared_by_leader(self, name: str) -> Floats:
        leaders, _ = self._world.neighbours.leaders(self.rows)
        return self._v2v.leader_memory(name, leaders, self._beacon)

    def _position_error(self) -> Floats:
        return self._own.position_error[self.rows]

    def _as_announced(self, greens: GreenWindows, links: Ints) -> GreenWindows:
        """The error is added on reading, so that a late message too agrees with the colour that shows."""
        return self._mistiming.spoil(greens, links[self.rows]) if self._settings.timing_error else greens

    @cached_property
    def _messages(self) -> SignalMessages:
        return self._v2i.receive()

    @cached_property
    def _beacon(self) -> Beacon:
        """The radio also reaches a leader that is hidden, or beyond the sensors' range."""
        leaders, gap = self._world.neighbours.leaders(self.rows)
        return self._v2v.listen(self.rows, leaders, gap)

    @cached_property
    def _fusing(self) -> Ints:
        """The places in this view of the vehicles that both see and hear their leader."""
        return rows_where((self._leaders.row >= 0) & ~np.isnan(self._beacon.age))
