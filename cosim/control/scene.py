"""What the CAVs at a managed junction know."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from ..road.crosswalks import Crosswalk
from ..road.ways import Size, Way


class Arrival(NamedTuple):
    """One CAV, from entering a junction's control zone until its tail has left the junction. SI units."""

    id: str
    row: int
    """Its row in the observation."""
    distance: float
    """From its front to the junction's line. Negative past the line."""
    inside: bool
    """Whether it has passed the line, which it can see however wrong its distance is."""
    speed: float
    ahead: str | None
    """The CAV in front of it that has not reached the line either."""
    ready: bool
    """Whether nothing but a slot is missing: no lane change, bus stop or other junction lies before the line."""
    in_contact: bool
    """Whether it and the roadside unit hear each other."""
    way: Way | None
    """None until it is in a lane that leads through."""
    size: Size
    min_gap: float
    max_accel: float
    comfort_decel: float
    reaction_time: float
    road_speed: float
    """The most that it may drive before the line."""
    crossing_speed: float
    """The most that it may drive along its way, and still stop for whatever comes after it."""
    exit_speed: float
    run_up: float
    """How far before the line it can wait without blocking the road behind."""
    trip: int = 0
    """A number for its trip. SUMO may give an id to a later vehicle too, but this never comes back."""
    set_back: float = 0.0
    """How much further from the junction than usual it has to wait, as behind a cycle box."""


class Detection(NamedTuple):
    """One vehicle as the roadside sensors see it. They know nothing of its route."""

    cav: str | None
    """Its id, if it is a CAV that can reserve and that the roadside unit hears."""
    distance: float
    """From its front to the junction's line. Negative past the line."""
    speed: float
    size: Size
    ways: Sequence[Way]
    """Those that its lane leads to."""
    other_ways: Sequence[Way]
    """Those that it could reach by changing lane."""
    stood: float
    """For how long it has not moved (s)."""
    times_counted: int = 1
    """How often the sensors count it in its queue. With `sensing.queue_error` that may be 0 or 2."""
    vehicle_class: str = "passenger"
    people: float = 1.0
    """How many it carries: its riders in SUMO, or else by `metrics.occupancy`."""
    stops_first: bool = False
    """Whether it stands at a scheduled stop, or is a bus or tram with one to make before the junction."""
    has_red_first: bool = False
    """Whether an earlier junction's signal, which it has yet to pass, is closed to it."""


class Scene(Protocol):
    """One managed junction with anybody in its zone, in one step.

    A stranger is anyone who cannot reserve: a human driver, cyclist, pedestrian or tram, or a CAV without radio.
    """

    junction: str
    entry_lanes: int
    arrivals: Sequence[Arrival]
    """The nearest first. Each is what that CAV knows of itself now. Others know it only from its messages."""
    instant_radio: bool
    """Whether no message is delayed or lost."""

    @property
    def sight(self) -> Mapping[Way, float]:
        """Every way through the junction, and how far before the line the roadside sensors see all who may take it."""

    def detections(self) -> Sequence[Detection]:
        """Every vehicle that the roadside sensors see in the zone, the nearest first."""

    def pedestrian_near(self) -> bool:
        """Whether they see someone on foot within 15 m of the junction."""

    def crosswalks(self) -> Sequence[Crosswalk]:
        """Where those pedestrians may step into the road. Empty while none is near."""

    def exit_room(self, way: Way) -> float:
        """The metres of road that are about to be free beyond the way's exit."""

    def stranger_near(self) -> bool:
        """Whether the roadside sensors see a stranger in the zone."""

    def sees_stranger(self, arrival: Arrival) -> bool:
        """Whether this CAV's own sensors see someone in the zone whose messages it does not hear.

        With `sensing.occlusion` they need a line of sight, here and in `sees_incident`.
        """

    def sees_incident(self, arrival: Arrival) -> bool:
        """Whether they see a crash in the junction, or someone run its red light."""

    def send(self, arrival: Arrival, message: Any) -> None:
        """Broadcast `message` until another is sent. It is heard from the next step on, if the radio allows."""

    def inbox(self, arrival: Arrival) -> Mapping[str, Any]:
        """The newest message that this CAV holds from each vehicle at the junction, itself included."""

    def request(self, arrival: Arrival, message: Any) -> None:
        """Have this CAV send `message` to the roadside unit, until it sends another."""

    def requests(self) -> Mapping[str, Any]:
        """The newest message that the roadside unit holds from each CAV, by id."""

    def announce(self, message: Any) -> None:
        """Have the roadside unit send `message` to all CAVs, until it sends another."""

    def announcement(self, arrival: Arrival) -> Any:
        """The newest message that this CAV holds from the roadside unit, or None."""
