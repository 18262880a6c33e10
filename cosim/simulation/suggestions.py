"""The comparisons worth trying first on a scenario, as commands to paste."""

import math
import shlex
from collections.abc import Iterator

from ..scenario.load import Scenario, built_in
from ..scenario.source import Source

_STEP_S, _FINEST_STEP_S = 0.5, 0.1
_FIRST_LOOK_S = 600
_DEMAND_PER_LANE_KM = 50
"""Vehicles an hour: light traffic, which a network of any size should carry."""
_DEMAND_RANGE = (300, 2000)


def suggest(
    source: Source, scenario: Scenario, lane_km: float, *, can_advise: bool, can_manage: bool, has_signals: bool
) -> dict[str, str]:
    """Each command under what it is for."""
    trials = {}
    if can_advise:
        trials["Speed advice at the signals"] = ["eco", "--cav-share", "0.5"]
    if can_manage and has_signals:
        trials["Signal timing and reservations together"] = ["hybrid", "--cav-share", "0.5"]
    elif can_manage:
        trials["Reservations in place of giving way"] = ["slot"]
    if source.scenario == "ring":
        trials["One CAV that damps the waves"] = ["follower-stopper", "--set", "cavs.count=1"]
    trials = trials or {"Cooperative car following": ["cacc", "--cav-share", "0.5"]}
    rest = [*_first_look(source, scenario), *_traffic(source, scenario, lane_km)]
    return {
        purpose: shlex.join(["cosim", "compare", source.scenario, "-c", *words, *rest])
        for purpose, words in trials.items()
    }


def _first_look(source: Source, scenario: Scenario) -> Iterator[str]:
    """Ten minutes of a long scenario, at a step that is quick and yet fine enough for control."""
    if not _FINEST_STEP_S <= scenario.step <= _STEP_S:
        yield from ("--step", f"{_STEP_S:g}")
    end = scenario.begin + _FIRST_LOOK_S
    # A built-in network without an end has a short demand of its own. A file's may last all day.
    if (scenario.end or (end if built_in(source.scenario) else math.inf)) > end:
        yield from ("--end", f"{end:.10g}", "--set", f"metrics.drain={_FIRST_LOOK_S}")


def _traffic(source: Source, scenario: Scenario, lane_km: float) -> Iterator[str]:
    """The options that the scenario was inspected with, and some demand if it has none."""
    if source.routes:
        yield from ("--routes", ",".join(source.routes))
    elif source.demand:
        yield from ("--demand", f"{source.demand:.10g}")
    elif scenario.lacks_demand:
        least, most = _DEMAND_RANGE
        yield from ("--demand", f"{min(max(round(_DEMAND_PER_LANE_KM * lane_km, -2), least), most):g}")
    for key, value in source.settings.items():
        yield from ("--set", f"{key}={value}")
    if source.sumo_options:
        yield from ("--", *source.sumo_options)
