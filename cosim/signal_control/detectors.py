"""Report what SUMO says of the actuated greens that its detectors cannot time."""

import re
from collections.abc import Collection
from typing import NamedTuple

from ..basics.notes import Note, NoteKind, Severity, first_few

_MOST_NAMED = 5


class _Complaint(NamedTuple):
    """One of SUMO's warnings about detectors, and the note that it becomes."""

    warning: str
    """A pattern for SUMO's words, after those that name the signal."""
    kind: NoteKind


_POOR_REFERENCE = ", so the signal may be a poor reference."
_GIST = "Some actuated signals lack well-placed detectors, so they may be a poor reference."
_PHASE = _Complaint(
    r"actuated phase \S+ has no controlling detector",
    NoteKind(
        "phase_without_detector",
        Severity.DOUBT,
        "SUMO has no detector for an actuated phase{place}. That green lasts equally long whatever the traffic"
        + _POOR_REFERENCE,
        gist=_GIST,
    ),
)
_LINK = _Complaint(
    r"linkIndex \S+ has no controlling detector",
    NoteKind(
        "movement_without_detector",
        Severity.DOUBT,
        "SUMO has no detector for a movement{place}. Its traffic prolongs no green" + _POOR_REFERENCE,
        gist=_GIST,
    ),
)
_TOO_FAR = _Complaint(
    r"minDur \S+ is too short for a detector gap",
    NoteKind(
        "detector_too_far",
        Severity.DOUBT,
        "SUMO finds a shortest green too short to clear the road up to its detector{place}. "
        "Vehicles may be left behind" + _POOR_REFERENCE,
        gist=_GIST,
    ),
)


def detector_notes(log: str, is_reference: bool) -> list[Note]:
    """Turn the warnings in SUMO's log into notes. The lesser ones matter only in a run of `actuated` itself."""
    notes = []
    complaints = (_PHASE, _LINK, _TOO_FAR) if is_reference else (_PHASE,)
    for complaint in complaints:
        # One of SUMO's messages lacks the closing quote.
        if signals := re.findall(rf"At (?:actuated|NEMA) tlLogic '(.*?)'?, {complaint.warning}", log):
            notes.append(complaint.kind(place=_place(signals)))
    return notes


def _place(signals: Collection[str]) -> str:
    """Name the signals in a note. With --aggregate-warnings, SUMO writes % for the names that it leaves out."""
    names = [f"'{name}'" for name in sorted(set(signals) - {"%"})]
    return f" at signal {first_few(names, _MOST_NAMED)}" if names else ""
