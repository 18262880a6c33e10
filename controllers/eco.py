"""cosim's own speed advice, which saves fuel by speeding up gently and by coasting towards red lights.

Every method works on all CAVs at once. Arrays with two dimensions have a row for each vehicle, and a column for each
coming green of its signal.
"""

import numpy as np
from pydantic import Field

from cosim import Commands, Controller, Observation, Setup, advise

from ._drivers import DRIVERS
from .columns import Bools, Floats
from .glosa import could_block, platoon_length

_ROLLING_M_S = 0.5
"""A vehicle that is slower than this gets no advice."""
_LONG_PLATOON = 8
"""Nor does one that could block a junction and has this many vehicles behind it."""
_AT_LINE_M = 30.0
"""A vehicle this near a stop line notes what it knows of that signal, for use beyond the line."""

_HASTE_ML = 0.042
"""By Akcelik's model, speeding up at the rate `a` and speed `v` burns this times `a² v` extra mL a second."""


def economical_accel(speed: Floats, top: Floats, price: Floats) -> Floats:
    """The way up to `top` that costs least, if each second lost costs `price` mL: hard at first, then easing off."""
    return np.sqrt(price * np.maximum(1 - speed / top, 0) / (_HASTE_ML * speed))


def cruising_speed(speed: Floats, distance: Floats, time: Floats, glide: float) -> Floats:
    """The speed to glide down to and keep, so as to cover `distance` in `time`. 0 if no glide is slow enough."""
    # The square of the time that is left for cruising once the glide is over.
    cruise_squared = time**2 - 2 * np.maximum(speed * time - distance, 0) / glide
    glided = speed - glide * (time - np.sqrt(np.maximum(cruise_squared, 0)))
    after_glide = np.where(cruise_squared >= 0, np.maximum(glided, 0), 0)
    needs_no_glide = speed * time <= distance
    return np.where(needs_no_glide, distance / time, after_glide)


_BUSY_EXTENSION_S = 25.0
"""A signal is busy if its cycle is likely to last this much longer than its shortest."""


def is_busy(obs: Observation) -> Bools:
    """Whether traffic stretches the next signal's cycle far past its shortest. There a gap can cost a whole green."""
    with np.errstate(invalid="ignore"):
        lateness = obs.likely_start - obs.green_start
        # One whole cycle lies between the second green and the third.
        extension = lateness[:, 2] - lateness[:, 1]
        return np.asarray(extension > _BUSY_EXTENSION_S)


_STEADY_FROM_M_S = 7.0
"""Above this speed a vehicle ignores the small surges of a human leader."""
_STEADY_M_S2 = 0.2
"""It may always speed up this much."""
_CATCH_UP_S = 3.0
"""Beyond that, it makes up a difference in speed over this time."""
_CLOSE_UP_S = 4
"""Spare room counts as the difference in speed that would use it up in this time."""

_LONG_RED_S = 6.0
"""A vehicle that will wait this long at the signal after the next gains little by hurrying."""
_WORTH_BEFORE_A_RED = 0.25
"""To such a vehicle, time is worth this share of its price."""
_LEAVING_S = 4.0
"""That holds for this long after it was last near the stop line."""

_TRUST = 0.5
"""How far to go from a green's earliest start towards its likely one, as a share of the time between them."""
_CALL_S = 3.0
"""The first vehicle in a lane has to call its green, and goes no further than this from the earliest start."""

_FAR = 1e6
"""Stands for infinity in a count or a distance, where infinity itself would lead to NaN."""
_SOON_S = 1
"""A vehicle that need not wait is given this time to cover `_FAR` metres, so that it never slows down."""


