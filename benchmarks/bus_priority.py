"""Measure what `priority` saves the buses and costs everyone else, paired by seed.

python benchmarks/bus_priority.py corridor --set network.bus_headway=180 --set metrics.drain=300
"""

import argparse

import pandas as pd
from scipy import stats

import cosim

FIRST_SEED = 101
"""The controller was developed on seeds 1 to 3."""


def figures(result: cosim.RunResult, bus_type: str) -> dict[str, float]:
    """Buses are told by their vType, since scenarios give the class `bus` to cars too."""
    trips = result.trips
    is_bus = trips["type"] == bus_type
    if not is_bus.any():
        raise SystemExit(f"No trip had the vType '{bus_type}'. Name that of the buses with --bus-type.")
    return {
        "buses' time loss (s)": trips.time_loss_s[is_bus].mean(),
        "others' delay (s)": (trips.time_loss_s.fillna(0) + trips.depart_delay_s)[~is_bus].mean(),
        "near misses": result.summary["near_misses"],
        "crashes": result.summary["crashes"],
    }


def change(ours: pd.Series, theirs: pd.Series) -> str:
    """The two means, and their difference in % with its 95 % interval."""
    means = f"{theirs.mean():.1f} to {ours.mean():.1f}"
    if not theirs.mean() > 0:
        return means
    percent = 100 * (ours - theirs) / theirs.mean()
    margin = stats.t.ppf(0.975, len(percent) - 1) * percent.sem()
    return f"{means}, {percent.mean():+.1f} % ({percent.mean() - margin:+.1f} to {percent.mean() + margin:+.1f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario")
    parser.add_argument("--against", nargs="+", default=["placebo", "actuated"])
    parser.add_argument("--bus-type", default="bus")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--end", type=float, default=1200)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    settings = dict(text.split("=", 1) for text in arguments.set)

    def measure(controller: str) -> pd.DataFrame:
        rows = []
        for seed in range(FIRST_SEED, FIRST_SEED + arguments.seeds):
            result = cosim.run(
                arguments.scenario, controller, seed=seed, end=arguments.end, step=1, cav_share=0.2, settings=settings
            )
            rows.append(figures(result, arguments.bus_type))
        return pd.DataFrame(rows, dtype=float)

    ours = measure("priority")
    for reference in arguments.against:
        theirs = measure(reference)
        for name in ours.columns:
            print(f"Against {reference}, {name}: {change(ours[name], theirs[name])}", flush=True)


if __name__ == "__main__":
    main()
