"""One step's observation, worked out a column at a time when a controller first reads it.

Each column is the method of `View` with its name. To add one, write its method here and declare its name in
`control/observation.py`. If a CAV knows it better than a human driver does, override the method in `cav_view.py`.
"""

from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, Objects, rows_where
from ..control.observation import Observation, observation_from
from ..control.signals import Signal
from ..engine.world import World
from .messages import SignalMessages
from .moment import Moment
from .occlusion import Occlusion
from .own_state import OwnState
from .settings import SensingSettings
from .v2i import NO_SIGNAL, Announcer, GreenWindows, windows_from_now

_LEAST_GAP_FACTOR = 1e-9
"""It keeps an infinite gap infinite where the factor has fallen to 0."""


class Leaders(NamedTuple):
    """The vehicle ahead of each, as it truly is. The row is -1 and the gap infinite where the sensors see none."""

    row: Ints
    gap: Floats


class Neighbour(NamedTuple):
    """Another vehicle near each, as it is perceived."""

    gap: Floats
    speed: Floats


class View:
    """What the drivers in `rows` know by their own senses, which is all that a human driver has."""

    def __init__(
        self,
        world: World,
        settings: SensingSettings,
        rows: Ints,
        own: OwnState,
        announcer: Announcer,
        occlusion: Occlusion | None,
    ) -> None:
        self.rows = rows
        self._world = world
        self._moment = Moment(world)
        self._settings = settings
        self._own = own
        self._announcer = announcer
        self._occlusion = occlusion
        self._memory: dict[str, Floats] = {}
        self._leader_memory: dict[str, Floats] = {}

    def observation(self, signals: Callable[[], Sequence[Signal]] | None = None) -> Observation:
        """Return the observation that reads from this view. `signals` gives those that the controller may set."""
        if signals:
            signals = cache(partial(self._read_signals, signals))
        return observation_from(self, self._world.names(self.rows), self._world.time, self._world.step, signals)

    def column(self, name: str) -> Any:
        self._moment.require(f"obs.{name}")
        return getattr(self, name)()

    def memory(self, name: str, initial: float) -> Floats:
        """Return a copy of the controller's column `name` to write in. `keep_memory` stores it."""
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
        """Store what the controller has written in its memory columns, for the steps to come."""
        for name, values in self._memory.items():
            self._own.memory.column(name)[self.rows] = values

    # Columns about the vehicle itself.

    def is_cav(self) -> Bools:
        return self._world.is_cav[self.rows]

    def speed(self) -> Floats:
        return self._own.sensed_speed[self.rows]

    def acceleration(self) -> Floats:
        return self._world.acceleration[self.rows] * self._own.factors.own_speed[self.rows]

    def vehicle_class(self) -> Objects:
        return self._world.traits.vehicle_class[self.rows]

    def length(self) -> Floats:
        return self._world.traits.length[self.rows]

    def width(self) -> Floats:
        return self._world.traits.width[self.rows]

    def min_gap(self) -> Floats:
        return self._world.traits.min_gap[self.rows]

    def comfort_decel(self) -> Floats:
        return self._world.traits.comfort_decel[self.rows]

    def powertrain(self) -> Objects:
        return self._world.traits.powertrain[self.rows]

    def max_accel(self) -> Floats:
        return self._world.max_accel[self.rows]

    def speed_limit(self) -> Floats:
        return self._world.speed_limit[self.rows]

    def desired_speed(self) -> Floats:
        return self._world.desired_speed[self.rows]

    # Columns about where it is.

    def edge(self) -> Objects:
        return self._world.network.edge_id[self._world.lane[self.rows]]

    def lane(self) -> Ints:
        return self._world.network.lane_index[self._world.lane[self.rows]]

    def lane_count(self) -> Ints:
        return self._world.network.lane_count[self._world.lane[self.rows]]

    def lane_position(self) -> Floats:
        return self._world.ask.lane_positions(self.rows) + self._position_error()

    def in_junction(self) -> Bools:
        return self._world.network.internal[self._world.lane[self.rows]]

    def junction_behind(self) -> Floats:
        behind: Floats = (self._world.odometer - self._own.left_junction)[self.rows]
        return np.maximum(behind + self._position_error(), 0)

    def distance_driven(self) -> Floats:
        return self._world.odometer[self.rows]

    def stop_distance(self) -> Floats:
        return np.maximum(self._world.stop_distance[self.rows] - self._position_error(), 0)

    def slow_distance(self) -> Floats:
        return np.maximum(self._world.slow_places.distance[self.rows] - self._position_error(), 0)

    def slow_speed(self) -> Floats:
        return self._world.slow_places.speed[self.rows]

    # Columns about its leader. Those that come by radio are NaN for a driver without one.

    def gap(self) -> Floats:
        return self._misjudged_distance(self._leaders.gap, is_seen=self._leaders.row >= 0)

    def leader_speed(self) -> Floats:
        return self._misjudged_speed(self._leaders.row, is_seen=self._leaders.row >= 0)

    def leader_acceleration(self) -> Floats:
        return self._unheard()

    def leader_is_cav(self) -> Bools:
        return ~np.isnan(self.leader_acceleration())

    def v2v_gap(self) -> Floats:
        return self._unheard()

    def v2v_leader_speed(self) -> Floats:
        return self._unheard()

    # Columns about its other neighbours.

    def follower_gap(self) -> Floats:
        return self._follower.gap

    def follower_speed(self) -> Floats:
        return self._follower.speed

    def left_gap(self) -> Floats:
        return self._left_leader.gap

    def left_leader_speed(self) -> Floats:
        return self._left_leader.speed

    def left_follower_gap(self) -> Floats:
        return self._left_follower.gap

    def left_follower_speed(self) -> Floats:
        return self._left_follower.speed

    def right_gap(self) -> Floats:
        return self._right_leader.gap

    def right_leader_speed(self) -> Floats:
        return self._right_leader.speed

    def right_follower_gap(self) -> Floats:
        return self._right_follower.gap

    def right_follower_speed(self) -> Floats:
        return self._right_follower.speed

    def change_gap(self) -> Floats:
        return self._follower_in_wanted_lane.gap

    def change_speed(self) -> Floats:
        return self._follower_in_wanted_lane.speed

    # Columns about the signals ahead.

    def red_distance(self) -> Floats:
        """A driver sees a signal's colour within the visual range, whether or not the signal announces itself."""
        world, board = self._world, self._world.signals
        distance = world.next_signal.distance[self.rows]
        link = np.where(distance <= self._settings.visual_range, world.next_signal.link[self.rows], NO_SIGNAL)
        board.refresh_rows(link, world.time)
        return self._misjudged_distance(distance, is_seen=board.closed[link])

    def signal_distance(self) -> Floats:
        distance = np.maximum(self._world.next_signal.distance[self.rows] - self._position_error(), 0)
        return np.where(self._messages.heard, distance, np.inf)

    def signal_id(self) -> Objects:
        board = self._world.signals
        names = np.array([*board.names, ""], dtype=object)
        ids: Objects = names[board.signal_of_row[self._heard_links]]
        return ids

    def signal_phases(self) -> Objects:
        links = self._heard_links.tolist()
        greens = {link: self._world.signals.greens_serving(link) for link in set(links)}
        return np.fromiter((greens[link] for link in links), dtype=object, count=len(links))

    def green_start(self) -> Floats:
        return self._possible_greens.start

    def green_end(self) -> Floats:
        return self._possible_greens.end

    def likely_start(self) -> Floats:
        return self._likely_greens.start

    def likely_end(self) -> Floats:
        return self._likely_greens.end

    def timing_exact(self) -> Bools:
        return self._messages.timing.is_exact

    def second_distance(self) -> Floats:
        return self.signal_distance() + self._messages.second_signal.spacing

    def second_start(self) -> Floats:
        return self._second_greens.start

    def second_end(self) -> Floats:
        return self._second_greens.end

    # Columns from the roadside sensor.

    def vehicles_ahead(self) -> Floats:
        return self._messages.queue.vehicles_ahead

    def space_ahead(self) -> Floats:
        return self._messages.queue.space_ahead

    def vehicles_behind(self) -> Floats:
        return self._messages.queue.vehicles_behind

    def space_behind(self) -> Floats:
        return self._messages.queue.space_behind

    def queue_count(self) -> Floats:
        return self._messages.queue.standing_ahead

    def queue_length(self) -> Floats:
        return self._messages.queue.length

    # What a CAV knows differently, and `CavView` overrides.

    def _shared_by_leader(self, name: str) -> Floats:
        return self._unheard()

    def _position_error(self) -> Floats | float:
        return 0.0

    def _as_announced(self, greens: GreenWindows, links: Ints) -> GreenWindows:
        """`links` has the signal board's row for each vehicle of the world."""
        return greens

    @cached_property
    def _messages(self) -> SignalMessages:
        return self._announcer.by_sight(self.rows)

    # What several columns share.

    def _read_signals(self, signals: Callable[[], Sequence[Signal]]) -> Sequence[Signal]:
        self._moment.require("obs.signals")
        return signals()

    def _unheard(self) -> Floats:
        return np.full(len(self.rows), np.nan)

    def _misjudged_distance(self, distance: Floats, is_seen: Bools) -> Floats:
        """Return each distance as it is perceived, or infinity where nothing is seen."""
        finite = np.where(is_seen, distance, 0)
        return np.where(is_seen, finite * self._own.factors.gap[self.rows], np.inf)

    def _misjudged_speed(self, others: Ints, is_seen: Bools) -> Floats:
        """Return the speed of each other vehicle as it is perceived, or the driver's own where none is seen."""
        return np.where(is_seen, self._world.speed[others] * self._own.factors.leader_speed[self.rows], self.speed())

    def _unless_hidden(self, others: Ints, is_in_range: Bools) -> Bools:
        """Return which vehicles see their other one, of those that have one in range."""
        if self._occlusion is None:
            return is_in_range
        looking = rows_where(is_in_range)
        is_seen = is_in_range.copy()
        is_seen[looking] = self._occlusion.sees(self.rows[looking], others[looking])
        return is_seen

    def _perceive(self, others: Ints, true_gap: Floats) -> Neighbour:
        """Misjudge a neighbour as the leader is misjudged. Both values are NaN where there is no lane to look into."""
        is_seen = self._unless_hidden(others, true_gap <= self._settings.sensor_range)
        gap = self._misjudged_distance(true_gap, is_seen)
        speed = self._misjudged_speed(others, is_seen)
        has_no_lane = np.isnan(true_gap)
        gap[has_no_lane] = speed[has_no_lane] = np.nan
        return Neighbour(gap, speed)

    @cached_property
    def _leaders(self) -> Leaders:
        row, gap = self._world.neighbours.leaders(self.rows)
        is_seen = self._unless_hidden(row, gap <= self._settings.sensor_range)
        return Leaders(np.where(is_seen, row, -1), np.where(is_seen, gap, np.inf))

    @cached_property
    def _follower(self) -> Neighbour:
        return self._perceive(*self._world.neighbours.followers(self.rows))

    @cached_property
    def _left_leader(self) -> Neighbour:
        return self._perceive(*self._world.neighbours.beside(self.rows, left=True, ahead=True))

    @cached_property
    def _left_follower(self) -> Neighbour:
        return self._perceive(*self._world.neighbours.beside(self.rows, left=True, ahead=False))

    @cached_property
    def _right_leader(self) -> Neighbour:
        return self._perceive(*self._world.neighbours.beside(self.rows, left=False, ahead=True))

    @cached_property
    def _right_follower(self) -> Neighbour:
        return self._perceive(*self._world.neighbours.beside(self.rows, left=False, ahead=False))

    @cached_property
    def _follower_in_wanted_lane(self) -> Neighbour:
        behind, gap = self._world.neighbours.wanted_lane_followers(self.rows)
        is_seen = self._unless_hidden(behind, behind >= 0)
        gap[(behind >= 0) & ~is_seen] = np.inf
        speed = np.where(is_seen, self._world.speed[behind], 0.0)
        factors = self._own.factors
        gap_factor = np.maximum(factors.gap[self.rows], _LEAST_GAP_FACTOR)
        return Neighbour(gap * gap_factor, speed * factors.leader_speed[self.rows])

    @cached_property
    def _heard_links(self) -> Ints:
        """The signal board's row for each vehicle's turn at its next signal, if it holds a message from there."""
        return np.where(self._messages.heard, self._world.next_signal.link[self.rows], NO_SIGNAL)

    @cached_property
    def _possible_greens(self) -> GreenWindows:
        timing = self._messages.timing
        greens = windows_from_now(timing.start, timing.end, self._world.time)
        return self._as_announced(greens, self._world.next_signal.link)

    @cached_property
    def _likely_greens(self) -> GreenWindows:
        timing = self._messages.timing
        greens = windows_from_now(timing.likely_start, timing.likely_end, self._world.time)
        return self._as_announced(greens, self._world.next_signal.link)

    @cached_property
    def _second_greens(self) -> GreenWindows:
        second = self._messages.second_signal
        greens = windows_from_now(second.likely_start, second.likely_end, self._world.time)
        return self._as_announced(greens, self._world.second_signal.link)
