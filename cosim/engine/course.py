"""What lies on one vehicle's way. Nothing here keeps state or draws a random number, so asking changes no run."""

from .traffic import Traffic


def edges_ahead(world: Traffic, row: int) -> tuple[str, ...]:
    """The rest of its route, from the edge that it is on or has just left for a junction."""
    name = world.ids[row]
    return tuple(world.getter("getRoute")(name)[world.getter("getRouteIndex")(name) :])


def is_on_course(world: Traffic, row: int, leader: int) -> bool:
    """SUMO also names as leader one that merges in from another road, or rides at the side of a wide lane."""
    network, lane, its_lane = world.network, world.lane[row], world.lane[leader]
    if lane == its_lane:
        own, other = (world.getter("getLateralLanePosition")(world.ids[each]) for each in (row, leader))
        return bool(abs(own - other) < (world.traits.width[row] + world.traits.width[leader]) / 2)
    if not network.internal[its_lane]:
        return True
    origin, its_origin = network.origin[lane], network.origin[its_lane]
    if network.edge[origin] == network.edge[its_origin]:
        return bool(origin == its_origin)
    return network.edge_id[its_origin] in edges_ahead(world, row)
