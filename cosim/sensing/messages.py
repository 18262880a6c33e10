"""What the radio's messages say. Each field has a row for each vehicle, and is in SI units."""

from typing import NamedTuple, Protocol

import numpy as np

from ..basics.arrays import Bools, Floats
from ..road.signals.windows import WINDOWS


class Timing(NamedTuple):
    """The coming greens for a vehicle's turn at its next signal, with a column for each green window.

    Times are on the simulation's clock, so a late message is still right. NaN means that there is no forecast.
    """

    start: Floats
    end: Floats
    """The earliest that each green can start and the latest that it can end. Outside them it is surely not green."""
    likely_start: Floats
    likely_end: Floats
    """The best guess at the same greens, for a signal that adapts to traffic."""
    is_exact: Bools
    """Whether the signal runs a fixed plan, so that the bounds are its very greens."""


class SecondSignal(NamedTuple):
    """The likely greens of the signal after the next, which the next signal passes on."""

    likely_start: Floats
    likely_end: Floats
    spacing: Floats
    """From the next stop line to that of this signal. Infinite if nothing is known of it."""


class Queue(NamedTuple):
    """What the roadside sensor sees in a vehicle's lane before the stop line, human drivers included."""

    vehicles_ahead: Floats
    space_ahead: Floats
    """The length of road that those vehicles take up when they stand."""
    vehicles_behind: Floats
    space_behind: Floats
    standing_ahead: Floats
    """How many of the vehicles ahead stand."""
    length: Floats
    """From the stop line to the tail of the last of those that stand."""


class SignalMessages(Protocol):
    """What each of some vehicles is told by its next signal."""

    @property
    def heard(self) -> Bools:
        """False for a vehicle that is told nothing. Its rows are `NO_TIMING`, `NO_SECOND_SIGNAL` and `NO_QUEUE`."""

    @property
    def timing(self) -> Timing: ...

    @property
    def second_signal(self) -> SecondSignal: ...

    @property
    def queue(self) -> Queue: ...


_NO_FORECAST = np.full((1, WINDOWS), np.nan)
NO_TIMING = Timing(
    start=_NO_FORECAST,
    end=_NO_FORECAST,
    likely_start=_NO_FORECAST,
    likely_end=_NO_FORECAST,
    is_exact=np.array([False]),
)
NO_SECOND_SIGNAL = SecondSignal(likely_start=_NO_FORECAST, likely_end=_NO_FORECAST, spacing=np.array([np.inf]))
NO_QUEUE = Queue._make(np.zeros(1) for _ in Queue._fields)


class Beliefs(NamedTuple):
    """What a CAV believes about itself, and broadcasts."""

    position_error: Floats
    """The position that it gives, less where it truly is now."""
    speed: Floats
    acceleration: Floats
    filter_speed: Floats
    """The speed by its Kalman filter alone. This and the filter's two variances are 0 without fusion."""
    position_variance: Floats
    speed_variance: Floats


class Beacon(NamedTuple):
    """The newest broadcast that a CAV holds from the CAV ahead of it. All of it is NaN where nothing was heard."""

    age: Floats
    beliefs: Beliefs
    """As they were when the beacon was sent."""
