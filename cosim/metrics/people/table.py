"""A run's people at its end: people.csv, and the summary and notes that are made from them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...basics.notes import Note, NoteKind, Severity
from ...engine.crowd import Crowd
from ...engine.parts import Part
from ...engine.personinfo import read_personinfo
from ...engine.world import World
from ...store.runs import Summary
from ...store.tables import Tables
from ..area import Area
from ..ledger import Ledger
from ..trips import Trip
from .journeys import Journeys
from .occupants import Occupants
from .persons import COLUMNS, Person

_WAITS_DIFFER = NoteKind(
    "audit_waits",
    Severity.DOUBT,
    "Audit failed, so do not trust this run: for {persons} persons cosim counts {own_s:.1f} s of waiting, and SUMO's "
    "personinfo {sumos_s:.1f} s.",
)
_ROUNDING_S = 0.011


class PeopleTable(Part):
    """Until the first person appears, it only asks SUMO whether there is one."""

    def __init__(self, world: World, crowd: Crowd, area: Area, ledger: Ledger, tables: Tables) -> None:
        self._world = world
        self._crowd = crowd
        self._area = area
        self._tables = tables
        self._journeys = Journeys(world, crowd, area, ledger)
        self._occupants = Occupants(world.occupancy)
        self.counted: list[Person] = []
        """The rows of people.csv."""
        self.mismatches: list[Note] = []
        """What the audit of the waits has found."""

    def update(self) -> None:
        if len(self._crowd):
            self._journeys.record()

    def finish(self, trips: Sequence[Trip], personinfo: Path | None) -> None:
        """Share out the delay of the `trips` in the area, measured or not, and give each its occupants."""
        self._journeys.finish()
        persons = self._journeys.persons
        if persons and personinfo:
            self.mismatches += self._settle(persons, personinfo)
        rode_inside = self._occupants.seat(persons, trips)
        self.counted = [
            person
            for number, person in enumerate(persons)
            if person.measured and (not self._area.edges or person.walk_s or number in rode_inside)
        ]
        if persons:
            table = self._tables.open("people.csv", COLUMNS)
            for person in sorted(self.counted, key=lambda person: person.id):
                table.add(getattr(person, column) for column in COLUMNS)

    def summary(self) -> Summary:
        people = len(self.counted) + self._occupants.unnamed
        delay = math.fsum(person.delay_s for person in self.counted) + self._occupants.their_delay
        walkers = [person for person in self.counted if person.walk_s]
        summary: Summary = {
            "people": people,
            "person_delay_s": delay / people if people else None,
            "pedestrians": len(walkers),
        }
        if walkers:
            summary["pedestrian_time_loss_s"] = math.fsum(person.walk_loss_s for person in walkers) / len(walkers)
            summary["pedestrian_wait_s"] = math.fsum(person.wait_s for person in walkers) / len(walkers)
            summary["max_pedestrian_wait_s"] = max(person.longest_wait_s for person in walkers)
            if any(crossing.links for crossing in self._world.network.crossings):
                summary["max_kerb_wait_s"] = max(person.longest_kerb_wait_s for person in walkers)
        return summary

    def notes(self) -> list[Note]:
        return self._occupants.notes

    def _settle(self, persons: Sequence[Person], personinfo: Path) -> Iterator[Note]:
        """Hold each person against SUMO's account. The step in which a walk ends cannot be seen, so it may differ."""
        accounts = read_personinfo(personinfo)
        used: Counter[str] = Counter()
        differing: dict[str, list[float]] = defaultdict(list)
        for person in persons:
            of_the_id = accounts.get(person.id, [])
            if used[person.id] >= len(of_the_id):
                continue  # SUMO has no account of a person whom the scenario leaves out of its output.
            walks = of_the_id[used[person.id]]
            used[person.id] += 1
            person.take_speeds_from(walks)
            sumos = math.fsum(walk.waiting_time for walk in walks)
            tolerance = len(walks) * self._world.step + _ROUNDING_S
            if abs(person.whole_wait_s - sumos) > tolerance and not person.was_under_way:
                differing["own"].append(person.whole_wait_s)
                differing["sumos"].append(sumos)
        if differing:
            own, theirs = differing["own"], differing["sumos"]
            yield _WAITS_DIFFER(persons=len(own), own_s=math.fsum(own), sumos_s=math.fsum(theirs))
