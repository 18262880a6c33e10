"""What cosim knows about a metric. `definitions.py` lists them all."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple


class Owner(Enum):
    """What measures a metric."""

    TRIPS = auto()
    PEOPLE = auto()
    DRIVING = auto()
    INCIDENTS = auto()
    PET = auto()
    MAP_OVERLAPS = auto()
    STOP_LINES = auto()
    SPEEDS = auto()
    AUDIT = auto()
    ACTUATOR = auto()
    CLOSING = auto()
    """Its metrics are measured only if `metrics.max_ttc` is set."""
    ESTIMATES = auto()
    """Its metrics are measured only if the sensors have errors."""
    WARNINGS = auto()
    """Its metrics are measured only under a controller that warns."""
    JUNCTIONS = auto()
    """Its metrics are measured only under a controller that manages junctions."""
    SIGNAL_TIMING = auto()
    """Its metrics are measured only under a controller that times signals."""
    CONTROLLER = auto()
    """The controller measures these metrics itself, and returns them from its `metrics` method."""


class Kind(Enum):
    """What sort of number a metric is. Counts get wider intervals, as events are rare."""

    AMOUNT = auto()
    """Whatever is measured and not counted. That includes shares and hourly rates."""
    AMOUNT_PER_TRIP = auto()
    COUNT = auto()
    COUNT_PER_TRIP = auto()
    UNKNOWN = auto()
    """Taken for a count if it is whole in every run of a study."""


class Better(Enum):
    LESS = auto()
    MORE = auto()
    UNKNOWN = auto()


class Shown(Enum):
    """When a metric that is listed for the tables gets its row."""

    ALWAYS = auto()
    IF_MEASURED = auto()
    UNLESS_ZERO = auto()


class Role(Enum):
    """What a verdict, its flags or its charts use a metric for."""

    ENERGY = auto()
    """The first of these that a study has measured is its headline figure."""
    ENERGY_CHECK = auto()
    """A saving by one of these is flagged unless the others confirm it."""
    TIME = auto()
    """A verdict rests on these if trips end."""
    SPEED = auto()
    """A verdict rests on these if no trip ends, as on a ring road."""
    BY_PERSON = auto()
    """A verdict also rests on these if anybody walks, or some vehicles carry more people than others."""
    STOPS = auto()
    """A verdict always rests on these."""
    ECHO = auto()
    """These move with another metric of the verdict, and so get no charts of their own."""
    CRASHES = auto()
    """The first of these that a study has stored counts its crashes."""
    NEAR_MISSES = auto()
    """The first of these that a study has stored counts its near misses."""
    DANGER_ON_FOOT = auto()
    """A verdict treats these like near misses, where they were measured."""
    DANGER = auto()
    """A verdict gives these under safety if they rose or fell."""
    COST_ON_FOOT = auto()
    """A headline names a rise in these, and a large one even if it may be chance."""
    COST = auto()
    """A verdict names these only if they got worse."""
    COST_TO_HUMANS = auto()
    """A verdict names these, and the headline figure, if they got worse for human drivers."""
    COST_TO_A_CLASS = auto()
    """A verdict names these if they got worse for one class of vehicle."""
    INCIDENT = auto()
    """Any rise in these is flagged, even one that may be chance."""
    NEEDS_COLLISION_CHECK = auto()
    """These are empty if SUMO does not look for collisions as cosim asks it to."""


class Topic(Enum):
    """A group of metrics whose losses a verdict states together. The value is what it calls them."""

    FUEL = "other measures of fuel and energy"
    EMISSIONS = "emissions"
    WAITING = "waiting and lost time"
    FLOW = "the flow of traffic"
    UNFINISHED = "trips not completed"
    SMOOTHNESS = "the smoothness of driving"
    MARGINS = "safety margins"
    CONTACTS = "raw counts of contacts and close calls, which a tightly drawn map can inflate"
    ON_FOOT = "waits on foot"
    HUMANS = "figures for unequipped vehicles"
    CAVS = "figures for the CAVs"
    CLASSES = "figures for the class {classes}"
    SINGLES = "{figures} for single vehicle types or lines"
    TECHNICAL = "technical figures of the simulation"
    SLIGHT = "{figures} by under 1 %"


class Group(Enum):
    """The two sides of the fleet. The value is the prefix of their metrics."""

    CAVS = "cav"
    HUMANS = "human"

    def key(self, figure: str) -> str:
        """The name under which a summary repeats the metric `figure` for this group."""
        return f"{self.value}_{figure}"


class Breakdown(Enum):
    """A way to divide the vehicles. The value is the prefix of the parts' metrics."""

    CLASS = "class"
    TYPE = "vtype"
    LINE = "line"

    @property
    def noun(self) -> str:
        return "vType" if self is Breakdown.TYPE else self.value

    @property
    def heading(self) -> str:
        return "vType" if self is Breakdown.TYPE else self.value.capitalize()


