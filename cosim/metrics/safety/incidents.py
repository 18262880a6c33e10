"""Collisions and teleports."""

from ...basics.arrays import Bools, Ints
from ...basics.notes import Note, NoteKind, Severity
from ...engine.collisions import is_rear_end
from ...engine.fleet import Column
from ...engine.parts import Part
from ...engine.roster import Collision
from ...engine.world import World
from ...store.runs import Summary
from ...store.tables import Tables
from ..area import Area
from .overlaps import MapOverlaps
from .parties import Parties, Party

COLUMNS = ("time_s", "collider", "victim", "kind", "lane", "collider_speed_m_s", "victim_speed_m_s", "map_overlap")

_PEDESTRIAN_CRASHES = NoteKind(
    "pedestrian_crashes",
    Severity.DOUBT,
    "Crashes with pedestrians: {crashes}. SUMO's own drivers and pedestrians cause some on crowded "
    "crossings, so set them against those of the placebo.",
)


class IncidentRecorder(Part):
    """A pair of road users counts as one collision, however often or long they touch."""

    teleports = Column[Ints](0)
    collided = Column[Bools](False)

    def __init__(self, world: World, area: Area, overlaps: MapOverlaps, tables: Tables) -> None:
        self._world = world
        self._area = area
        self._overlaps = overlaps
        self._table = tables.open("collisions.csv", COLUMNS)
        self._parties = Parties(world)
        self._counted: set[frozenset[Party]] = set()
        self._touching: set[tuple[str, str]] = set()
        self._since_warm_up: set[frozenset[Party]] = set()
        """The pairs that have been in contact without a break since the warm-up."""
        self._crashes = 0
        self._rear_end_crashes = 0
        self._crashes_with_people = 0
        self.elsewhere: set[frozenset[str]] = set()
        """The ids of the pairs that collided outside the area."""
        self.all_contacts = 0
        """The collisions as SUMO counts them: in the warm-up too, and a pair again each time that it touches."""
        self.all_teleports = 0

    def update(self) -> None:
        world = self._world
        self.all_teleports += len(world.teleported)
        for name in world.teleported:
            if name in world.row_of:
                self.teleports[world.row_of[name]] += 1
        # SUMO repeats a pair at every step for as long as it thinks that they overlap.
        touching = {(hit.collider, hit.victim) for hit in world.collisions}
        self.all_contacts += len(touching - self._touching)
        self._touching = touching
        self._find_new_pairs()

    def summary(self) -> Summary:
        return {
            "collisions": len(self._counted),
            "crashes": self._crashes,
            "rear_end_collisions": self._rear_end_crashes,
        }

    def notes(self) -> list[Note]:
        if not self._crashes_with_people:
            return []
        return [_PEDESTRIAN_CRASHES(crashes=self._crashes_with_people)]

    def _find_new_pairs(self) -> None:
        contacts = self._parties.collisions()
        pairs = {frozenset((contact.collider, contact.victim)) for contact in contacts}
        if self._world.is_past_warm_up:
            self._since_warm_up &= pairs
        else:
            self._since_warm_up = pairs
        for hit, collider, victim in contacts:
            pair = frozenset((collider, victim))
            if pair in self._counted or pair in self._since_warm_up:
                continue
            if self._area.has_lane(hit.lane):
                self._counted.add(pair)
                self._count(hit, collider, victim)
            else:
                self.elsewhere.add(frozenset((hit.collider, hit.victim)))

    def _count(self, hit: Collision, collider: Party, victim: Party) -> None:
        world = self._world
        for name in hit.vehicles:
            if name in world.row_of:
                self.collided[world.row_of[name]] = True
        is_overlap = self._overlaps.explain(hit)
        if is_overlap:
            path, _ = world.network.within[world.network.index[hit.lane]]
            self._overlaps.add(collider, victim, path.junction)
        else:
            self._crashes += 1
            if is_rear_end(world, hit):
                self._rear_end_crashes += 1
            if victim.is_person:
                self._crashes_with_people += 1
        collider_speed = round(hit.collider_speed, 3)
        victim_speed = round(hit.victim_speed, 3)
        self._table.add(
            (world.time, hit.collider, hit.victim, hit.kind, hit.lane, collider_speed, victim_speed, is_overlap)
        )
