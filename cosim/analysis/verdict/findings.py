"""What a controller's cases show against one reference, as data.

Every loss ends up in one place: among the losses in key metrics, the dangers, the costs, or a group of lesser losses.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...metrics import catalogue
from ...metrics.metric import Metric, Role, Topic
from ..arms import Arm
from ..effects import Effect, Outcome
from . import judging


class Seen(NamedTuple):
    """An effect, and the case that had it."""

    case: Arm
    effect: Effect


@dataclass(frozen=True)
class Finding:
    """One metric, in those of a controller's cases in which it had the same outcome."""

    seen: list[Seen]
    all_cases: int
    """How many cases the controller has."""

    @property
    def effects(self) -> list[Effect]:
        return [seen.effect for seen in self.seen]

    @property
    def about(self) -> Metric:
        return self.seen[0].effect.about

    @property
    def largest(self) -> Seen:
        """The case in which the metric moved most."""
        return max(self.seen, key=lambda seen: abs(seen.effect.scaled().mean))

    @property
    def may_be_chance(self) -> bool:
        return all(map(judging.may_be_chance, self.effects))


class LesserLosses(NamedTuple):
    """The losses that a verdict states as a group, and not one by one."""

    topic: Topic
    seen: list[Seen]


@dataclass(frozen=True)
class Findings:
    cases: list[Arm]
    """They all have the same controller and the same reference."""
    gains: list[Finding]
    losses: list[Finding]
    undecided: list[Finding]
    unchanged: list[Finding]
    """These four are of the key metrics. One is *unchanged* if any change in it must be negligible."""
    dangers: list[Finding]
    safer: list[Finding]
    as_safe: list[Finding]
    """These three are of safety. The last has the crashes and near misses that did not clearly move in any case."""
    costs: list[Finding]
    """The other losses that are named one by one."""
    lesser_losses: list[LesserLosses]

    @property
    def against(self) -> str:
        return self.cases[0].against

    @property
    def is_compared(self) -> bool:
        """Whether any case has a result beside that of another arm."""
        return any(map(_is_compared, self.cases))


def findings_of(cases: Sequence[Arm]) -> Findings:
    """All the `cases` have the same controller and the same reference."""
    compared = list(filter(_is_compared, cases))
    key_metrics = judging.key_metrics(cases)
    safety_metrics = judging.safety_metrics(cases[0])

    def found(metrics: Iterable[str], rule: Callable[[Effect], bool]) -> list[Finding]:
        seen = [Seen(case, case.effect(metric)) for metric in metrics for case in compared]
        return _by_metric([each for each in seen if each.effect.is_measured and rule(each.effect)], len(cases))

    dangers = found(safety_metrics, judging.is_danger)
    safer = found(safety_metrics, judging.is_gain)
    moved = {finding.about.name for finding in dangers + safer}
    steady = [metric for metric in judging.incident_metrics(cases[0]) if metric not in moved]

    costs: list[Seen] = []
    by_topic: dict[Topic, list[Seen]] = defaultdict(list)
    for case in compared:
        named = judging.named_costs(case)
        for effect in _losses(case):
            topic = catalogue.topic_of(effect.about)
            if judging.is_negligible(effect):
                by_topic[Topic.SLIGHT].append(Seen(case, effect))
            elif effect.metric in key_metrics or effect.metric in safety_metrics:
                continue  # It is among the losses or the dangers.
            elif effect.metric in named or topic is None:
                costs.append(Seen(case, effect))
            else:
                by_topic[topic].append(Seen(case, effect))

    return Findings(
        cases=list(cases),
        gains=found(key_metrics, judging.is_gain),
        losses=found(key_metrics, judging.is_loss),
        undecided=found(key_metrics, judging.is_undecided),
        unchanged=found(key_metrics, judging.is_negligible),
        dangers=dangers,
        safer=safer,
        as_safe=[Finding(seen, len(cases)) for metric in steady if (seen := _measured(compared, metric))],
        costs=_by_metric(costs, len(cases)),
        lesser_losses=[LesserLosses(topic, by_topic[topic]) for topic in Topic if topic in by_topic],
    )


def _is_compared(case: Arm) -> bool:
    return case.paired_seeds > 0 and not case.is_its_own_reference


def _measured(cases: Sequence[Arm], metric: str) -> list[Seen]:
    return [Seen(case, case.effect(metric)) for case in cases if case.effect(metric).is_measured]


def _by_metric(seen: Iterable[Seen], all_cases: int) -> list[Finding]:
    """Make a finding of each metric. What may be chance is kept apart from what is clear."""
    alike: dict[tuple[str, bool], list[Seen]] = defaultdict(list)
    for each in seen:
        alike[each.effect.metric, judging.may_be_chance(each.effect)].append(each)
    return [Finding(each, all_cases) for each in alike.values()]


def _losses(case: Arm) -> Iterator[Effect]:
    """Every metric that got worse, however little, and each only once."""
    on_foot = case.metrics.names(Role.COST_ON_FOOT)
    worse = []
    for effect in map(case.effect, case.rows):
        is_told_on_foot = effect.metric in on_foot and judging.is_cost_on_foot(effect)
        if effect.verdict is Outcome.WORSE or judging.is_loss(effect) or is_told_on_foot:
            worse.append(effect)
    of_whole_fleet = [effect for effect in worse if not effect.about.is_of_a_part]
    for effect in worse:
        if not effect.about.is_of_a_part or not any(_repeats(effect, whole) for whole in of_whole_fleet):
            yield effect


def _repeats(part: Effect, whole: Effect) -> bool:
    """Whether the figure of some vehicles is just that of the whole fleet, as when all are of one class."""
    return (
        part.about.whole == whole.metric
        and part.change.reference_mean == whole.change.reference_mean
        and part.change.difference == whole.change.difference
    )
