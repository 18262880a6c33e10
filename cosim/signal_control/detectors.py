"""Which greens SUMO's actuated logic can time, and what it says of those that it cannot.

SUMO puts a detector on each lane, but lets it prolong a green only if that green opens every link of the lane. On a
road with several lanes, it may also refuse a lane on which no link has priority.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ..basics.notes import Note, NoteKind, Severity, first_few
from ..road.network import Path

_MOST_NAMED = 5


class _Complaint(NamedTuple):
    warning: str
    """A pattern for SUMO's words, after those that name the signal."""
    kind: NoteKind


_POOR_REFERENCE = ", so the signal may be a poor reference."
_PHASE = _Complaint(
    r"actuated phase \S+ has no controlling detector",
    NoteKind(
        "phase_without_detector",
        Severity.DOUBT,
        "SUMO has no detector for an actuated phase{place}. That green lasts equally long whatever the traffic"
        + _POOR_REFERENCE,
    ),
)
_LINK = _Complaint(
    r"linkIndex \S+ has no controlling detector",
    NoteKind(
        "movement_without_detector",
        Severity.DOUBT,
        "SUMO has no detector for a movement{place}. Its traffic prolongs no green" + _POOR_REFERENCE,
    ),
)
_TOO_FAR = _Complaint(
    r"minDur \S+ is too short for a detector gap",
    NoteKind(
        "detector_too_far",
        Severity.DOUBT,
        "SUMO finds a shortest green too short to clear the road up to its detector{place}. "
        "Vehicles may be left behind" + _POOR_REFERENCE,
    ),
)


def links_by_lane(links: Mapping[int, Sequence[Path]]) -> list[set[int]]:
    """For each lane that ends at a signal, list the links that leave it."""
    lanes = defaultdict(set)
    for link, paths in links.items():
        for path in paths:
            lanes[path.source].add(link)
    return list(lanes.values())


def opens_a_whole_lane(state: str, lanes: Collection[set[int]]) -> bool:
    return any(all(state[link] in "Gg" for link in links) for links in lanes)


def state_for_detectors(state: str, states: Collection[str], lanes: Collection[set[int]]) -> str:
    """The colours to assign a green's detectors by: its own, or with priority for all if it might get none."""
    never_first = {link for link in range(len(state)) if all(other[link] != "G" for other in states)}
    for links in lanes:
        first = {link for link in links if state[link] == "G"}
        giving_way = {link for link in links & never_first if state[link] == "g"}
        if first and first | giving_way == links:
            return state
    return state.replace("g", "G")


def detector_notes(log: str, is_reference: bool) -> list[Note]:
    """Turn the warnings in SUMO's log into notes. The lesser ones matter only in a run of `actuated` itself."""
    notes = []
    for complaint in (_PHASE, _LINK, _TOO_FAR) if is_reference else (_PHASE,):
        # One of SUMO's messages lacks the closing quote.
        if signals := re.findall(rf"At (?:actuated|NEMA) tlLogic '(.*?)'?, {complaint.warning}", log):
            notes.append(complaint.kind(place=_place(signals)))
    return notes


def _place(signals: Collection[str]) -> str:
    """With --aggregate-warnings, SUMO writes % for the names that it leaves out."""
    names = [f"'{name}'" for name in sorted(set(signals) - {"%"})]
    return f" at signal {first_few(names, _MOST_NAMED)}" if names else ""
