"""Work out how far apart two vehicles must stay, when one goes first on its way and the other second on its own.

A position is that of the front bumper, in metres past the line of the ways' area.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Bools
from .bodies import Size
from .conflicts import are_rivals
from .overhangs import Overhang
from .way_shapes import SAMPLE_M, Contact, PlacedPath, WayShape

_TILE_M = 2.0
"""The second vehicle's way is cut into tiles this long, and each tile that the first touches makes one zone."""
_DIVERGED_M = 3.2
"""SUMO keeps following a leader that has turned off until their lines are about a lane apart."""
_BEFORE_MERGE_M = 30.0
"""The second vehicle follows the first from this far before the lane that they will share."""
_FOLLOW_EVERY_M = 8.0
"""The gap between a follower and its leader is checked at positions no further apart than this."""
_ROUNDING = 1e-6

Pairs = tuple[tuple[float, float], ...]
"""Pairs of a position of the first vehicle and one of the second."""


class Party(NamedTuple):
    """One of the two vehicles."""

    way: WayShape
    size: Size
    joins_at: float
    """The position from which it shares a lane with the other: infinite if never, and minus infinity if always."""
    overhangs: list[Overhang]
    """Where it sweeps over the other's roads into and out of the area, with the other's positions on its own way."""


class _Zone(NamedTuple):
    """The first vehicle must have passed `leave` before the second reaches `enter`."""

    leave: float
    enter: float


def find_zones(first: Party, second: Party, cell: float | None) -> Pairs:
    """Find each position that the first must have passed before the second reaches one of its own.

    With `cell`, the zones grow to whole cells of a grid with sides of that many metres.
    """
    contact = first.way.contact(first.size, second.way, second.size)
    rivals = _rival_paths(first.way, second.way)
    before_following = contact.other < second.joins_at
    counts = _is_in_the_area(first.way, second.way, contact) & before_following
    counts |= _has_a_pet(first, second, rivals, contact)
    forbidden = Contact(contact.own[counts], contact.other[counts])

    zones = _tiles(forbidden)
    if cell and zones:
        zones += _shared_cells(first, second, cell, forbidden)
    for own, foe in rivals:
        if own.path.target == foe.path.target:
            # PET ends at the start of a shared lane. From there on the second only follows.
            zones.append(_Zone(leave=own.end + first.size.length, enter=foe.end))
    if first.joins_at == -math.inf:  # They come by one lane, so the first must be wholly over the line.
        zones.append(_Zone(leave=first.size.length, enter=0.0))
    zones += [_Zone(leave=over.ends, enter=over.other_begins) for over in first.overhangs]
    zones += [_Zone(leave=over.other_ends, enter=over.begins) for over in second.overhangs]
    return _binding(zones)


def find_following(first: Party, second: Party) -> Pairs:
    """Where the two share a lane, pair positions of the second with the first's if it stood bumper to bumper ahead."""
    if first.joins_at == math.inf:
        return ()
    if first.joins_at == -math.inf:
        start = offset = 0.0
    else:
        start = second.joins_at - _BEFORE_MERGE_M
        offset = first.joins_at - second.joins_at
    end = _end_of_following(first, second)
    count = int(max(end - start, 0) / _FOLLOW_EVERY_M) + 2
    positions = np.linspace(start, end, count).tolist()
    return tuple((position + offset + first.size.length, position) for position in positions)


def _end_of_following(first: Party, second: Party) -> float:
    """The second follows until it has left the area, or until the two ways have diverged."""
    if first.way.exit_lane == second.way.exit_lane:
        return second.way.length + second.size.length
    first_widened = Size(first.size.length, _DIVERGED_M)
    second_widened = Size(second.size.length, _DIVERGED_M)
    abreast = first.way.contact(first_widened, second.way, second_widened)
    return float(abreast.other[_is_in_the_area(first.way, second.way, abreast)].max(initial=0))


def _rival_paths(first: WayShape, second: WayShape) -> list[tuple[PlacedPath, PlacedPath]]:
    return [(own, foe) for own in first.placed_paths for foe in second.placed_paths if are_rivals(own.path, foe.path)]


def _is_in_the_area(first: WayShape, second: WayShape, contact: Contact) -> Bools:
    """Neighbours on the roads outside are SUMO's business, however narrow the lanes are drawn."""
    one_has_entered = np.maximum(contact.own, contact.other) > 0
    one_has_not_left = np.minimum(contact.own - first.length, contact.other - second.length) < 0
    return one_has_entered & one_has_not_left


def _has_a_pet(first: Party, second: Party, rivals: list[tuple[PlacedPath, PlacedPath]], contact: Contact) -> Bools:
    """Mark the pairs of positions over which PET is measured, so that the clearance holds by that definition too."""
    measured = np.zeros(len(contact.own), dtype=bool)
    for own, foe in rivals:
        own_end = own.end + first.size.length
        foe_end = foe.end if own.path.target == foe.path.target else foe.end + second.size.length
        first_is_on_its_path = (own.start < contact.own) & (contact.own < own_end)
        second_is_on_its_path = (foe.start < contact.other) & (contact.other < foe_end)
        measured |= first_is_on_its_path & second_is_on_its_path
    return measured


def _tiles(forbidden: Contact) -> list[_Zone]:
    """A right-angle crossing is one zone. A shallow one is a row of them, so that the second may follow through it."""
    if not len(forbidden.other):
        return []
    tile_of_pair = ((forbidden.other - forbidden.other.min()) / _TILE_M + _ROUNDING).astype(int)
    zones = []
    for tile in np.unique(tile_of_pair):
        pairs = tile_of_pair == tile
        leave = forbidden.own[pairs].max() + SAMPLE_M
        enter = forbidden.other[pairs].min() - SAMPLE_M
        zones.append(_Zone(leave, enter))
    return zones


def _shared_cells(first: Party, second: Party, cell: float, forbidden: Contact) -> list[_Zone]:
    """On a real junction a grid also puts parallel lanes in one cell, so only cells at the conflict count."""
    second_cells = second.way.cells(second.size, cell)
    earliest_entry = min(forbidden.other.min(), 0)
    zones = []
    for place, (first_enters, first_leaves) in first.way.cells(first.size, cell).items():
        if place not in second_cells:
            continue
        second_enters, second_leaves = second_cells[place]
        first_is_in_it = (first_enters <= forbidden.own) & (forbidden.own <= first_leaves)
        second_is_in_it = (second_enters <= forbidden.other) & (forbidden.other <= second_leaves)
        if (first_is_in_it & second_is_in_it).any():
            zones.append(_Zone(first_leaves, max(second_enters, earliest_entry)))
    return zones


def _binding(zones: Iterable[_Zone]) -> Pairs:
    """Drop the zones that another implies, and put the rest in the order in which the second vehicle meets them."""
    kept = []
    furthest_leave = -math.inf
    for zone in sorted(zones, key=lambda zone: (zone.enter, -zone.leave)):
        if zone.leave > furthest_leave:
            furthest_leave = zone.leave
            kept.append((float(zone.leave), float(zone.enter)))
    return tuple(kept)
