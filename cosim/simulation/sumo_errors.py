"""The note on errors that SUMO logged without stopping."""

import re
from dataclasses import replace

from ..basics.notes import Example, Note, NoteKind, Severity, Value, escaped
from ..engine import installation
from ..scenario import outputs

SUMO_ERROR = NoteKind(
    "sumo_error",
    Severity.ERROR,
    "SUMO went on after an error (see sumo/{log}): ",
    gist="SUMO reported an error and went on, so part of the scenario may not have run as it was written.",
)
"""SUMO's own message follows these words."""

_ID_OR_NUMBER = re.compile(
    r"(?<!\w)'(?P<id>[^']*)'"
    r"|(?<![\w.#-])(?P<number>(?:0|[1-9][0-9]{0,8})(?:\.(?P<decimals>[0-9]{1,6}))?)(?!\w|\.\w)"
)


def error_notes(log: str) -> list[Note]:
    """Quote the errors in SUMO's log, if it has any.

    The ids and numbers that SUMO filled into its message become the note's values, so that a study
    tells of one error once, whichever vehicle met it in each run.
    """
    message = installation.reason_in(log)
    if not message:
        return []
    words = SUMO_ERROR.words
    values: dict[str, Value] = {"log": outputs.LOG}
    done = 0
    for found in _ID_OR_NUMBER.finditer(message):
        name = f"value_{len(values)}"
        words += escaped(message[done : found.start()])
        if found["number"]:
            values[name] = float(found["number"])
            decimals = len(found["decimals"] or "")
            words += f"{{{name}:.{decimals}f}}"
        else:
            values[name] = Example(found["id"])
            words += f"'{{{name}}}'"
        done = found.end()
    kind = replace(SUMO_ERROR, words=words + escaped(message[done:]))
    return [kind(**values)]
