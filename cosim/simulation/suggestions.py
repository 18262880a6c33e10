"""The comparisons worth trying first on a scenario, as commands to paste."""

import shlex
from collections.abc import Iterator

from ..scenario.load import Scenario, built_in
from ..scenario.source import Source

_STEP_S = 0.5
_FINEST_STEP_S = 0.1
_FIRST_LOOK_S = 600
_DEMAND_PER_LANE_KM = 50
"""In vehicles an hour. That is light traffic, which a network of any size should carry."""
_LEAST_DEMAND_VEH_H = 300
_MOST_DEMAND_VEH_H = 2000


def suggest(
    source: Source, scenario: Scenario, lane_km: float, *, can_advise: bool, can_manage: bool, has_signals: bool
) -> dict[str, str]:
    """Return the commands that suit the scenario, each under a heading that says what it tries."""
    trials = {}
    if can_advise:
        trials["Speed advice at the signals"] = ["eco", "--cav-share", "0.5"]
    if can_manage and has_signals:
        trials["Signal timing and reservations together"] = ["hybrid", "--cav-share", "0.5"]
    elif can_manage:
        trials["Reservations in place of giving way"] = ["slot"]
    if source.scenario == "ring":
        trials["One CAV that damps the waves"] = ["follower-stopper", "--set", "cavs.count=1"]
    if not trials:
        trials["Cooperative car following"] = ["cacc", "--cav-share", "0.5"]
    rest = [*_first_look(source, scenario), *_traffic(source, scenario, lane_km)]
    return {
        purpose: shlex.join(["cosim", "compare", source.scenario, "-c", *words, *rest])
        for purpose, words in trials.items()
    }


def _first_look(source: Source, scenario: Scenario) -> Iterator[str]:
    """Yield the options for ten minutes of a long scenario, at a step that is quick yet fine enough for control."""
    if not _FINEST_STEP_S <= scenario.step <= _STEP_S:
        yield from ("--step", f"{_STEP_S:g}")
    end = scenario.begin + _FIRST_LOOK_S
    if _lasts_beyond(end, source, scenario):
        yield from ("--end", f"{end:.10g}", "--set", f"metrics.drain={_FIRST_LOOK_S}")


def _lasts_beyond(time: float, source: Source, scenario: Scenario) -> bool:
    if scenario.end:
        return scenario.end > time
    # A built-in network without an end has a short demand of its own. A file's may last all day.
    return not built_in(source.scenario)


def _traffic(source: Source, scenario: Scenario, lane_km: float) -> Iterator[str]:
    """Yield the options that the scenario was inspected with, and some demand if it has none."""
    if source.routes:
        yield from ("--routes", ",".join(source.routes))
    elif source.demand:
        yield from ("--demand", f"{source.demand:.10g}")
    elif scenario.lacks_demand:
        to_the_hundred = round(_DEMAND_PER_LANE_KM * lane_km, -2)
        demand = min(max(to_the_hundred, _LEAST_DEMAND_VEH_H), _MOST_DEMAND_VEH_H)
        yield from ("--demand", f"{demand:g}")
    for key, value in source.settings.items():
        yield from ("--set", f"{key}={value}")
    if source.sumo_options:
        yield from ("--", *source.sumo_options)
