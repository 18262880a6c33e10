"""The one place where commands become TraCI calls."""

import numpy as np

from ...basics.arrays import Bools, Floats, Ints, rows_where
from ...control.orders import Orders
from ...junctions.approaches import Approaches
from ...junctions.holds import StopLineHolds
from ...junctions.priority import Priority
from ..fleet import Column
from ..session import Client
from ..world import World
from .automation import Automation
from .following import IgnoreLists
from .lane_requests import on_own_side
from .quirks import QuirkMeter

# With this bit of the speed mode, a commanded vehicle loses its emergency braking. Without it, SUMO's braking has no
# limit at all. So a vehicle keeps it and is lent back in an emergency, unless steps are too long to wait for that.
_OBEY_DECEL = 4
_GIVE_WAY_AND_STOP_AT_RED = 8 | 16
_IGNORE_SPEED_LIMIT = 64
_WAIT_FOR_A_GAP = 0b11 << 8
"""In the lane-change mode. By default SUMO brakes a vehicle and its neighbours to open a gap for a requested change."""
_ALL_BITS = -1
_ITS_OWN = -1
_RELEASE = -1.0
OVERRULED_BY_M_S = 0.01
_EPSILON = 1e-6
_REACTION_S = 0.5
_CREEP = 0.1
"""In m/s, and in m/s²."""


class Mode:
    """SUMO's speed mode or lane-change mode. It outlasts a command, so each vehicle must get its own back."""

    _own = Column[Ints](0)
    _ours = Column[Ints](_ITS_OWN)

    def __init__(self, client: Client, world: World, name: str) -> None:
        self._world = world
        self._getter = f"get{name}"
        self._set = getattr(client.vehicle, f"set{name}")

    def hold(self, where: Bools, without: Ints | int, extra: Ints | int = 0) -> None:
        """Give the vehicles in `where` their own mode with some bits changed, and all others their own."""
        world, own, ours = self._world, self._own, self._ours
        if not where.any() and ours.max(initial=_ITS_OWN) == _ITS_OWN:
            return
        if len(taken := rows_where(where & (ours == _ITS_OWN))):
            own[taken] = world.read(self._getter, taken)
        wanted = np.where(where, own & ~without | extra, _ITS_OWN)
        for row in rows_where(wanted != ours).tolist():
            self._set(world.ids[row], int(wanted[row] if where[row] else own[row]))
        ours[:] = wanted

    def own_value(self, row: int) -> int | None:
        """The vehicle's own mode, or None if that is the one that it has now."""
        return None if self._ours[row] == _ITS_OWN else int(self._own[row])

    def release(self, row: int) -> None:
        if self._ours[row] != _ITS_OWN:
            self._set(self._world.ids[row], int(self._own[row]))
            self._ours[row] = _ITS_OWN


