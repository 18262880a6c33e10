"""RESCO's measure of signal control, on a folder of its networks: each controller's delay as a share of the plan's.

python benchmarks/resco.py RESCO/resco_benchmark/environments --networks cologne1,cologne3 --seeds 5

The delay is the mean of time loss plus the wait to enter, over every trip that is due in the hour, finished or not.
No vehicle is a CAV, and none is teleported. Runs that are already in --out are kept, so a second call resumes.
"""

import argparse
import sys
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from stored_runs import Figures, Job, add_options, figures_of, positive

import cosim
from cosim.basics.errors import unknown
from cosim.basics.values import seconds
from cosim.scenario.options import resolve
from cosim.scenario.source import Source
from cosim.simulation.provenance import file_hashes

PLAN = "baseline"
CONTROLLERS = ("actuated", "max-pressure", "hybrid")
_HOUR_S = 3600
_CONDITIONS: Mapping[str, Any] = {
    "cav_share": 0,
    "step": 0.2,  # The longest that `hybrid` takes. The step changes the plan's delay too, so all share it.
    "sumo_options": ["--time-to-teleport", "-1"],
    "settings": {"junctions.unsignalised": False},
}
_COUNTS = ("vehicles_undeparted", "crashes", "near_misses", "red_light_runs", "audit_mismatches")


def find_networks(folder: Path, names: Sequence[str] | None) -> dict[str, Path]:
    """The configurations in a folder and in those directly under it, by their names without the suffix."""
    configs = sorted([*folder.glob("*.sumocfg"), *folder.glob("*/*.sumocfg")])
    if not configs:
        raise cosim.InputError(f"There is no .sumocfg in {folder}, or in a folder directly under it.")
    known = [config.stem for config in configs]
    networks = {}
    for name in names or known:
        if name not in known:
            raise unknown("network", name, known)
        if known.count(name) > 1:
            raise cosim.InputError(f"{folder} has several networks called {name}. Choose others with --networks.")
        networks[name] = configs[known.index(name)].absolute()
    return networks


def simulate(config: Path, controller: str, seed: int, end: float) -> Figures:
    return cosim.run(config, controller, seed=seed, end=end, **_CONDITIONS).summary


def measure(
    networks: Mapping[str, Path], controllers: Sequence[str], seeds: range, duration: int, out: Path, processes: int
) -> pd.DataFrame:
    """A row for each run, the plan's among them. Its `share` is of the plan's delay on the same seed."""
    jobs, labels = [], []
    for name, config in networks.items():
        end = seconds(resolve("-c", str(config), Source(str(config))).get("begin", "0"), "begin") + duration
        files = file_hashes(sorted(file for file in config.parent.iterdir() if file.is_file()))
        for seed in seeds:
            for controller in dict.fromkeys([PLAN, *controllers]):
                work = partial(simulate, config, controller, seed, end)
                jobs.append(Job(f"{name}_seed{seed}", controller, [files, seed, end, _CONDITIONS], work))
                labels.append({"network": name, "controller": controller, "seed": seed})
    figures = pd.DataFrame(figures_of(jobs, out, processes)).reindex(columns=["delay_s", *_COUNTS]).astype(float)
    runs = pd.DataFrame(labels).join(figures)
    plans = runs[runs.controller == PLAN].set_index(["network", "seed"]).delay_s.rename("plan_delay_s")
    runs = runs.join(plans, on=["network", "seed"])
    return runs.assign(share=runs.delay_s / runs.plan_delay_s)


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """The share of the plan's mean delay, the least and the greatest share on one seed, and the counts a run."""
    arms = runs.groupby(["network", "controller"], sort=False)
    delay = arms.delay_s.mean()
    shares = {"share": delay / arms.plan_delay_s.mean(), "least": arms.share.min(), "greatest": arms.share.max()}
    table = pd.DataFrame({"delay_s": delay.round(1), **shares}).round(3)
    return table.join(arms[list(_COUNTS)].mean().round(1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="it holds a folder with a .sumocfg for each network")
    parser.add_argument("--networks", help="only these, such as cologne1,ingolstadt21")
    parser.add_argument("-c", "--controllers", default=",".join(CONTROLLERS), help="the plan always runs too")
    parser.add_argument("--seeds", type=positive, default=5, help="how many (default 5)")
    parser.add_argument("--seed", type=positive, default=1, help="the first (default 1)")
    parser.add_argument("--duration", type=positive, default=_HOUR_S, help="seconds to run, in place of the hour")
    add_options(parser, out="results/resco")
    given = parser.parse_args()
    seeds = range(given.seed, given.seed + given.seeds)
    try:
        networks = find_networks(given.folder, given.networks.split(",") if given.networks else None)
        runs = measure(networks, given.controllers.split(","), seeds, given.duration, given.out, given.jobs)
    except cosim.CosimError as error:
        sys.exit(str(error))
    print(f"{given.duration} s on seeds {seeds[0]} to {seeds[-1]}. The plan is '{PLAN}'. Counts are means a run.")
    print(summarise(runs).to_string())


if __name__ == "__main__":
    main()
