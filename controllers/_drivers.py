"""What the built-in controllers assume about how people drive.

These are beliefs about the traffic, and not tuning: a controller's own thresholds stand beside their use, and what a
user may change is a setting of the controller.
"""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class Drivers:
    """How people are taken to drive."""

    # Speeding up and slowing down
    usual_accel: float = 2.3
    """How fast a driver usually gathers speed (m/s²)."""
    brisk_accel: float = 3.0
    """No driver gathers speed faster than this (m/s²)."""
    sluggish_accel: float = 1.3
    """No driver with a free road gathers speed more slowly than this (m/s²)."""
    turn_decel: float = 3.0
    """The braking with which a driver slows for a turn (m/s²)."""
    comfort_decel: float = 4.5
    """The hardest braking that a driver plans for behind another vehicle (m/s²)."""

    # Speed
    fast_speed_factor: float = 1.2
    """The fastest driver goes at this multiple of the speed limit."""
    slow_speed_factor: float = 0.85
    """The slowest driver with a free road goes at this multiple of the speed limit."""
    cycling_speed: float = 5.0
    """A cyclist's usual speed (m/s)."""
    standing_speed: float = 1.0
    """A driver who is slower than this is waiting for something, and not just driving slowly (m/s)."""

    # Stopping at a signal
    yellow_decel: float = 2.5
    """A driver who would have to brake harder than this may run a yellow (m/s²)."""
    red_decel: float = 6.0
    """A driver who would have to brake harder than this may run a red (m/s²)."""
    longest_stay: float = 30.0
    """A driver who stops at a junction, for a red or to give way, may stay there this long (s)."""

    # Queues
    saturation_headway: float = 1.9
    """The time between two vehicles of a queue as it flows over the stop line (s)."""
    saturation_speed: float = 8.0
    """The speed at which it flows there (m/s)."""
    slowest_headway: float = 2.0
    """No driver of a flowing queue crosses the stop line later than this after the one ahead (s)."""
    start_up_time: float = 2.0
    """The first vehicle of a queue crosses the stop line this long after its green begins (s)."""
    longest_hesitation: float = 4.0
    """A driver at the line who has stood this long on green needs another green, or is blocked (s)."""
    rolling_start_loss: float = 0.1
    """A driver who keeps ready to stop until the light changes loses this time for each m/s of speed (s²/m)."""
    wave_speed: float = 7.5
    """How fast a change of speed runs back through dense traffic (m/s)."""

    # Following, and the usual car
    reaction_time: float = 1.0
    """How long a driver takes to react to the vehicle ahead (s)."""
    min_gap: float = 2.5
    """The gap that a driver leaves at a standstill (m)."""
    car_length: float = 5.0
    """The length of a usual car (m)."""
    car_width: float = 1.8
    """The width of a usual car (m)."""

    def headway_of(self, length: float) -> float:
        """The saturation headway behind a vehicle that is longer or shorter than a car (s)."""
        return self.saturation_headway + (length - self.car_length) / self.saturation_speed


DRIVERS = Drivers()
