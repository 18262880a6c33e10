"""cosim's own speed advice."""

import numpy as np
from pydantic import Field

from cosim import Commands, Controller, Observation, advise

from .columns import Bools, Floats
from .glosa import could_block, platoon_length

_ROLLING_M_S = 0.5
_FAR = 1e6
_HASTE_ML = 0.042
"""By Akcelik's model, speeding up at a burns this many mL a second for each unit of a² v, on top of the energy."""
_BEFORE_A_RED, _LONG_RED_S = 0.25, 6.0
"""Time is worth this share of its price to a vehicle that will wait this long at the signal after the next."""
_SATURATED_HEADWAY_S, _LONG_PLATOON = 2.0, 8
_WAVE_M_S = 7.5
"""How fast a change of speed runs back through dense traffic."""
_AT_LINE_M, _LEAVING_S = 30.0, 4.0
_STEADY_FROM_M_S, _STEADY_M_S2, _CATCH_UP_S = 7.0, 0.2, 3.0
_ROLLING_START_S_PER_M_S = 0.12
"""A vehicle that is ready to stop until the light changes gets to its place this much later."""
_TRUST, _CALL_S = 0.5, 3.0
"""How far to go from a green's earliest start towards its likely one, and how far at most if nobody else calls it."""
_BUSY_EXTENSION_S = 25.0


def economical_accel(speed: Floats, top: Floats, price: Floats) -> Floats:
    """The way up to `top` that costs least, if each second lost costs `price` mL: hard at first, then easing off."""
    return np.sqrt(price * np.maximum(1 - speed / top, 0) / (_HASTE_ML * speed))


def cruising_speed(speed: Floats, distance: Floats, time: Floats, glide: float) -> Floats:
    """The speed to glide down to and keep, so as to cover `distance` in `time`. 0 if no glide is slow enough."""
    spare = time**2 - 2 * np.maximum(speed * time - distance, 0) / glide
    glided = speed - glide * (time - np.sqrt(np.maximum(spare, 0)))
    return np.where(speed * time <= distance, distance / time, np.where(spare >= 0, np.maximum(glided, 0), 0))


def is_busy(obs: Observation) -> Bools:
    """Whether traffic stretches the next signal's cycle far past its shortest. There a gap can cost a whole green."""
    with np.errstate(invalid="ignore"):
        lateness = obs.likely_start - obs.green_start
        return np.asarray(lateness[:, 2] - lateness[:, 1] > _BUSY_EXTENSION_S)


