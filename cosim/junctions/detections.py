"""The vehicles at a managed junction as its roadside sensors see them."""

from collections.abc import Mapping
from operator import attrgetter

from ..control.scene import Detection
from ..engine.world import World
from ..road.signals.colours import lets_go
from ..road.ways import Size, Way
from ..sensing.miscounts import AT_LINE_M, Miscounts
from .approaches import Approaches
from .options import Options
from .zones import Zone

_ROUNDING_M = 1.0
"""Two distances that differ by less are taken to lead to the same place."""


def detect(
    world: World, approaches: Approaches, zone: Zone, heard: Mapping[int, str], reach: float, miscounts: Miscounts
) -> list[Detection]:
    """Return the vehicles within `reach` of the line, the nearest first. `heard` gives the CAVs in contact, by row."""
    lane_options = approaches.options(zone.area)
    traits, last_moved = world.traits, approaches.last_moved
    detections = []

    def look_at(row: int, distance: float, way: Way | None, has_red_first: bool = False) -> None:
        lane = world.lane.item(row)
        if distance > reach or lane < 0:
            return
        if distance >= 0:
            options = lane_options.before(lane)
        elif way and -distance > way.length:  # Only its tail is still inside.
            options = Options(ways=(way,), other_ways=())
        else:
            options = lane_options.inside(lane, way)
            if way not in options.ways:  # It has changed lane or set out inside.
                distance = -options.start - world.ask.lane_position(row)
        if not options.ways:
            return
        detection = Detection(
            cav=heard.get(row),
            distance=distance,
            speed=world.speed.item(row),
            size=Size(traits.length.item(row), traits.width.item(row)),
            ways=options.ways,
            other_ways=options.other_ways,
            stood=world.time - last_moved.item(row),
            times_counted=1 if row in heard or distance <= AT_LINE_M else miscounts.times_counted_of(row),
            vehicle_class=traits.vehicle_class[row],
            people=world.people_aboard.item(row),
            stops_first=_stops_within(distance, row, world),
            has_red_first=has_red_first,
        )
        detections.append(detection)

    for vehicle in zone.cavs + zone.unconnected:
        look_at(vehicle.row, vehicle.distance, vehicle.approach.way)
    for coming in zone.coming:
        look_at(coming.row, max(coming.distance, 0), None, _has_red_within(coming.distance, coming.row, world))
    return sorted(detections, key=attrgetter("distance"))


def _stops_within(distance: float, row: int, world: World) -> bool:
    """The sensors see any vehicle stand at a stop. Only of a bus or a tram do they know where it will."""
    if world.at_stop.item(row):
        return True
    return bool(world.traits.is_transit.item(row) and world.stop_distance.item(row) <= distance + _ROUNDING_M)


def _has_red_within(distance: float, row: int, world: World) -> bool:
    """Whether a vehicle's next signal stands well short of `distance`, and is closed to it."""
    ahead, board = world.next_signal, world.signals
    link = ahead.link.item(row)
    if link < 0 or ahead.distance.item(row) > distance - _ROUNDING_M:
        return False
    signal = board.names[board.signal_of_row.item(link)]
    return not lets_go(board.state(signal)[link - board.first_row[signal]])
