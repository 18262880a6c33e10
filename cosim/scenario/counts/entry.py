"""One count, as a file gives it."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

HOUR_S = 3600.0
MOST_COUNTS = 200_000
TOO_MANY = f"the file has more than {MOST_COUNTS:,} counts, which is the limit."


class LineError(Exception):
    """A fault in one line of a counts file. Whoever knows the file's name reports it."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


class Unit(Enum):
    VEHICLES = auto()
    PER_HOUR = auto()
    UNSTATED = auto()
    """The heading, such as "flow", may mean either of the others."""


class Period(NamedTuple):
    """Simulation times (s). The end is no part of it."""

    begin: float
    end: float

    @property
    def duration(self) -> float:
        return self.end - self.begin

    def __str__(self) -> str:
        return f"{self.begin:.10g} to {self.end:.10g} s"


@dataclass(frozen=True, slots=True)
class Entry:
    line: int
    edge: str
    period: Period | None
    """None if the file gives no times."""
    amount: float
    unit: Unit = Unit.VEHICLES