class Eco(Controller):
    """Speed up no harder than the time gained is worth, and coast so as to reach each queue as it moves off."""

    time_price: float = Field(6, gt=0, description="Fuel worth burning to gain a second. Less saves more fuel (mL)")
    glide: float = Field(0.25, gt=0, description="The slowing that plans use: about that of coasting (m/s²)")
    max_glide: float = Field(0.8, gt=0, description="The hardest slowing advised, if it saves a stop (m/s²)")
    follow_glide: float = Field(9, gt=0, description="The slowing with which to close up on a slower leader (m/s²)")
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

    def control(self, obs: Observation) -> Commands:
        at_entry = obs.distance_driven < platoon_length(obs, self.time_gap) + self.keep_clear
        blocking = could_block(obs, self.time_gap, self.keep_clear) | at_entry
        floor = np.where(blocking, self.clear_speed, self.min_speed)
        accel = np.where(blocking, obs.max_accel, self.accel)
        speed = np.minimum(self.towards_green(obs, floor, accel), self.behind_leader(obs, floor))

        passes = np.maximum(obs.signal_distance / obs.desired_speed, self.discharge * obs.vehicles_ahead)
        scarce_for = self.scarce_green(obs, passes)
        gentle = obs.speed + self.worthwhile_accel(obs, self.worth_of_time(obs, passes)) * obs.step
        speed = np.where(scarce_for > 0, speed, np.minimum(speed, gentle))
        holds_up = self.holds_up_last_green(obs, scarce_for) | (blocking & (obs.vehicles_behind >= _LONG_PLATOON))
        binds = speed < np.minimum(obs.desired_speed, obs.speed + obs.max_accel * obs.step)
        return advise(speed, where=binds & ~holds_up & (obs.speed >= _ROLLING_M_S))

    def scarce_green(self, obs: Observation, passes: Floats) -> Floats:
        """How long its green still lasts, if it `passes` in that time and not all in its lane will. Otherwise 0."""
        end = np.fmax(obs.green_end[:, 0], obs.likely_end[:, 0])
        needed = _SATURATED_HEADWAY_S * (obs.vehicles_ahead + 1 + obs.vehicles_behind)
        is_scarce = (np.maximum(needed, passes + self.grace) > end) & (passes < end + self.grace)
        return np.where((obs.likely_start[:, 0] == 0) & is_scarce, end + self.grace, 0)

    def holds_up_last_green(self, obs: Observation, scarce_for: Floats) -> Bools:
        """Whether a wave of slowing would run back to the signal just passed while its scarce green still shows."""
        line, until = obs.memory("eco.line", np.inf), obs.memory("eco.scarce_until", -np.inf)
        leaves = (scarce_for > 0) & (obs.signal_distance < _AT_LINE_M)
        line[leaves], until[leaves] = (obs.distance_driven + obs.signal_distance)[leaves], obs.time + scarce_for[leaves]
        past = obs.distance_driven - line
        return (past > 0) & (obs.time + past / _WAVE_M_S < until + self.grace)

    def worthwhile_accel(self, obs: Observation, worth: Floats) -> Floats:
        """At speed, it also ignores a human leader's small surges, which calms the drivers behind."""
        mid_step = obs.step / 2
        accel = economical_accel(obs.speed + mid_step, obs.desired_speed + mid_step, self.time_price * worth)
        room = np.maximum(obs.gap - obs.min_gap - obs.speed * self.time_gap, 0)
        steady = _STEADY_M_S2 + (np.maximum(obs.leader_speed - obs.speed, 0) + room / 4) / _CATCH_UP_S
        return np.where((obs.speed > _STEADY_FROM_M_S) & ~obs.leader_is_cav, np.minimum(accel, steady), accel)

    def worth_of_time(self, obs: Observation, passes: Floats) -> Floats:
        """As a share of `time_price`. What it knew at the line holds until it is up to speed."""
        until = obs.memory("eco.early_until", -np.inf)
        is_early = (obs.likely_start[:, 0] == 0) & self.meets_second_red(obs, passes)
        is_early &= obs.stop_distance > obs.second_distance
        until[is_early & (obs.signal_distance < _AT_LINE_M)] = obs.time + _LEAVING_S
        return np.where(is_early | (obs.time < until), _BEFORE_A_RED, 1)

    def meets_second_red(self, obs: Observation, passes: Floats) -> Bools:
        """For a vehicle that `passes` the next signal in so many seconds."""
        with np.errstate(invalid="ignore"):
            arrives = (passes + (obs.second_distance - obs.signal_distance) / obs.desired_speed)[:, None]
        gets_green = (obs.second_start < arrives + _LONG_RED_S) & (arrives < obs.second_end + self.grace)
        return np.asarray(~gets_green.any(axis=1) & (obs.second_start > arrives).any(axis=1))

    def towards_green(self, obs: Observation, floor: Floats, accel: Floats) -> Floats:
        """Not for a bus that has a stop to make first, nor at a busy actuated signal."""
        distance, time = self.rendezvous(obs, self.trusted_greens(obs))
        time = time + _ROLLING_START_S_PER_M_S * obs.speed
        gentle, firm = (cruising_speed(obs.speed, distance, time, rate) for rate in (self.glide, self.max_glide))
        saves_stop = (gentle < self.min_speed) & (firm >= self.min_speed)
        target = np.maximum(np.where(saves_stop, firm, gentle), floor)
        slowest = obs.speed - np.where(saves_stop, self.max_glide, self.glide) * obs.step
        speed = np.minimum(np.maximum(target, slowest), obs.speed + accel * obs.step)
        may_coast = (obs.stop_distance > obs.signal_distance) & ~is_busy(obs)
        return np.where(may_coast & (target < obs.desired_speed), speed, np.inf)

    def behind_leader(self, obs: Observation, floor: Floats) -> Floats:
        """With the default it hardly acts: closing up gently costs a queue its capacity."""
        room = np.maximum(obs.gap - obs.min_gap - obs.leader_speed * self.time_gap, 0)
        closing = obs.leader_speed + np.sqrt(2 * self.follow_glide * room)
        return np.maximum(np.maximum(closing, floor), obs.speed - self.max_glide * obs.step)

    def trusted_greens(self, obs: Observation) -> tuple[Floats, Floats]:
        """A signal that responds to traffic needs the first vehicle there early, and stays green for a platoon."""
        earliest, is_led = np.fmax(obs.green_start, 0), obs.vehicles_ahead[:, None] > 0
        with np.errstate(invalid="ignore"):
            later = np.fmax(_TRUST * (obs.likely_start - earliest), 0)
        end = np.where(np.isnan(obs.likely_end), obs.green_end, obs.likely_end)
        return (
            earliest + np.where(is_led, later, np.minimum(later, _CALL_S)),
            np.where(is_led & ~obs.timing_exact[:, None] & ~np.isnan(end), np.inf, end),
        )

    def rendezvous(self, obs: Observation, greens: tuple[Floats, Floats] | None = None) -> tuple[Floats, Floats]:
        """How far away the vehicle's place in the queue is, and when to be there. Far and soon if it has none."""
        start, end = greens or (obs.likely_start, obs.likely_end)
        end = end + self.grace
        with np.errstate(invalid="ignore", divide="ignore"):
            served = np.fmin((end - start) / self.discharge, _FAR)
            still_ahead = np.maximum(obs.vehicles_ahead[:, None] - (np.cumsum(served, axis=1) - served), 0)
            unhindered = (obs.signal_distance / obs.desired_speed)[:, None]
            passes = np.maximum(unhindered, start + self.discharge * still_ahead) <= end
        green = np.arange(len(obs)), passes.argmax(axis=1)
        opens = start[green]
        # At red, all that is still ahead will have joined the queue. At green, only those standing are in the way.
        queued = np.where(opens > 0, np.ceil(still_ahead[green]), obs.queue_count)
        tail = np.where(opens > 0, queued * obs.space_ahead / np.maximum(obs.vehicles_ahead, 1), 0)
        tail = np.maximum(tail, obs.queue_length * (green[1] == 0))
        waits = passes[green] & np.isfinite(opens) & ((opens > 0) | (queued > 0))
        distance = np.where(waits, np.maximum(obs.signal_distance - tail - self.tail_gap, 0), _FAR)
        return distance, np.where(waits, opens + self.wave * queued + self.margin, 1)
