"""Tell from a sheet's header which column holds what."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from .entry import LineError, Unit

# A heading is compared by its letters and digits alone, in lower case.
_EDGE = ("edge", "edgeid", "link", "linkid")
_BEGIN = ("begin", "begins", "begintime", "begintimes", "start", "starts", "starttime", "starttimes")
_END = ("end", "ends", "endtime", "endtimes")
_OF_VEHICLES = ("count", "counts", "counted", "entered", "vehicles", "vehiclecount", "countveh", "countvehicles")
_OF_EITHER = ("flow", "volume")
_HOURLY = ("vehh", "vehhr", "vph", "vehperhour", "vehiclesperhour", "vehiclesh")
_UNITS = {
    **dict.fromkeys(_OF_VEHICLES, Unit.VEHICLES),
    **dict.fromkeys(_OF_EITHER, Unit.UNSTATED),
    **{name + unit: Unit.PER_HOUR for name in ("", "count", *_OF_EITHER) for unit in _HOURLY},
}
_ABOUT_TIME = re.compile(r"begin|start|time|period|interval|hour|duration|minute|^end")


class Columns(NamedTuple):
    """The place of each column in a row. A sheet has both of `begin` and `end`, or neither."""

    edge: int
    amount: int
    unit: Unit
    begin: int | None
    end: int | None


def is_header(cells: Sequence[str]) -> bool:
    names = set(map(_name, cells))
    return not names.isdisjoint(_EDGE) and not names.isdisjoint(_UNITS)


def columns_of(header: Sequence[str], line: int) -> Columns:
    """`header` must be one by `is_header`."""

    def place_of(accepted: Collection[str]) -> int | None:
        places = [place for place, cell in enumerate(header) if _name(cell) in accepted]
        if len(places) > 1:
            raise LineError(line, f"'{header[places[0]]}' and '{header[places[1]]}' say the same. Keep one column.")
        return places[0] if places else None

    edge, amount, begin, end = place_of(_EDGE), place_of(_UNITS), place_of(_BEGIN), place_of(_END)
    assert edge is not None and amount is not None
    if begin is None or end is None:
        for place, cell in enumerate(header):
            if place != amount and _ABOUT_TIME.search(_name(cell)):
                raise LineError(line, f"'{cell}' does not give a period. That takes two columns, begin and end.")
    return Columns(edge, amount, _UNITS[_name(header[amount])], begin, end)


def _name(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())
