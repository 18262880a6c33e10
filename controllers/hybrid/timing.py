"""Which green one signal shows next. A green is an index into `signal.phases`, and None is rest in red."""

import math

from cosim import Signal

from .._colours import OPEN
from .advantage import advantage
from .demand import Demand, Queues
from .lights import shown
from .queues import QueueWatch
from .waits import Waits

REVIEW_S = 0.6
"""The least time from one choice of the greens to the next."""
_WALK_S = 5.0
"""With pedestrians near, a green lasts from this least walk interval up to its planned time."""
_LONGEST_CLEARING_S = 4.0
"""The longest all-red for a vehicle that is still in the junction."""


class Timer:
    """Chooses the greens of one signal. The first of these rules that applies decides:

    1. With pedestrians near, the greens come in the program's order.
    2. A green that came for an overdue queue stays until that has cleared.
    3. Someone who has waited `max_wait` seconds gets the next green.
    4. The signal rests once nobody has needed a green for `timeout` seconds.
    5. The green with the greatest advantage over the present one comes next, if any has one.

    While a turner is still in the junction, a short rest comes between two greens as an all-red.
    """

    def __init__(self, max_wait: float, timeout: float) -> None:
        self._timeout = timeout
        self._waits = Waits(max_wait)
        self._watch = QueueWatch()
        self._last_needed = -math.inf
        """When someone last needed a green."""
        self._after_all_red: int | None = None
        """The green that follows, while the signal rests as an all-red."""

    def choose(self, signal: Signal, demand: Demand, now: float) -> int | None:
        """The green to show next, which may be the present one. Call it in every review."""
        # This rewrites `demand.queues`, so that the waits and the choice below go by the narrowed turns.
        self._watch.narrow_turns(signal.state, demand.queues, now)
        self._watch.update(signal.state, demand.queues, now)
        self._waits.update(signal, demand, now)
        if demand.pedestrian_links or any(call.needs_green for queue in demand.queues.values() for call in queue):
            self._last_needed = now
        if not signal.resting:
            self._after_all_red = None

        if not signal.ready:
            return shown(signal)
        if self._after_all_red is not None:
            is_clearing = demand.is_occupied and signal.age < _LONGEST_CLEARING_S
            return None if is_clearing else self._after_all_red
        if demand.pedestrian_links:
            return self._in_turn(signal, demand.queues, now)
        green = self._for_vehicles(signal, demand.queues, now)
        if demand.is_occupied and green is not None and _closes_all(signal, green):
            self._after_all_red = green
            return None
        return green

    def _for_vehicles(self, signal: Signal, queues: Queues, now: float) -> int | None:
        """Apply the rules for a signal with no pedestrian near."""
        if self._waits.is_owed(signal):
            return shown(signal)
        overdue = self._waits.overdue(signal, now)
        if overdue:
            return self._best_of(overdue, signal, queues, now)
        if now > self._last_needed + self._timeout:
            return None
        gain, best = max((advantage(signal, green, queues, self._watch, now), green) for green in _others(signal))
        return best if gain > 0 else shown(signal)

    def _in_turn(self, signal: Signal, queues: Queues, now: float) -> int:
        """Nobody knows where a pedestrian is going, so each green comes in the program's order, with time to walk."""
        if signal.resting:
            return self._best_of(_others(signal), signal, queues, now)
        planned = signal.phases[signal.phase].duration
        if signal.age < min(planned, _WALK_S) - REVIEW_S / 2:  # It ends at the review that is nearest to that time.
            return signal.phase
        is_spent = max(advantage(signal, green, queues, self._watch, now) for green in _others(signal)) >= 0
        if is_spent or signal.age >= planned or self._waits.overdue(signal, now):
            return (signal.phase + 1) % len(signal.phases)
        return signal.phase

    def _best_of(self, greens: list[int], signal: Signal, queues: Queues, now: float) -> int:
        return max(greens, key=lambda green: advantage(signal, green, queues, self._watch, now))


def _others(signal: Signal) -> list[int]:
    """The greens that a signal could change to."""
    return [green for green in range(len(signal.phases)) if green != shown(signal)]


def _closes_all(signal: Signal, green: int) -> bool:
    """Whether there is a change to `green`, and it closes every link that resting would.

    Resting leaves open only the links that are open in every green.
    """
    if signal.resting or green == signal.phase:
        return False
    coming = signal.phases[green].state
    kept_open = [link for link, colour in enumerate(coming) if colour in OPEN and signal.state[link] in OPEN]
    return all(phase.state[link] in OPEN for link in kept_open for phase in signal.phases)