class Eco(Controller):
    """Speed up no harder than the time gained is worth, and coast so as to reach each queue as it moves off."""

    time_price: float = Field(6, gt=0, description="Fuel worth burning to gain a second. Less saves more fuel (mL)")
    glide: float = Field(0.25, gt=0, description="The slowing that plans use: about that of coasting (m/s²)")
    max_glide: float = Field(0.8, gt=0, description="The hardest slowing advised, if it saves a stop (m/s²)")
    follow_glide: float = Field(
        9, gt=0, description="The slowing with which to close up on a slower leader. 9 in effect turns this off (m/s²)"
    )
    accel: float = Field(1.2, gt=0, description="The hardest speeding up towards a queue or a red light (m/s²)")
    min_speed: float = Field(4, ge=0, description="The lowest speed advised (m/s)")
    clear_speed: float = Field(10, ge=0, description="The same, where a crawl could block the junction behind (m/s)")
    keep_clear: float = Field(20, ge=0, description="Free road to keep after that junction (m)")
    time_gap: float = Field(1, ge=0, description="The time gap that vehicles are taken to keep (s)")
    discharge: float = Field(1.5, gt=0, description="Time that each queued vehicle takes to cross the line (s)")
    wave: float = Field(1, gt=0, description="Time from one queued vehicle moving off to the next (s)")
    margin: float = Field(0, ge=0, description="How long after its place comes free a vehicle gets there (s)")
    tail_gap: float = Field(1, ge=0, description="Distance to keep from that place until then (m)")
    grace: float = Field(2, ge=0, description="A green is given up only if it will be missed by this much (s)")
    decision_period: float = Field(  # type: ignore[misc]
        1, ge=0, le=2, description="Time between decisions. 0 for every step (s)"
    )

    _period: float = 0.0

    def start(self, setup: Setup) -> None:
        self._period = setup.decision_period

    def control(self, obs: Observation) -> Commands:
        """Work out the speed to have at the next decision, and advise an even change towards it.

        Advice is a ceiling, and is given only where it *binds*: where it is below the speed that the vehicle would
        reach by itself. It may do so in the coming step, or only by the next decision.
        """
        # A crawl must block neither the junction behind nor the place at which traffic enters the network.
        at_entry = obs.distance_driven < platoon_length(obs, self.time_gap) + self.keep_clear
        blocking = could_block(obs, self.time_gap, self.keep_clear) | at_entry
        floor = np.where(blocking, self.clear_speed, self.min_speed)
        accel = np.where(blocking, obs.max_accel, self.accel)
        coasting = np.minimum(self.towards_green(obs, floor, accel), self.behind_leader(obs, floor))

        # Speeding up gently would waste a green that is too short for its queue.
        time_to_pass = np.maximum(obs.signal_distance / obs.desired_speed, self.discharge * obs.vehicles_ahead)
        scarce_for = self.scarce_green(obs, time_to_pass)
        worth = self.worth_of_time(obs, time_to_pass)
        worthwhile = np.where(scarce_for > 0, np.inf, self._mean_worthwhile_accel(obs, worth))
        speed = np.minimum(coasting, obs.speed + worthwhile * self._horizon(obs))

        leads_long_platoon = blocking & (obs.vehicles_behind >= _LONG_PLATOON)
        holds_up = self.holds_up_last_green(obs, scarce_for) | leads_long_platoon
        may_advise = ~holds_up & (obs.speed >= _ROLLING_M_S)
        binds_by_next_decision = speed < _unadvised_speed(obs, self._horizon(obs))
        if self._period <= obs.step:
            return advise(speed, may_advise & binds_by_next_decision)

        rate = (speed - obs.speed) / self._period
        binds_in_this_step = obs.speed + rate * obs.step < _unadvised_speed(obs, obs.step)
        binds = binds_in_this_step | binds_by_next_decision
        # A vehicle that is advised to slow down needs a limit on speeding up too. SUMO may brake it to below the
        # advised speed, as for a leader, and it should then regain that speed gently.
        advised_accel = np.where(rate > 0, rate, np.minimum(accel, worthwhile))
        return advise(speed, may_advise & binds, accel=advised_accel, decel=np.maximum(-rate, 0))

    def _mean_worthwhile_accel(self, obs: Observation, worth: Floats) -> Floats:
        """The mean of `worthwhile_accel` until the next decision, as it eases off with each step's gain in speed."""
        accel = self.worthwhile_accel(obs, worth)
        steps = self._steps(obs)
        if steps == 1:
            return accel
        mid_step = obs.step / 2
        speed = obs.speed + np.minimum(accel, obs.max_accel) * obs.step
        for _ in range(steps - 1):
            easing = economical_accel(speed + mid_step, obs.desired_speed + mid_step, self.time_price * worth)
            speed = speed + np.minimum(np.minimum(accel, easing), obs.max_accel) * obs.step
        mean = (speed - obs.speed) / self._period
        is_full_throttle = np.isclose(mean, obs.max_accel)
        return np.where(is_full_throttle, np.inf, mean)

    def _horizon(self, obs: Observation) -> float:
        """The time until the next decision."""
        return max(self._period, obs.step)

    def _steps(self, obs: Observation) -> int:
        """How many steps there are until the next decision."""
        return round(self._horizon(obs) / obs.step)

    def scarce_green(self, obs: Observation, passes: Floats) -> Floats:
        """The seconds that are left of each vehicle's green if that green is scarce, and otherwise 0.

        A green is *scarce* if the vehicle will get through it, but it or its lane has no time to spare. `passes` is
        the seconds until the vehicle crosses the stop line. The result includes `grace`, as the time past its
        forecast end for which a green is still counted on.
        """
        end = np.fmax(obs.green_end[:, 0], obs.likely_end[:, 0])
        vehicles_in_lane = obs.vehicles_ahead + 1 + obs.vehicles_behind
        lane_needs = DRIVERS.slowest_headway * vehicles_in_lane
        is_tight = np.maximum(lane_needs, passes + self.grace) > end
        gets_through = passes < end + self.grace
        return np.where(_shows_green(obs) & is_tight & gets_through, end + self.grace, 0)

    def holds_up_last_green(self, obs: Observation, scarce_for: Floats) -> Bools:
        """Whether a wave of slowing would run back to the signal just passed while its scarce green still shows.

        `scarce_for` is the result of `scarce_green`. Call this at every decision: near a stop line it writes to the
        vehicle's memory where the line is and when the green ends, and it reads both beyond the line.
        """
        line = obs.memory("eco.line", np.inf)  # Where that stop line is, as a distance driven.
        scarce_until = obs.memory("eco.scarce_until", -np.inf)
        leaves = (scarce_for > 0) & (obs.signal_distance < _AT_LINE_M)
        line[leaves] = (obs.distance_driven + obs.signal_distance)[leaves]
        scarce_until[leaves] = obs.time + scarce_for[leaves]

        past_line = obs.distance_driven - line
        wave_arrives = obs.time + past_line / DRIVERS.wave_speed
        # `scarce_until` has one `grace` for the end of the green. This second one is a margin on the wave's arrival.
        return (past_line > 0) & (wave_arrives < scarce_until + self.grace)

    def worthwhile_accel(self, obs: Observation, worth: Floats) -> Floats:
        """The hardest speeding up that pays, if time is `worth` this share of `time_price`.

        At speed, a vehicle also ignores a human leader's small surges, which calms the drivers behind.
        """
        # What 1 m/s² adds by the middle of the step. It keeps the formula finite at a standstill.
        mid_step = obs.step / 2
        accel = economical_accel(obs.speed + mid_step, obs.desired_speed + mid_step, self.time_price * worth)

        spare_room = np.maximum(obs.gap - obs.min_gap - obs.speed * self.time_gap, 0)
        to_make_up = np.maximum(obs.leader_speed - obs.speed, 0) + spare_room / _CLOSE_UP_S
        steady = _STEADY_M_S2 + to_make_up / _CATCH_UP_S
        keeps_steady = (obs.speed > _STEADY_FROM_M_S) & ~obs.leader_is_cav
        return np.where(keeps_steady, np.minimum(accel, steady), accel)

    def worth_of_time(self, obs: Observation, passes: Floats) -> Floats:
        """The share of `time_price` that time is worth to each vehicle. It is low before a long wait at a red.

        `passes` is the seconds until the vehicle crosses the next stop line. Call this at every decision: near that
        line it writes the coming wait to the vehicle's memory, so that the low worth holds until it is up to speed.
        """
        early_until = obs.memory("eco.early_until", -np.inf)
        has_no_stop_first = obs.stop_distance > obs.second_distance
        is_early = _shows_green(obs) & self.meets_second_red(obs, passes) & has_no_stop_first
        early_until[is_early & (obs.signal_distance < _AT_LINE_M)] = obs.time + _LEAVING_S
        return np.where(is_early | (obs.time < early_until), _WORTH_BEFORE_A_RED, 1)

    def meets_second_red(self, obs: Observation, passes: Floats) -> Bools:
        """Whether a vehicle that `passes` the next signal in so many seconds will wait long at the one after it."""
        with np.errstate(invalid="ignore"):
            between_signals = (obs.second_distance - obs.signal_distance) / obs.desired_speed
            arrives = (passes + between_signals)[:, None]
        gets_green = (obs.second_start < arrives + _LONG_RED_S) & (arrives < obs.second_end + self.grace)
        knows_later_green = (obs.second_start > arrives).any(axis=1)
        return np.asarray(~gets_green.any(axis=1) & knows_later_green)

    def towards_green(self, obs: Observation, floor: Floats, accel: Floats) -> Floats:
        """The speed at the next decision with which a vehicle reaches its place in the queue as that comes free.

        It is infinite where there is no need to coast, for a bus that has a stop to make first, and at a busy
        actuated signal. No vehicle aims below `floor`, or speeds up harder than `accel`.
        """
        distance, comes_free = self.rendezvous(obs, self.trusted_greens(obs))
        speed = obs.speed
        has_to_coast = np.zeros(len(obs), dtype=bool)
        for _ in range(self._steps(obs)):
            target, glide = self._coasting_target(speed, distance, comes_free, floor)
            has_to_coast |= target < obs.desired_speed
            speed = np.minimum(np.maximum(target, speed - glide * obs.step), speed + accel * obs.step)
            distance = np.maximum(distance - speed * obs.step, 0)
            comes_free = np.maximum(comes_free - obs.step, obs.step)
        may_coast = (obs.stop_distance > obs.signal_distance) & ~is_busy(obs)
        return np.where(may_coast & has_to_coast, speed, np.inf)

    def _coasting_target(
        self, speed: Floats, distance: Floats, comes_free: Floats, floor: Floats
    ) -> tuple[Floats, Floats]:
        """The speed to glide down to, and the slowing to do it with: the gentle one, unless a firm one saves a stop."""
        time = comes_free + DRIVERS.rolling_start_loss * speed
        gentle = cruising_speed(speed, distance, time, self.glide)
        firm = cruising_speed(speed, distance, time, self.max_glide)
        saves_stop = (gentle < self.min_speed) & (firm >= self.min_speed)
        return np.maximum(np.where(saves_stop, firm, gentle), floor), np.where(saves_stop, self.max_glide, self.glide)

    def behind_leader(self, obs: Observation, floor: Floats) -> Floats:
        """The speed at the next decision with which a vehicle closes up on its leader at `follow_glide`.

        The default is as hard as emergency braking, which in effect turns this off. That is meant, because closing up
        gently costs a queue its capacity.
        """
        room = np.maximum(obs.gap - obs.min_gap - obs.leader_speed * self.time_gap, 0)
        closing = obs.leader_speed + np.sqrt(2 * self.follow_glide * room)
        if self._period > obs.step:
            # A leader's present speed says little of its speed by then, so only a need to slow down counts.
            closing = np.where(closing < obs.speed, closing, np.inf)
        slowest = obs.speed - self.max_glide * self._horizon(obs)
        return np.maximum(np.maximum(closing, floor), slowest)

    def trusted_greens(self, obs: Observation) -> tuple[Floats, Floats]:
        """The starts and ends of the greens to plan for.

        A signal that responds to traffic needs the first vehicle there early, and stays green for a platoon.
        """
        earliest = np.fmax(obs.green_start, 0)
        is_led = obs.vehicles_ahead[:, None] > 0
        with np.errstate(invalid="ignore"):
            later = np.fmax(_TRUST * (obs.likely_start - earliest), 0)
        start = earliest + np.where(is_led, later, np.minimum(later, _CALL_S))

        end = np.where(np.isnan(obs.likely_end), obs.green_end, obs.likely_end)
        stays_green = is_led & ~obs.timing_exact[:, None] & ~np.isnan(end)
        return start, np.where(stays_green, np.inf, end)

    def rendezvous(self, obs: Observation, greens: tuple[Floats, Floats] | None = None) -> tuple[Floats, Floats]:
        """How far away each vehicle's place in the queue is, and in how many seconds to be there.

        `greens` are the starts and ends to plan for, by default the likely ones. A vehicle that need not wait gets a
        place so far and so soon that it never slows for it.
        """
        start, end = greens or (obs.likely_start, obs.likely_end)
        still_ahead, gets_through = self._chances(obs, start, end)

        # Each vehicle plans for the first green that it gets through.
        green_number = gets_through.argmax(axis=1)
        own_green = np.arange(len(obs)), green_number
        opens = start[own_green]
        is_red = opens > 0

        # At red, all that is still ahead will have joined the queue. At green, only those standing are in the way.
        queued = np.where(is_red, np.ceil(still_ahead[own_green]), obs.queue_count)
        coming_length = np.where(is_red, queued * obs.space_ahead / np.maximum(obs.vehicles_ahead, 1), 0)
        present_length = np.where(green_number == 0, obs.queue_length, 0)
        queue_length = np.maximum(coming_length, present_length)

        waits = gets_through[own_green] & np.isfinite(opens) & (is_red | (queued > 0))
        to_place = np.maximum(obs.signal_distance - queue_length - self.tail_gap, 0)
        comes_free = opens + self.wave * queued + self.margin
        return np.where(waits, to_place, _FAR), np.where(waits, comes_free, _SOON_S)

    def _chances(self, obs: Observation, start: Floats, end: Floats) -> tuple[Floats, Bools]:
        """For each green, how many are still ahead of a vehicle when it starts, and whether that one gets through."""
        last_chance = end + self.grace
        with np.errstate(invalid="ignore", divide="ignore"):
            capacity = np.fmin((last_chance - start) / self.discharge, _FAR)  # In vehicles.
            earlier_capacity = np.cumsum(capacity, axis=1) - capacity
            still_ahead = np.maximum(obs.vehicles_ahead[:, None] - earlier_capacity, 0)
            unhindered = (obs.signal_distance / obs.desired_speed)[:, None]
            time_to_pass = np.maximum(unhindered, start + self.discharge * still_ahead)
            return still_ahead, time_to_pass <= last_chance


def _unadvised_speed(obs: Observation, time: float) -> Floats:
    """The speed that each vehicle would reach by itself on a free road, after so many seconds."""
    return np.minimum(obs.desired_speed, obs.speed + obs.max_accel * time)


def _shows_green(obs: Observation) -> Bools:
    return np.asarray(obs.likely_start[:, 0] == 0)