class Actuator:
    _asked = Column[Floats](np.nan)
    _sent = Column[Floats](np.nan)
    """As `_asked`, without the advice that could not bind."""
    _lent = Column[Bools](False)
    _surprised = Column[Bools](False)

    def __init__(
        self, client: Client, world: World, automation: Automation, approaches: Approaches | None, interlock: bool
    ) -> None:
        self._client = client
        self._world = world
        self._automation = automation
        self.speed_mode = Mode(client, world, "SpeedMode")
        self.lane_change_mode = Mode(client, world, "LaneChangeMode")
        self.quirks = QuirkMeter(world)
        self.ignore_lists = IgnoreLists(client, world)
        self.holds = StopLineHolds(world, approaches, interlock) if approaches else None
        self._priority = Priority(world, approaches) if approaches else None
        self.commands = 0
        self.overruled = 0

    @property
    def commanded(self) -> Bools:
        """The vehicles that hold a command."""
        return ~np.isnan(self._asked)

    @property
    def asked(self) -> Floats:
        """The speeds of those commands, within what the vehicles can do."""
        return self._asked

    def apply(self, orders: Orders) -> None:
        """Hold `orders`, which cover the whole fleet, for the coming step."""
        world, reserved = self._world, orders.reserved
        own_speed = self._review_last_step()
        decel = np.where(orders.driven | reserved, world.traits.emergency_decel, world.traits.comfort_decel)
        slowest = np.maximum(world.speed - decel * world.step, 0)  # SUMO would take a negative speed as a release.
        fastest = world.speed + world.max_accel * world.step
        speed = np.clip(orders.speed, slowest, fastest)
        speed[orders.waits & (orders.speed >= fastest)] = np.nan
        # To SUMO, one that creeps behind an ignored leader is about to drive on, and foes would wait for it for ever.
        speed[orders.driven & (speed < np.minimum(_CREEP, world.speed + _CREEP * world.step))] = 0
        # A vehicle may be inserted too close to stop, and under a command SUMO would brake it past its physical limit.
        speed[~world.drove & ~reserved] = np.nan
        lent = (self._sumo_must_slow(speed, own_speed) & ~reserved) | self._brake_for_newcomers(speed)
        speed[lent] = np.nan
        self.commands += int(lent.sum())
        self.overruled += int(lent.sum())
        self._asked[:] = speed
        speed[self._cannot_bind(speed, ~(orders.driven | orders.waits | reserved), fastest, own_speed)] = np.nan
        if self.holds:
            limit = self.holds.limits(orders)
            held = np.isfinite(limit) & ~world.user_driven
            self._asked[held] = speed[held] = np.fmin(self._asked, limit)[held]
        self._send(orders._replace(speed=speed))

        driven = orders.driven & world.drove
        newly_driven = rows_where(driven & ~world.driven & ~world.is_cav)
        if driven.any() or world.driven.any():
            self.ignore_lists.hand_over_following(driven)
        world.driven[:], world.reserved[:] = driven, reserved
        self._automation.take_over(newly_driven)
        if self._priority:
            self.ignore_lists.ignore_foes(self._priority.foes(reserved))

    def repeat_speed(self, row: int) -> None:
        """Send a vehicle its speed for the coming step again, if it has one, after someone else has released it."""
        if not np.isnan(self._sent[row]):
            self._client.vehicle.setSpeed(self._world.ids[row], float(self._sent[row]))

    def release(self, row: int, speed_was_replaced: bool = False) -> None:
        """Withdraw all that one vehicle has been told. Reads none of the last step's columns.

        If someone else has given it a speed in place of ours, that one stays.
        """
        world = self._world
        self.speed_mode.release(row)
        self.lane_change_mode.release(row)
        if not (speed_was_replaced or np.isnan(self._sent[row])):
            self._client.vehicle.setSpeed(world.ids[row], _RELEASE)
        self.ignore_lists.release(row)
        self._asked[row] = self._sent[row] = np.nan
        world.driven[row] = world.reserved[row] = False

    def _review_last_step(self) -> Floats:
        """Count its commands, and return the speeds that the vehicles would have driven without them."""
        world, sent = self._world, ~np.isnan(self._sent)
        self.commands += int(self.commanded.sum())
        self.overruled += int((np.abs(world.speed - self._asked) > OVERRULED_BY_M_S).sum())
        own_speed, rows = world.speed.copy(), rows_where(sent & world.on_road)
        own_speed[rows] = world.read("getSpeedWithoutTraCI", rows)
        if (quirky := world.traits.has_quirk).any():
            self.quirks.record(quirky & ~world.driven, sent & world.drove, own_speed)
        return own_speed

    def _sumo_must_slow(self, speed: Floats, own_speed: Floats) -> Bools:
        """The vehicles to leave to SUMO for now, because it wants them slower than `speed` and a command blocks that.

        It slows for lane changes, a vehicle's own or a neighbour's, and without that two end up side by side, each
        blocking the other. It also brakes in emergencies. Either shows one step late, and lasts until SUMO speeds up.
        """
        world, lent, change = self._world, self._lent, own_speed - self._world.last_speed
        lent[:] = (own_speed < world.speed - _EPSILON) | (lent & (change < _EPSILON))
        lent &= speed > np.maximum(world.speed + change, 0) + _EPSILON
        return lent

    def _brake_for_newcomers(self, speed: Floats) -> Bools:
        """The commanded vehicles that SUMO has put another just in front of, until they no longer brake hard.

        A calibrator leaves a gap that only emergency braking saves, and under a command that has no physical limit.
        """
        world, surprised = self._world, self._surprised
        surprised &= world.last_speed - world.speed > world.traits.comfort_decel * world.step + _EPSILON
        commanded, is_new = ~np.isnan(speed), world.on_road & ~world.drove
        if any(world.network.arriving.get(lane) for lane in world.lane[is_new].tolist()):
            rows = rows_where(commanded & (world.speed > world.traits.emergency_decel * world.step))
            ahead, gap = world.neighbours.leaders(rows)
            closing = world.speed[rows] ** 2 - world.speed[ahead] ** 2
            room = gap - world.traits.min_gap[rows] - world.speed[rows] * _REACTION_S
            surprised[rows] |= (ahead >= 0) & is_new[ahead] & (closing > 2 * world.traits.comfort_decel[rows] * room)
        return np.asarray(surprised & commanded)

    def _cannot_bind(self, speed: Floats, is_advice: Bools, fastest: Floats, own_speed: Floats) -> Bools:
        """Advice is a ceiling, but SUMO takes any command as the speed to drive. So it is sent only if it may bind.

        A model with a quirk is taken to go on accelerating as it last did.
        """
        world = self._world
        if not (is_advice := is_advice & ~np.isnan(speed)).any():
            return is_advice
        above = speed >= np.minimum(fastest, np.maximum(world.desired_speed, world.speed)) - _EPSILON
        expected = world.speed + np.maximum(own_speed - world.last_speed, 0)
        return np.asarray(is_advice & (above | (world.traits.has_quirk & (speed > expected + _EPSILON))))

    def _send(self, orders: Orders) -> None:
        world, has = self._world, ~np.isnan(orders.speed)
        gentle = orders.speed >= world.speed - world.traits.comfort_decel * world.step - _EPSILON
        is_advice = ~(orders.driven | orders.waits | orders.reserved)
        without = np.where((orders.driven | (is_advice & (world.step <= _REACTION_S))) & gentle, 0, _OBEY_DECEL)
        if self._priority:
            without[self._priority.before_exit(orders.reserved)] |= _GIVE_WAY_AND_STOP_AT_RED
        self.speed_mode.hold(has | orders.reserved, without, np.where(orders.speeding, _IGNORE_SPEED_LIMIT, 0))
        self._steer(orders)
        # Unchanged speeds are sent too: SUMO drops a held one when a vehicle nears a scheduled stop.
        rows = rows_where(has | ~np.isnan(self._sent))
        world.command("setSpeed", rows, np.where(has, orders.speed, _RELEASE)[rows])
        self._sent[:] = orders.speed

    def _steer(self, orders: Orders) -> None:
        """A request of no duration holds for the coming step alone. It needs SUMO's checks, which `keep_lane` ends."""
        world, lanes = self._world, orders.lane
        if world.declared.allows_overtaking:
            lanes = on_own_side(self._client, world, lanes)
        steered = ~np.isnan(lanes)
        without, extra = np.where(steered, 0, _ALL_BITS), np.where(steered, _WAIT_FOR_A_GAP, 0)
        self.lane_change_mode.hold((orders.keep_lane | steered) & ~world.user_steered, without, extra)
        for row in rows_where(steered & ~world.user_steered).tolist():
            self._client.vehicle.changeLane(world.ids[row], int(lanes[row]), 0.0)
            self.commands += bool(np.isnan(self._asked[row]))
