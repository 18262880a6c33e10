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

_RIGHTS = {"G": 3, "O": 3, "g": 2, "o": 2, "s": 1}
"""The colours at which a vehicle may go on, ranked. The highest gives way to nobody."""
_STANDING_M_S = 1.0
_DUE_S = 10.0
"""A moving vehicle counts if it will reach the line this soon, or is closing up on one that counts."""
_QUEUE_GAP_M = 30.0
"""A vehicle with more free road than this ahead of it is not part of the queue."""
_GIVING_WAY_SHARE = 0.5
"""How much a vehicle counts for a green in which it gives way, if another green gives it more."""

Queue = Sequence[IncomingVehicle]


class _Load(NamedTuple):
    """What one green would serve."""

    pressure: float
    vehicles: float


def pressure(phase: GreenPhase) -> int:
    """The vehicles in the lanes that a green serves, less those that stand in their way beyond the junction."""
    return sum(phase.vehicles_in.values()) - sum(phase.queue_out.values())


class MaxPressure(Controller):
    """Give green to the phase with the most vehicles coming in, less those queued on its way out."""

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
        self._last_green[signal.id, signal.phase] = now
        waits = [now - self._last_green.setdefault((signal.id, n), now) for n in range(len(signal.phases))]
        if not signal.ready or signal.age < self.hold:
            return signal.phase
        if not signal.heard:
            return waits.index(max(waits))
        if signal.incoming is None:  # Only the counts by lane are known.
            loads = [_Load(pressure(phase), 0) for phase in signal.phases]
            overdue = [waits.index(max(waits))] if max(waits) >= self.max_red else []
        else:
            vehicles = list(signal.incoming)
            loads = _loads(signal, _queues(vehicles))
            overdue = self._overdue(signal, vehicles, now)

        def merit(number: int) -> tuple[float, float, bool, float]:
            """A change loses time, so a tie goes to the green that shows."""
            cost = 1 + self.change_cost * sum(duration for _, duration in signal.phases[number].change)
            return loads[number].pressure / cost, loads[number].vehicles / cost, number == signal.phase, waits[number]

        return max(overdue or range(len(signal.phases)), key=merit)

    def _overdue(self, signal: Signal, vehicles: Iterable[IncomingVehicle], now: float) -> list[int]:
        """List the greens that would end the longest wait for a link, if that has reached `max_red`."""
        shown, best = signal.phases[signal.phase].state, _best_rights(signal)
        waiting = {link for link in signal.unwatched if _right(shown, link) < best[link]}
        for vehicle in vehicles:
            right = _right(shown, vehicle.link)
            is_held = right == 0 or vehicle.speed < _STANDING_M_S
            if is_held and right < best[vehicle.link] and not vehicle.is_beyond_signal:
                waiting.add(vehicle.link)
        earlier = self._last_content.get(signal.id, [now] * len(shown))
        since = [time if link in waiting else now for link, time in enumerate(earlier)]
        self._last_content[signal.id] = since
        if now - min(since, default=now) < self.max_red:
            return []
        link = since.index(min(since))
        return [number for number, phase in enumerate(signal.phases) if _right(phase.state, link) == best[link]]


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
    shown, best = signal.phases[signal.phase].state, _best_rights(signal)
    loads = []
    for phase in signal.phases:
        total = served = 0.0
        for queue in queues:
            first = queue[0]
            # One that still stands after all this green is blocked, and so is its lane until it gets a better right.
            if first.speed < _STANDING_M_S and _right(phase.state, first.link) <= _right(shown, first.link):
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
        if not (right := _right(state, vehicle.link)):
            break
        counts[vehicle.exit_lane] += 1 if right == best[vehicle.link] else _GIVING_WAY_SHARE
    return counts


def _best_rights(signal: Signal) -> list[int]:
    links = range(len(signal.phases[0].state))
    return [max(_right(phase.state, link) for phase in signal.phases) for link in links]


def _right(state: str, link: int) -> int:
    return _RIGHTS.get(state[link], 0)
