"""What do `dsip`'s CAVs gain by telling each other of human drivers, with and without occlusion?

python benchmarks/cooperative_perception.py --seeds 10

A CAV is unaware in a step if a human driver is there and it knows of none, by its own sensors or by a message. That is
counted over the whole zone, and for the CAVs and human drivers that are both near the junction. Runs that are already
in --out are kept.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Mapping
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from scipy import stats
from stored_runs import Figures, Job, add_options, figures_of, positive

import cosim
from cosim.reservation import DriverAgent, Verdicts
from cosim.simulation.provenance import file_hashes

if TYPE_CHECKING:  # The type checker knows this package only by the name of its folder.
    from controllers.dsip import Dsip
else:
    from cosim.controllers.dsip import Dsip

FIRST_SEED = 101
METRICS = ["unaware_percent", "unaware_near_percent", "junction_holds", "slot_contacts", "crashes", "time_loss_s"]
_NEAR_M = 40.0
"""Two vehicles this near the junction are within the sensors' range of each other, so only occlusion can hide one."""
_SETTINGS = {"network.lanes": 2, "network.length": 200, "sensing.sensor_range": 100, "sensing.v2v_range": 400}


class WatchedDsip(Dsip):
    """`dsip`, with what each CAV knows held against the roadside sensors, which the protocol itself does not use."""

    def start(self, setup: cosim.Setup) -> None:
        super().start(setup)
        self._chances: Counter[str] = Counter()
        self._misses: Counter[str] = Counter()

    def run(self, scene: cosim.Scene, pilots: list[DriverAgent], now: float) -> Verdicts:
        verdicts = super().run(scene, pilots, now)
        humans = [vehicle.distance for vehicle in scene.detections() if vehicle.cav is None]
        if not humans:
            return verdicts
        for agent, mind in self._minds[scene.junction].items():
            is_unaware = mind.said.human_seen < now - self.timeout
            self._count("unaware_percent", is_unaware)
            if min(humans) <= _NEAR_M and 0 <= agent.car.distance <= _NEAR_M:
                self._count("unaware_near_percent", is_unaware)
        return verdicts

    def metrics(self) -> Mapping[str, float | None]:
        return {**super().metrics(), **{name: 100 * self._misses[name] / n for name, n in self._chances.items()}}

    def _count(self, name: str, is_unaware: bool) -> None:
        self._chances[name] += 1
        self._misses[name] += is_unaware


def simulate(conditions: dict[str, Any]) -> Figures:
    return cosim.run("cross", WatchedDsip, **conditions).summary


def measure(given: argparse.Namespace) -> pd.DataFrame:
    """A row of figures for each run."""
    script = file_hashes([Path(__file__)])
    settings = _SETTINGS | dict(word.split("=", 1) for word in given.set)
    cases = list(product([False, True], [False, True], range(FIRST_SEED, FIRST_SEED + given.seeds)))
    jobs = []
    for occlusion, sharing, seed in cases:
        switches = {"sensing.occlusion": occlusion, "controller.cooperative_perception": sharing}
        conditions = {"cav_share": given.cav_share, "seed": seed, "step": 0.2, "end": given.end}
        conditions["settings"] = settings | switches
        jobs.append(Job(f"seed{seed}", "dsip", [script, conditions], partial(simulate, conditions)))
    index = pd.MultiIndex.from_tuples(cases, names=["occlusion", "sharing", "seed"])
    runs = pd.DataFrame(figures_of(jobs, given.out, given.jobs), index=index)
    return runs.reindex(columns=METRICS).astype(float)


def changes(runs: pd.DataFrame, switch: str) -> pd.DataFrame:
    """What switching on does, paired by seed, for each value of the other switch."""
    differences = runs.xs(True, level=switch) - runs.xs(False, level=switch)
    by_other = differences.groupby(level=0)
    mean = pd.DataFrame(by_other.mean())
    margin = pd.DataFrame(by_other.sem() * stats.t.ppf(0.975, by_other.count() - 1))
    return mean.map("{:+.2f}".format) + margin.map(" ± {:.2f}".format)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=positive, default=5)
    parser.add_argument("--cav-share", type=float, default=0.9)
    parser.add_argument("--end", type=float, default=200, help="the simulation time to stop at (s)")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    add_options(parser, "results/cooperative-perception")
    given = parser.parse_args()
    if not all("=" in word for word in given.set):
        parser.error("--set takes KEY=VALUE.")
    try:
        runs = measure(given)
    except cosim.CosimError as error:
        sys.exit(str(error))
    print("Means over the seeds")
    print(runs.groupby(["occlusion", "sharing"]).mean().round(2).to_string())
    for switch in ("sharing", "occlusion"):
        print(f"\nThe change that {switch} makes, with its 95 % interval")
        print(changes(runs, switch).to_string())


if __name__ == "__main__":
    main()
