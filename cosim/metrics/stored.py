"""The catalogue as it applies to one stored summary or study, which an earlier version may have written."""

import math
from collections.abc import Callable, Iterable

from . import catalogue
from .metric import Breakdown, Family, Group, Metric, Role, Shown, Subset

_LAST_IN_EVERY_VERSION = "commands_overruled"
"""Every version has put a controller's metrics after this one."""
_ROUNDING_S = 1e-4


class StoredMetrics:
    """The metrics that a result holds, told apart into cosim's and the controllers' own."""

    def __init__(self, names: Iterable[str]) -> None:
        """`names` are in the order in which they were stored."""
        names = list(names)
        taken_later = _taken_later(names)
        self._built_in: dict[str, Metric] = {}
        self.own: list[str] = []
        """The names of the controllers' own metrics."""
        for name in names:
            metric = catalogue.find(name)
            if metric is None or name in taken_later:
                self.own.append(name)
            else:
                self._built_in[name] = metric

    def describe(self, name: str) -> Metric:
        return catalogue.of_a_controller(name) if name in self.own else catalogue.describe(name)

    def heading(self, name: str, value_of: Callable[[str], float | None]) -> str:
        """A metric's label in a table. If the figures are per kilometre of different vehicles, it says whose."""
        metric = self.describe(name)
        if name in self.own or name not in catalogue.PER_KM_OF:
            return metric.heading
        values = {each.name: value_of(each.name) for each in self._among(catalogue.PER_KM_OF)}
        fleets = {catalogue.PER_KM_OF[each] for each, value in values.items() if _is_measured(value)}
        has_fuel = fleets & {"fuel vehicles", "fuel vTypes"}
        has_electricity = fleets & {"battery vehicles", "electric vTypes"}
        if has_fuel and has_electricity:
            return f"{metric.label} ({metric.unit} of {catalogue.PER_KM_OF[name]})"
        return metric.heading

    def with_role(self, role: Role) -> list[Metric]:
        return self._among(catalogue.ROLES[role])

    def names(self, role: Role) -> list[str]:
        return [metric.name for metric in self.with_role(role)]

    def first(self, role: Role) -> Metric:
        """The first metric with this role that is stored. If none is, the last that has the role."""
        stored = self.with_role(role)
        return stored[0] if stored else catalogue.METRICS[catalogue.ROLES[role][-1]]

    @property
    def headline(self) -> Metric:
        """The figure of fuel or energy that these results are judged by."""
        return self.first(Role.ENERGY)

    def of_family(self, family: Family) -> list[Metric]:
        return [metric for metric in self._among(catalogue.IN_TABLES) if metric.family is family]

    def of_group(self, group: Group, figures: Iterable[str]) -> list[str]:
        """The names under which `figures` are stored for the CAVs or for the human drivers."""
        return [metric.name for metric in self._among(map(group.key, figures))]

    @property
    def all_classes(self) -> list[str]:
        return [subset.name for subset in self.all_subsets(Breakdown.CLASS)]

    @property
    def classes(self) -> list[str]:
        """The vehicle classes for a table. A single one would repeat the whole fleet's figures."""
        return self.all_classes if len(self.all_classes) > 1 else []

    def subsets(self, breakdown: Breakdown) -> list[Subset]:
        """The classes, vTypes or lines for a table, unless they would only repeat the whole fleet or its classes."""
        found = self.all_subsets(breakdown)
        repeating = {Breakdown.CLASS: 1, Breakdown.TYPE: len(self.all_classes), Breakdown.LINE: 0}[breakdown]
        return found if len(found) > repeating else []

    def of_subset(self, subset: Subset, figures: Iterable[str] | None = None) -> list[str]:
        """The names under which `figures`, or all that it has, are stored for one class, vType or line."""
        keys = map(subset.key, catalogue.FIGURES_BY[subset.breakdown] if figures is None else figures)
        return [metric.name for metric in self._among(keys)]

    def of_people(self, value_of: Callable[[str], float | None]) -> list[str]:
        """The rows of the people's table. There are none if nobody walks and all vehicles weigh the same."""
        values = {metric.name: value_of(metric.name) for metric in self._among(catalogue.IN_PEOPLES_TABLE)}
        measured = {name: value for name, value in values.items() if value is not None and _is_measured(value)}
        if "person_delay_s" not in measured:
            return []
        repeats_delay = math.isclose(measured["person_delay_s"], value_of("delay_s") or 0, abs_tol=_ROUNDING_S)
        return list(measured) if measured.get("pedestrians") or not repeats_delay else []

    def for_tables(self, values_of: Callable[[str], Iterable[float | None]]) -> list[str]:
        """Those of cosim's metrics that get a row. `values_of` gives a metric's value in each run."""
        return [
            metric.name
            for metric in self._among(catalogue.IN_TABLES)
            if metric.replaced_by not in self._built_in and _is_shown(metric, values_of(metric.name))
        ]

    def all_subsets(self, breakdown: Breakdown) -> list[Subset]:
        found = {metric.subset for metric in self._built_in.values() if metric.subset}
        return sorted((subset for subset in found if subset.breakdown is breakdown), key=lambda subset: subset.name)

    def _among(self, names: Iterable[str]) -> list[Metric]:
        return [self._built_in[name] for name in names if name in self._built_in]


def _taken_later(names: list[str]) -> set[str]:
    """The names that were free for a controller when these results were stored, and are cosim's now.

    Had cosim measured such a metric, it would stand among cosim's in every run. A study's table
    can have the metrics that only some runs have anywhere, so those prove nothing.
    """
    if _LAST_IN_EVERY_VERSION not in names:
        return set()
    among_the_controllers = names[names.index(_LAST_IN_EVERY_VERSION) + 1 :]
    metrics = map(catalogue.describe, among_the_controllers)
    return {metric.name for metric in metrics if metric.in_every_summary}


def _is_measured(value: float | None) -> bool:
    return value is not None and not math.isnan(value)


def _is_shown(metric: Metric, values: Iterable[float | None]) -> bool:
    if metric.shown is Shown.IF_MEASURED:
        return any(value is not None for value in values)
    if metric.shown is Shown.UNLESS_ZERO:
        return any(values)
    return True
