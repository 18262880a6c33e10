"""One step's observation, a column at a time. Each public method without arguments is the column of that name."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, Objects, rows_where
from ..control.observation import Observation, observation_from
from ..control.signals import Signal
from ..engine.world import World
from . import queues
from .misjudgement import GAP, LEADER_SPEED, OWN_SPEED, blend
from .moment import Moment
from .own_state import OwnState
from .settings import SensingSettings
from .v2i import V2I, Messages
from .v2v import V2V, Beacon

_AROUND = {
    f"{prefix}{column}": (prefix, ahead, part)
    for prefix in ("", "left_", "right_")
    for ahead, columns in ((True, ("gap", "leader_speed")), (False, ("follower_gap", "follower_speed")))
    for part, column in enumerate(columns)
    if prefix or not ahead
}
"""The columns of the other neighbours than the leader."""


class View:
    """What a driver's own senses give: all that a human driver has."""

    def __init__(self, world: World, settings: SensingSettings, rows: Ints, own: OwnState, v2i: V2I) -> None:
        self.rows = rows
        self._world = world
        self._moment = Moment(world)
        self._settings = settings
        self._own = own
        self._v2i = v2i
        self._factors = own.factors[rows]
        self._memory: dict[str, Floats] = {}
        self._leader_memory: dict[str, Floats] = {}
        self._neighbours: dict[tuple[str, bool], tuple[Floats, Floats]] = {}

    def observation(self, signals: Callable[[], Sequence[Signal]] | None = None) -> Observation:
        if signals:
            signals = cache(partial(self._read_signals, signals))
        return observation_from(self, self._world.names(self.rows), self._world.time, self._world.step, signals)

    def column(self, name: str) -> Any:
        self._moment.require(f"obs.{name}")
        if name in queues.COLUMNS:
            return self._messages.queue[:, queues.COLUMNS.index(name)]
        if name in _AROUND:
            return self._around(*_AROUND[name][:2])[_AROUND[name][2]]
        return getattr(self, name)()

    def memory(self, name: str, initial: float) -> Floats:
        if name not in self._memory:
            self._moment.require(f"obs.memory({name!r})")
            self._memory[name] = self._own.memory.column(name, initial)[self.rows]
        elif self._moment.has_passed:  # What is written now would never reach the vehicles.
            self._memory[name].flags.writeable = False
        return self._memory[name]

    def leader_memory(self, name: str) -> Floats:
        if name not in self._leader_memory:
            self._moment.require(f"obs.leader_memory({name!r})")
            self._leader_memory[name] = self._shared_by_leader(name)
        return self._leader_memory[name].copy()

    def keep_memory(self) -> None:
        for name, values in self._memory.items():
            self._own.memory.column(name)[self.rows] = values

    def is_cav(self) -> Bools:
        return self._world.is_cav[self.rows]

    def speed(self) -> Floats:
        return self._own.sensed_speed[self.rows]

    def acceleration(self) -> Floats:
        return self._world.acceleration[self.rows] * self._factors[:, OWN_SPEED]

    def length(self) -> Floats:
        return self._world.traits.length[self.rows]

    def width(self) -> Floats:
        return self._world.traits.width[self.rows]

    def min_gap(self) -> Floats:
        return self._world.traits.min_gap[self.rows]

    def comfort_decel(self) -> Floats:
        return self._world.traits.comfort_decel[self.rows]

    def max_accel(self) -> Floats:
        return self._world.max_accel[self.rows]

    def speed_limit(self) -> Floats:
        return self._world.speed_limit[self.rows]

    def desired_speed(self) -> Floats:
        return self._world.desired_speed[self.rows]

    def gap(self) -> Floats:
        ahead, gap = self._leaders
        return np.where(ahead >= 0, np.where(ahead >= 0, gap, 0) * self._factors[:, GAP], np.inf)

    def leader_speed(self) -> Floats:
        ahead = self._leaders[0]
        return np.where(ahead >= 0, self._world.speed[ahead] * self._factors[:, LEADER_SPEED], self.speed())

    def edge(self) -> Objects:
        return self._world.network.edge_id[self._world.lane[self.rows]]

    def lane(self) -> Ints:
        return self._world.network.lane_index[self._world.lane[self.rows]]

    def lane_count(self) -> Ints:
        return self._world.network.lane_count[self._world.lane[self.rows]]

    def lane_position(self) -> Floats:
        return self._world.ask.lane_positions(self.rows) + self._position_error()

    def leader_acceleration(self) -> Floats:
        return self._unheard()

    def leader_is_cav(self) -> Bools:
        return ~np.isnan(self.leader_acceleration())

    def v2v_gap(self) -> Floats:
        return self._unheard()

    def v2v_leader_speed(self) -> Floats:
        return self._unheard()

    def change_gap(self) -> Floats:
        return self._lane_change[0] * np.maximum(self._factors[:, GAP], 1e-9)

    def change_speed(self) -> Floats:
        return self._lane_change[1] * self._factors[:, LEADER_SPEED]

    def in_junction(self) -> Bools:
        return self._world.network.internal[self._world.lane[self.rows]]

    def junction_behind(self) -> Floats:
        behind: Floats = (self._world.odometer - self._own.left_junction)[self.rows]
        return np.maximum(behind + self._position_error(), 0)

    def distance_driven(self) -> Floats:
        return self._world.odometer[self.rows]

    def stop_distance(self) -> Floats:
        return np.maximum(self._world.stop_distance[self.rows] - self._position_error(), 0)

    def red_distance(self) -> Floats:
        link, distance = self._world.next_signal[0][self.rows], self._world.next_signal[1][self.rows]
        link, board = np.where(distance <= self._settings.visual_range, link, -1), self._world.signals
        board.refresh_rows(link, self._world.time)
        return np.where(board.closed[link], np.where(link >= 0, distance, 0) * self._factors[:, GAP], np.inf)

    def signal_distance(self) -> Floats:
        distance = np.maximum(self._world.next_signal[1][self.rows] - self._position_error(), 0)
        return np.where(self._messages.heard, distance, np.inf)

    def green_start(self) -> Floats:
        return self._messages.windows[0]

    def green_end(self) -> Floats:
        return self._messages.windows[1]

    def likely_start(self) -> Floats:
        return self._messages.likely_windows[0]

    def likely_end(self) -> Floats:
        return self._messages.likely_windows[1]

    def timing_exact(self) -> Bools:
        return self._messages.timing[:, -1] > 0

    def second_distance(self) -> Floats:
        return self.signal_distance() + self._messages.second[:, -1]

    def second_start(self) -> Floats:
        return self._messages.second_windows[0]

    def second_end(self) -> Floats:
        return self._messages.second_windows[1]

    def _read_signals(self, signals: Callable[[], Sequence[Signal]]) -> Sequence[Signal]:
        self._moment.require("obs.signals")
        return signals()

    def _shared_by_leader(self, name: str) -> Floats:
        return self._unheard()

    def _position_error(self) -> Floats | float:
        return 0.0

    def _around(self, side: str, ahead: bool) -> tuple[Floats, Floats]:
        """The gap to one neighbour and its speed, misjudged as the leader's are."""
        if (side, ahead) not in self._neighbours:
            neighbours = self._world.neighbours
            other, gap = (
                neighbours.beside(self.rows, side == "left_", ahead) if side else neighbours.followers(self.rows)
            )
            seen, no_lane = gap <= self._settings.sensor_range, np.isnan(gap)
            gap = np.where(seen, np.where(seen, gap, 0) * self._factors[:, GAP], np.inf)
            speed = np.where(seen, self._world.speed[other] * self._factors[:, LEADER_SPEED], self.speed())
            gap[no_lane] = speed[no_lane] = np.nan
            self._neighbours[side, ahead] = gap, speed
        return self._neighbours[side, ahead]

    def _unheard(self) -> Floats:
        return np.full(len(self.rows), np.nan)

    @cached_property
    def _messages(self) -> Messages:
        return self._v2i.sight(self.rows)

    @cached_property
    def _leaders(self) -> tuple[Ints, Floats]:
        ahead, gap = self._world.neighbours.leaders(self.rows)
        seen = gap <= self._settings.sensor_range
        return np.where(seen, ahead, -1), np.where(seen, gap, np.inf)

    @cached_property
    def _lane_change(self) -> tuple[Floats, Floats]:
        return self._world.neighbours.wanted_lane_followers(self.rows)


