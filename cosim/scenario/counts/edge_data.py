"""Counts as SUMO's edge data: <interval begin end> holding <edge id entered>."""

import math
from xml.parsers import expat

from ...basics.errors import InputError
from ...basics.values import seconds
from .entry import MOST_COUNTS, TOO_MANY, Entry, LineError, Period


def read_edge_data(text: str) -> list[Entry]:
    reader = _Reader()
    try:
        reader.parser.Parse(text, True)
    except expat.ExpatError as error:
        raise LineError(error.lineno, f"this is not valid XML: {expat.ErrorString(error.code)}.") from None
    return reader.entries


class _Reader:
    """It uses expat itself, since ElementTree does not tell on which line an element is."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._open
        self.parser.EndElementHandler = self._close
        self._period: Period | None = None
        """That of the interval which is open."""

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "interval":
            self._period = Period(self._time(attributes, "begin"), self._time(attributes, "end"))
        elif tag == "edge":
            self._add_edge(attributes)
        elif tag in ("edgeRelation", "tazRelation"):
            raise self._error(f"<{tag}> is no count on an edge. Give <edge id entered>.")

    def _close(self, tag: str) -> None:
        if tag == "interval":
            self._period = None

    def _add_edge(self, attributes: dict[str, str]) -> None:
        if self._period is None:
            raise self._error("this <edge> is in no <interval begin end>, so the file is not SUMO's edge data.")
        edge = self._given(attributes, "id")
        if edge.startswith(":"):  # SUMO's output may list the ways across junctions, which are no roads.
            return
        if len(self.entries) == MOST_COUNTS:
            raise self._error(TOO_MANY)
        vehicles = self._count(attributes, "entered")
        if "departed" in attributes:  # SUMO's `entered` leaves out those that start on the edge.
            vehicles += self._count(attributes, "departed")
        self.entries.append(Entry(self.parser.CurrentLineNumber, edge, self._period, vehicles))

    def _time(self, attributes: dict[str, str], name: str) -> float:
        try:
            return seconds(self._given(attributes, name), name)
        except InputError as error:
            raise self._error(str(error)) from None

    def _count(self, attributes: dict[str, str], name: str) -> float:
        text = self._given(attributes, name)
        try:
            count = float(text)
        except ValueError:
            count = math.nan
        if not 0 <= count < math.inf:
            raise self._error(f"{name} must be a number of 0 or more, not '{text}'.")
        return count

    def _given(self, attributes: dict[str, str], name: str) -> str:
        text = attributes.get(name, "").strip()
        if not text:
            raise self._error(f"the attribute '{name}' is missing or empty.")
        return text

    def _error(self, cause: str) -> LineError:
        return LineError(self.parser.CurrentLineNumber, cause)
