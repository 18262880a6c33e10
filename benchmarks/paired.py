"""Set one controller against any others on a scenario, paired by seed. Runs that are already in --out are kept.

python benchmarks/paired.py braunschweig hybrid --against placebo actuated --end 55200
python benchmarks/paired.py cross eco+hybrid --against hybrid --cav-share 0.5 --end 1200
"""

import argparse
import sys
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from scipy import stats
from stored_runs import Figures, Job, add_options, figures_of, positive

import cosim
from cosim.simulation.provenance import file_hashes

FIRST_SEED = 101
"""The built-in controllers were developed on lower seeds."""
METRICS = (
    "person_delay_s",
    "delay_s",
    "travel_time_s",
    "energy_kj_per_km",
    "pedestrian_wait_s",
    "max_kerb_wait_s",
    "max_waiting_time_s",
    "crashes",
    "near_misses",
    "pedestrian_near_misses",
    "red_light_runs",
    "teleports",
    "slot_contacts",
    "crossings_reserved",
)


def simulate(scenario: str, controller: str, conditions: dict[str, Any]) -> Figures:
    return cosim.run(scenario, controller, **conditions).summary


def measure(arguments: argparse.Namespace) -> dict[str, pd.DataFrame]:
    """For each controller, a row of figures for each seed."""
    config = Path(arguments.scenario)
    files = file_hashes(sorted(filter(Path.is_file, config.parent.iterdir()))) if config.is_file() else config.name
    settings = dict(text.split("=", 1) for text in arguments.set)
    shared = {"cav_share": arguments.cav_share, "step": arguments.step, "end": arguments.end, "settings": settings}
    controllers = [arguments.controller, *arguments.against]
    jobs = []
    for seed in range(FIRST_SEED, FIRST_SEED + arguments.seeds):
        for controller in controllers:
            conditions = shared | {"seed": seed}
            work = partial(simulate, arguments.scenario, controller, conditions)
            jobs.append(Job(f"{config.stem}_seed{seed}", controller, [files, conditions], work))
    runs = pd.DataFrame(figures_of(jobs, arguments.out, arguments.jobs)).reindex(columns=METRICS).astype(float)
    by_controller = runs.groupby([job.controller for job in jobs])
    return {controller: by_controller.get_group(controller).reset_index(drop=True) for controller in controllers}


def compared(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """The means, their ratio, the 95 % interval of their difference, and our worst seed."""
    difference = ours - theirs
    margin = stats.t.ppf(0.975, len(difference) - 1) * difference.sem()
    columns = {
        "theirs": theirs.mean(),
        "ours": ours.mean(),
        "ratio": ours.mean() / theirs.mean(),
        "difference from": difference.mean() - margin,
        "to": difference.mean() + margin,
        "our highest": ours.max(),
    }
    return pd.DataFrame(columns).dropna(subset="ours")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenario")
    parser.add_argument("controller")
    parser.add_argument("--against", nargs="+", default=["placebo", "actuated"])
    parser.add_argument("--cav-share", type=float, default=0.2)
    parser.add_argument("--step", type=float, default=0.2)
    parser.add_argument("--end", type=float, required=True, help="the simulation time to stop at (s)")
    parser.add_argument("--seeds", type=positive, default=5)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    add_options(parser, "results/paired")
    arguments = parser.parse_args()
    try:
        runs = measure(arguments)
    except cosim.CosimError as error:
        sys.exit(str(error))
    for other in arguments.against:
        print(f"\n{arguments.controller} against {other}")
        print(compared(runs[arguments.controller], runs[other]).round(3).to_string())


if __name__ == "__main__":
    main()