class CavView(View):
    """The same senses, with position fixes, the radio and fusion."""

    def __init__(self, world: World, settings: SensingSettings, rows: Ints, own: OwnState, v2i: V2I, v2v: V2V) -> None:
        super().__init__(world, settings, rows, own, v2i)
        self._v2v = v2v
        if not settings.radio_is_instant:  # Messages are under way whether or not a controller looks.
            self._messages = v2i.receive(rows)

    def _shared_by_leader(self, name: str) -> Floats:
        return self._v2v.shared(name, self._world.neighbours.leaders(self.rows)[0], self._beacon)

    def speed(self) -> Floats:
        return self._own.speed[self.rows]

    def gap(self) -> Floats:
        sensed = super().gap()
        if not self._settings.fusion:
            return sensed
        beacon, rows = self._beacon, self._fusing
        gap = self.v2v_gap() + beacon.filter_speed * beacon.age
        variance = beacon.position_variance + self._own.variances[0][self.rows]
        sensed[rows] = blend(sensed[rows], gap[rows], variance[rows], self._own.relative_variance * sensed[rows] ** 2)
        return sensed

    def leader_speed(self) -> Floats:
        sensed = super().leader_speed()
        if not self._settings.fusion:
            return sensed
        rows = self._fusing
        speed, variance = self._beacon.filter_speed[rows], self._beacon.speed_variance[rows]
        sensed[rows] = np.maximum(blend(sensed[rows], speed, variance, self._own.relative_variance * speed**2), 0)
        return sensed

    def v2v_gap(self) -> Floats:
        return self._world.neighbours.leaders(self.rows)[1] + self._beacon.position_error - self._position_error()

    def v2v_leader_speed(self) -> Floats:
        return self._beacon.speed

    def leader_acceleration(self) -> Floats:
        return self._beacon.acceleration

    def errors(self) -> dict[str, tuple[Floats, Floats]]:
        """The raw and the fused estimate of each quantity, less the truth."""
        world, rows, (ahead, gap) = self._world, self.rows, self._leaders
        led = ahead >= 0
        leader_speed = world.speed[ahead[led]]
        return {
            "position": (self._own.fix_error[rows], self._own.position_error[rows]),
            "speed": (View.speed(self) - world.speed[rows], self.speed() - world.speed[rows]),
            "gap": (View.gap(self)[led] - gap[led], self.gap()[led] - gap[led]),
            "leader_speed": (View.leader_speed(self)[led] - leader_speed, self.leader_speed()[led] - leader_speed),
        }

    def _position_error(self) -> Floats:
        return self._own.position_error[self.rows]

    @cached_property
    def _messages(self) -> Messages:
        return self._v2i.receive(self.rows)

    @cached_property
    def _beacon(self) -> Beacon:
        return self._v2v.listen(self.rows, *self._world.neighbours.leaders(self.rows))

    @cached_property
    def _fusing(self) -> Ints:
        """The rows that both see and hear their leader."""
        return rows_where((self._leaders[0] >= 0) & ~np.isnan(self._beacon.age))
