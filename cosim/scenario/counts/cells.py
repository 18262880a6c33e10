"""Numbers and clock times, as spreadsheets write them in different countries."""

import re
from collections.abc import Iterable

_PLAIN_GROUPING = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
"""A space or an apostrophe between thousands, which no country uses for decimals."""
_FORMS = {
    ".": re.compile(r"(\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d+)?([eE][+-]?\d{1,2})?"),
    ",": re.compile(r"(\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?([eE][+-]?\d{1,2})?"),
}
"""What a number looks like under each decimal mark. The other mark may divide its thousands."""
_CLOCK = re.compile(
    r"(?P<hours>\d{1,3}):(?P<minutes>[0-5]\d)(:(?P<seconds>[0-5]\d([.,]\d+)?))?(\s*(?P<half>[ap])\.?m\.?)?",
    re.IGNORECASE,
)
_HOURS_ON_A_DIAL = 12


def readings(text: str) -> dict[str, float]:
    """The value of a number of 0 or more, under each decimal mark with which it is one."""
    text = _PLAIN_GROUPING.sub("", text).removeprefix("+")
    found = {}
    for mark, form in _FORMS.items():
        if form.fullmatch(text):
            grouping = "," if mark == "." else "."
            found[mark] = float(text.replace(grouping, "").replace(mark, "."))
    return found


def decimal_marks(numbers: Iterable[str]) -> set[str]:
    """The decimal marks that some of the numbers prove to be in use: 12,5 does, and 1,250 does not."""
    marks: set[str] = set()
    for text in numbers:
        found = readings(text)
        if len(found) == 1:
            marks.update(found)
    return marks


def clock_time(text: str) -> float | None:
    """The seconds since midnight of H:M or H:M:S, with or without AM or PM. None for any other text."""
    clock = _CLOCK.fullmatch(text)
    if not clock:
        return None
    hours = int(clock["hours"])
    if clock["half"]:
        if hours > _HOURS_ON_A_DIAL:
            return None
        hours %= _HOURS_ON_A_DIAL
        if clock["half"].lower() == "p":
            hours += _HOURS_ON_A_DIAL
    seconds = float((clock["seconds"] or "0").replace(",", "."))
    return 3600 * hours + 60 * int(clock["minutes"]) + seconds
