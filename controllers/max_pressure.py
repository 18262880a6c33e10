"""Signal control by pressure, after Varaiya (2013).

His model has a separate, endless queue for each movement, and changes of phase that take no time. On a real road the
movements share lanes, a queue can be stuck for reasons that no green removes, and each change costs seconds. So only
the vehicles that a green would really let go are counted, and a change must be worth the time that it takes.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import ClassVar, NamedTuple

from pydantic import Field, PrivateAttr

from cosim import Commands, Controller, GreenPhase, IncomingVehicle, Observation, Signal, set_phase

from ._colours import CLOSED, right_of
from ._drivers import DRIVERS

_DUE_S = 10.0
"""A moving vehicle counts if it will reach the line this soon, or is closing up on one that counts."""
_QUEUE_GAP_M = 30.0
"""A vehicle with more free road than this ahead of it is not part of the queue."""
_GIVING_WAY_SHARE = 0.5
"""How much a vehicle counts for a green in which it gives way, if another green gives it more."""

Queue = Sequence[IncomingVehicle]
"""The vehicles in one lane, the nearest first."""


class _Load(NamedTuple):
    """What one green would serve."""

    pressure: float
    """The vehicles that it would let go, less those that stand in their way."""
    vehicles: float


class _Merit(NamedTuple):
    """How good a choice one green is. Each field breaks a tie in those before it."""

    pressure: float
    vehicles: float
    is_showing: bool
    """A change loses time, so a tie goes to the green that shows."""
    waited: float


def pressure(phase: GreenPhase) -> int:
    """The vehicles in the lanes that a green serves, less those that stand in their way beyond the junction."""
    return sum(phase.vehicles_in.values()) - sum(phase.queue_out.values())


class MaxPressure(Controller):
    """Signals give green to the roads with the most vehicles coming in, less those queued on the way out."""

    controls_signals: ClassVar[bool] = True

    hold: float = Field(10, ge=0, description="How long a green is kept before the pressures may end it (s)")
    max_red: float = Field(120, gt=0, description="A phase that has waited this long is next, for pedestrians too (s)")
    change_cost: float = Field(
        0.3, ge=0, description="The share by which a phase needs more pressure for each second of the change to it"
    )

    _last_green: dict[tuple[str, int], float] = PrivateAttr(default_factory=dict)
    _last_content: dict[str, list[float]] = PrivateAttr(default_factory=dict)
    """For each link of each signal, when nobody was last known to be waiting for it."""

    def control(self, obs: Observation) -> list[Commands]:
        # Until its sensor is first heard, a signal keeps its own plan.
        ours = [signal for signal in obs.signals if signal.heard or (signal.id, 0) in self._last_green]
        return [set_phase(signal, self.choose(signal, obs.time)) for signal in ours]

    def choose(self, signal: Signal, now: float) -> int:
        """The index of the green to show next, which may be the present one."""
        greens = range(len(signal.phases))
        self._last_green[signal.id, signal.phase] = now
        waits = [now - self._last_green.setdefault((signal.id, green), now) for green in greens]
        if not signal.ready or signal.age < self.hold:
            return signal.phase
        longest_waiting = waits.index(max(waits))
        if not signal.heard:
            return longest_waiting
        if signal.incoming is None:  # Only the counts by lane are known.
            loads = [_Load(pressure(phase), vehicles=0) for phase in signal.phases]
            overdue = [longest_waiting] if max(waits) >= self.max_red else []
        else:
            vehicles = list(signal.incoming)
            loads = _loads(signal, _queues(vehicles))
            overdue = self._overdue(signal, vehicles, now)

        def merit(green: int) -> _Merit:
            cost = 1 + self.change_cost * sum(duration for _, duration in signal.phases[green].change)
            load = loads[green]
            return _Merit(load.pressure / cost, load.vehicles / cost, green == signal.phase, waits[green])

        return max(overdue or greens, key=merit)

    def _overdue(self, signal: Signal, vehicles: Iterable[IncomingVehicle], now: float) -> list[int]:
        """List the greens that would end the longest wait for a link, if that has reached `max_red`."""
        shown, best = signal.phases[signal.phase].state, _best_rights(signal)
        waiting = {link for link in signal.unwatched if right_of(shown, link) < best[link]}
        for vehicle in vehicles:
            right = right_of(shown, vehicle.link)
            is_held = right == CLOSED or vehicle.speed < DRIVERS.standing_speed
            if is_held and right < best[vehicle.link] and not vehicle.is_beyond_signal:
                waiting.add(vehicle.link)
        earlier = self._last_content.get(signal.id, [now] * len(shown))
        since = [time if link in waiting else now for link, time in enumerate(earlier)]
        self._last_content[signal.id] = since
        if now - min(since, default=now) < self.max_red:
            return []
        link = since.index(min(since))
        return [number for number, phase in enumerate(signal.phases) if right_of(phase.state, link) == best[link]]


def _queues(vehicles: Iterable[IncomingVehicle]) -> list[Queue]:
    """Sort the vehicles by lane, without those that are still far off or are held up by something else."""
    queues: dict[str, list[IncomingVehicle]] = defaultdict(list)
    for vehicle in vehicles:
        queue = queues[vehicle.lane]
        free_road = vehicle.distance - (queue[-1].distance if queue else 0.0)
        if vehicle.is_beyond_signal:  # A short link holds few vehicles, so its queue is followed back over the signal.
            counts = bool(queue) and free_road <= _QUEUE_GAP_M
        else:
            counts = free_road <= _QUEUE_GAP_M or vehicle.distance <= vehicle.speed * _DUE_S
        if counts:
            queue.append(vehicle)
    return [queue for queue in queues.values() if queue]


def _loads(signal: Signal, queues: Sequence[Queue]) -> list[_Load]:
    """What each green of a signal would serve."""
    shown, best = signal.phases[signal.phase].state, _best_rights(signal)
    loads = []
    for phase in signal.phases:
        total = served = 0.0
        for queue in queues:
            first = queue[0]
            # One that still stands after all this green is blocked, and so is its lane until it gets a better right.
            is_standing = first.speed < DRIVERS.standing_speed
            if is_standing and right_of(phase.state, first.link) <= right_of(shown, first.link):
                continue
            for exit_lane, count in _movements(queue, phase.state, best).items():
                total += max(count - phase.queue_out.get(exit_lane, 0), 0)
                served += count
        loads.append(_Load(total, served))
    return loads


def _movements(queue: Queue, state: str, best: Sequence[int]) -> dict[str, float]:
    """Count by exit lane the vehicles that could leave a lane, up to the first whose own link is closed."""
    counts: dict[str, float] = defaultdict(float)
    for vehicle in queue:
        right = right_of(state, vehicle.link)
        if right == CLOSED:
            break
        counts[vehicle.exit_lane] += 1 if right == best[vehicle.link] else _GIVING_WAY_SHARE
    return counts


def _best_rights(signal: Signal) -> list[int]:
    """The best right that any green gives to each link."""
    links = range(len(signal.phases[0].state))
    return [max(right_of(phase.state, link) for phase in signal.phases) for link in links]
