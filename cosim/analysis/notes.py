"""Merge the notes of a study's runs, so that each is said once."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..basics.notes import Note, Severity, Value, first_few
from ..metrics.safety.overlaps import MAP_OVERLAPS
from . import bare_sentences

_MOST_EXAMPLES = 3


class RunNotes(NamedTuple):
    arm: str
    notes: Sequence[Note | str]
    """As they were stored: a run of an earlier version has bare sentences."""


class _Sighting(NamedTuple):
    """A note, and the arm of the run that has it."""

    arm: str
    note: Note


def collapsed(runs: Sequence[RunNotes]) -> list[Note]:
    """Notes of one kind about one thing become one, which gives the range of each number and the runs concerned."""
    # A bare sentence can be matched only by its words, so one old run has the whole study merged that way.
    by_words = any(isinstance(note, str) for run in runs for note in run.notes)
    groups: dict[Hashable, list[_Sighting]] = defaultdict(list)
    for run in runs:
        notes = [bare_sentences.as_note(stored) for stored in run.notes]
        # Two notes of one run are about two things, such as two junctions, however alike they are.
        times_seen = Counter[Hashable]()
        for note in each_once(notes):
            # Each run names other junctions in this one, so the study has a flag of its own in its place.
            if note.code == MAP_OVERLAPS.code:
                continue
            subject = bare_sentences.subject(note.text) if by_words else _subject(note)
            times_seen[subject] += 1
            groups[subject, times_seen[subject]].append(_Sighting(run.arm, note))

    runs_of_arm = Counter(run.arm for run in runs)
    merge = bare_sentences.merged if by_words else _merged
    found = []
    for sightings in groups.values():
        note = merge([sighting.note for sighting in sightings])
        found.append(_with_runs_concerned(note, [sighting.arm for sighting in sightings], runs_of_arm))
    return found


def each_once(notes: Sequence[Note]) -> list[Note]:
    """Leave out every note that says the same as an earlier one."""
    by_text: dict[str, Note] = {}
    for note in notes:
        by_text.setdefault(note.text, note)
    return list(by_text.values())


def _subject(note: Note) -> Hashable:
    """What notes must share to be merged: their kind, and every value that is not a number or an example."""
    fixed = sorted((name, value) for name, value in note.values.items() if isinstance(value, str))
    return note.code, note.kind.words, frozenset(note.values), tuple(fixed)


def _merged(notes: Sequence[Note]) -> Note:
    first = notes[0]
    return Note(first.kind, {name: _merged_value(notes, name) for name in first.values})


def _merged_value(notes: Sequence[Note], name: str) -> Value:
    """What the value `name` is over all the notes: the one that they share, a range, or a few examples."""
    versions = {note.spelled(name): note.values[name] for note in notes}
    if len(versions) == 1:
        return notes[0].values[name]
    numbers = {text: value for text, value in versions.items() if isinstance(value, int | float)}
    if len(numbers) < len(versions):
        return first_few(list(versions), _MOST_EXAMPLES)
    ordered = sorted(numbers, key=lambda text: numbers[text])
    return f"{ordered[0]} to {ordered[-1]}"


def _with_runs_concerned(note: Note, arms: Sequence[str], runs_of_arm: Counter[str]) -> Note:
    """Say which runs have the note, unless all do. `arms` has an entry for each run that has it."""
    if len(arms) == runs_of_arm.total():
        return note
    shares = [f"{count} of {runs_of_arm[arm]} runs of {arm}" for arm, count in Counter(arms).items()]
    kind = replace(note.kind, words=note.kind.words + " (In {runs_concerned}.)")
    if kind.gist and kind.severity is not Severity.ERROR:  # Several errors share one gist.
        kind = replace(kind, gist=kind.gist + " (In runs of {arms_concerned}.)")
    concerned = {"runs_concerned": ", ".join(shares), "arms_concerned": ", ".join(dict.fromkeys(arms))}
    if len(shares) > _MOST_EXAMPLES:
        runs = sum(runs_of_arm[arm] for arm in set(arms))
        concerned["runs_concerned"] = f"{len(arms)} of {runs} runs of {len(shares)} arms"
        concerned["arms_concerned"] = f"{len(shares)} of the {len(runs_of_arm)} cases"
    return Note(kind, {**note.values, **concerned})
