"""Notes and flags in a JSON file: their sentences, and beside them a record of each.

A record holds its own words, so reading it needs none of the code that raised the note.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..basics.notes import Example, Note, NoteKind, Severity, Value, texts


class Keys(NamedTuple):
    """The two keys under which a file holds its notes."""

    sentences: str
    records: str


NOTES = Keys("notes", "note_records")
FLAGS = Keys("flags", "flag_records")


def entries(notes: Sequence[Note], keys: Keys = NOTES) -> dict[str, Any]:
    """What to add to a manifest so that it holds `notes`."""
    return {keys.sentences: texts(notes), keys.records: [_record(note) for note in notes]}


def read(manifest: Mapping[str, Any], keys: Keys = NOTES) -> list[Note | str]:
    """The notes in a manifest. One without a usable record, as versions before 0.3 wrote all, is a bare sentence."""
    records = manifest.get(keys.records)
    recorded: dict[str, Note] = {}
    if isinstance(records, list):
        for record in records:
            if note := _note(record):
                recorded[note.text] = note
    return [recorded.get(sentence, sentence) for sentence in manifest[keys.sentences]]


def _record(note: Note) -> dict[str, Any]:
    record = {
        "code": note.code,
        "severity": note.severity.value,
        "values": {name: _stored_value(value) for name, value in note.values.items()},
        "words": note.kind.words,
    }
    if note.kind.gist:
        record["gist"] = note.kind.gist
    return record


def _stored_value(value: Value) -> Any:
    return {"example": value.name} if isinstance(value, Example) else value


def _note(record: Any) -> Note | None:
    """The note that a record describes, or None if the record is damaged."""
    try:
        kind = NoteKind(str(record["code"]), Severity(record["severity"]), record["words"], record.get("gist", ""))
        note = kind(**{name: _value(stored) for name, stored in record["values"].items()})
        _ = note.text, note.gist  # A template that does not fit its values must fail here, not in a report.
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        return None
    return note


def _value(stored: Any) -> Any:
    return Example(stored["example"]) if isinstance(stored, dict) else stored