class Subset(NamedTuple):
    """The vehicles of one class, vType or line."""

    breakdown: Breakdown
    name: str

    def key(self, figure: str) -> str:
        """The name under which a summary repeats the metric `figure` for these vehicles."""
        return f"{self.breakdown.value}_{self.name}_{figure}"


class Family(Enum):
    """Metrics whose changes share a chart and its scale. The value is the chart's title."""

    ENERGY = "Fuel and energy"
    TIME = "Time and speed"
    STOPS = "Stops"


@dataclass(frozen=True)
class Total:
    """How a metric per kilometre is added up over a run."""

    column: str
    """The column of trips.csv, and of edges.csv if it has one, that holds the amount."""
    label: str
    """The heading of the sum, which is in thousands of the column's unit."""
    caveat: str
    """What a reader of the sum must know, as HTML."""
    litres_column: str | None = None
    co2_column: str = "co2_g"
    electricity_column: str = "electricity_wh"
    """The columns of trips.csv that are summed beside it, in mL, g and Wh."""
    edge_distance_column: str = "distance_m"
    """The column of edges.csv that holds the distance over which the amount was used."""


@dataclass(frozen=True)
class EnergyModel:
    """The words for the model behind a figure of fuel or energy."""

    name: str
    """As in "saves fuel by Akcelik"."""
    whose: str
    """As in "by Akcelik's model"."""
    subject: str
    """What it measures, as in "Change in fuel"."""
    explanation: str
    """Its entry among the report's terms, as HTML."""
    total: Total
    merit: str = ""
    """Why a verdict can rest on it, as a clause."""


@dataclass(frozen=True)
class Metric:
    name: str
    """Its key in summary.json, and its column in runs.csv."""
    label: str
    unit: str
    owner: Owner
    kind: Kind = Kind.AMOUNT
    better: Better = Better.LESS
    phrase: str = ""
    """What a sentence calls it, if that is not its label in lower case."""
    shown: Shown = Shown.ALWAYS
    replaced_by: str | None = None
    """The metric that tables give in its place, in results that have it."""
    by_group: bool = False
    """Whether summaries repeat it for the CAVs, the human drivers and each vehicle class."""
    in_every_summary: bool = True
    """Such a metric is present but empty in a run that cannot measure it."""
    family: Family | None = None
    model: EnergyModel | None = None
    group: Group | None = None
    """The CAVs or the human drivers, if it covers only them."""
    subset: Subset | None = None
    """A vehicle class, a vType or a line, if it covers only that."""
    whole: str | None = None
    """The name of the same figure for all the vehicles, if it covers only some."""
    changes_sign: bool = False
    """Whether it can be on either side of zero, so that a change in per cent says nothing."""

    @property
    def is_count(self) -> bool:
        return self.kind is Kind.COUNT

    @property
    def is_of_a_part(self) -> bool:
        """Whether it covers only some of the vehicles."""
        return self.whole is not None

    @property
    def heading(self) -> str:
        """Its label with its unit, for a table or an axis."""
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def noun(self) -> str:
        """What a sentence calls it, as in "cut travel time"."""
        return self.phrase or self.label.lower()

    @property
    def unit_in_words(self) -> str:
        """What follows its value in a sentence, as in "31 s a trip" or "2 a run"."""
        if self.kind is Kind.COUNT:
            return "a run"
        if self.kind is Kind.COUNT_PER_TRIP:
            return "a trip"
        if self.kind is Kind.AMOUNT_PER_TRIP:
            return f"{self.unit} a trip"
        return self.unit
