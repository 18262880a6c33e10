"""Work out groups.csv from a study's runs."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..basics.arrays import Floats
from ..metrics.metric import Breakdown, Role
from . import groups
from .approaches import read_approaches, streets_by_signal
from .arms import Arm
from .groups import Group, GroupChange, GroupKind, Measure
from .pairs import PairedRuns, paired_runs
from .statistics import REFERENCES, among_many, axes_of

_KINDS = {Breakdown.LINE: GroupKind.LINE, Breakdown.TYPE: GroupKind.TYPE}


class _Sample(NamedTuple):
    """One figure of one group, on each seed. It is NaN where the group had nobody."""

    group: Group
    measure: Measure
    members: float
    own: Floats
    reference: Floats


def groups_table(runs: pd.DataFrame, arms: Sequence[Arm], folder: Path) -> pd.DataFrame:
    """A row for each arm under test, group and measure."""
    rows = []
    for arm in arms:
        if arm.controller in REFERENCES or arm.is_its_own_reference:
            continue
        for found in changes_of(arm, paired_runs(arm, arm.reference, runs), folder):
            rows.append([arm.controller, *arm.point.values(), arm.reference, *groups.as_row(found)])
    return pd.DataFrame(rows, columns=["controller", *axes_of(runs), "reference", *groups.COLUMNS])


def changes_of(arm: Arm, pairs: PairedRuns, folder: Path) -> list[GroupChange]:
    if pairs.own.empty:
        return []
    samples = [*_on_foot(arm, pairs), *_of_lines_and_types(arm, pairs), *_at_signals(pairs, folder)]
    measured = [sample for sample in samples if _is_measured(sample)]
    # Each kind gets an equal share of the chance of an error, so that a hundred roads do not blur the one bus line.
    figures = Counter(sample.group.kind for sample in measured)
    changes = []
    for sample in measured:
        change = among_many(sample.own, sample.reference, looked_at=len(figures) * figures[sample.group.kind])
        changes.append(GroupChange(sample.group, sample.measure, sample.members, change))
    return changes


def _is_measured(sample: _Sample) -> bool:
    """A road outside `metrics.edges` has vehicles, but neither delay nor energy."""
    both = np.isfinite(sample.own - sample.reference)
    return bool(sample.own[both].any() or sample.reference[both].any())


def _on_foot(arm: Arm, pairs: PairedRuns) -> Iterator[_Sample]:
    for metric in arm.metrics.names(Role.COST_ON_FOOT):
        yield _from_runs(pairs, Group(GroupKind.ON_FOOT), Measure.DELAY, metric, count="pedestrians")


def _of_lines_and_types(arm: Arm, pairs: PairedRuns) -> Iterator[_Sample]:
    for breakdown, kind in _KINDS.items():
        subsets = arm.metrics.all_subsets(breakdown)
        if breakdown is Breakdown.TYPE and len(subsets) == 1:
            continue  # It is the whole fleet.
        for subset in subsets:
            for measure in (Measure.DELAY, Measure.ENERGY_PER_KM):
                for metric in arm.metrics.of_subset(subset, [measure.value]):
                    yield _from_runs(pairs, Group(kind, subset.name), measure, metric, count=subset.key("vehicles"))


def _from_runs(pairs: PairedRuns, group: Group, measure: Measure, metric: str, count: str) -> _Sample:
    own, reference = pairs.own[metric].to_numpy(float), pairs.reference[metric].to_numpy(float)
    return _Sample(group, measure, float(pairs.reference[count].mean()), own, reference)


def _at_signals(pairs: PairedRuns, folder: Path) -> Iterator[_Sample]:
    own = _with_a_column_a_seed(pairs.own, folder)
    reference = _with_a_column_a_seed(pairs.reference, folder)
    first = read_approaches(folder / pairs.reference["folder"].iloc[0])
    if own is None or reference is None or first is None:
        return
    signals = {name: Group(GroupKind.SIGNAL, name, street=street) for name, street in streets_by_signal(first).items()}
    yield from _per_vehicle(own.groupby("signal").sum(), reference.groupby("signal").sum(), signals)
    roads = {}
    for road in first.reset_index().itertuples():
        signal, edge = str(road.signal), str(road.edge)
        roads[signal, edge] = Group(GroupKind.APPROACH, edge, signal, str(road.street))
    yield from _per_vehicle(own, reference, roads)


def _with_a_column_a_seed(runs: pd.DataFrame, folder: Path) -> pd.DataFrame | None:
    """The runs' approaches in one table, whose columns go by figure and then by seed."""
    by_seed = {}
    for seed, name in runs["folder"].items():
        approaches = read_approaches(folder / name)
        if approaches is None:
            return None
        by_seed[seed] = approaches[["vehicles", Measure.DELAY.value, Measure.ENERGY.value]]
    return pd.concat(by_seed, axis="columns").swaplevel(axis="columns")


def _per_vehicle(
    own: pd.DataFrame, reference: pd.DataFrame, places: dict[str, Group] | dict[tuple[str, str], Group]
) -> Iterator[_Sample]:
    own, reference = own.reindex(list(places)), reference.reindex(list(places))
    members = reference["vehicles"].to_numpy(float).mean(axis=1)
    for measure in (Measure.DELAY, Measure.ENERGY):
        own_means, reference_means = _means(own, measure), _means(reference, measure)
        for place, group in enumerate(places.values()):
            yield _Sample(group, measure, float(members[place]), own_means[place], reference_means[place])


def _means(sums: pd.DataFrame, measure: Measure) -> Floats:
    """The figure for each vehicle, with a row for each place and a column for each seed."""
    vehicles = sums["vehicles"].to_numpy(float)
    return np.asarray(sums[measure.value].to_numpy(float) / np.where(vehicles > 0, vehicles, np.nan))
