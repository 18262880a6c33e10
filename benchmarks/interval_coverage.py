"""How often a comparison's 95 % intervals hold the true change, in simulated studies of few seeds."""

from collections.abc import Callable

import numpy as np

from cosim.analysis.statistics import paired

SEEDS = (2, 3, 5, 10)
STUDIES = 4_000
MEAN = 100.0


def of_a_mean(factor: float, shift: float, seeds: int) -> str:
    """The coverage of the difference, and then that of the percentage."""
    rng, truth = np.random.default_rng(1), MEAN * (factor - 1) + shift
    covered = covered_in_percent = 0
    for traffic in rng.gamma(25, MEAN / 25, (STUDIES, seeds)):
        found = paired(factor * traffic + shift + rng.normal(0, 2, seeds), traffic + rng.normal(0, 2, seeds))
        covered += found.ci_low <= truth <= found.ci_high
        covered_in_percent += found.percent_low <= 100 * truth / MEAN <= found.percent_high
    return f"{100 * covered / STUDIES:.0f} / {100 * covered_in_percent / STUDIES:.0f}"


def of_a_count(own: float, theirs: float, seeds: int) -> str:
    """The coverage of the difference, among the studies that print an interval."""
    rng, covered = np.random.default_rng(1), []
    for _ in range(STUDIES):
        values, reference = rng.poisson(own, seeds).astype(float), rng.poisson(theirs, seeds).astype(float)
        if (values != reference).any():
            found = paired(values, reference, event=1)
            covered.append(found.ci_low <= own - theirs <= found.ci_high)
    return f"{100 * np.mean(covered):.0f}"


CHANGES: dict[str, Callable[[int], str]] = {
    "A mean, unchanged (difference / percentage)": lambda seeds: of_a_mean(1, 0, seeds),
    "A mean, a tenth less": lambda seeds: of_a_mean(0.9, 0, seeds),
    "A mean, doubled": lambda seeds: of_a_mean(2, 0, seeds),
    "A mean of 100, plus 20 on every seed": lambda seeds: of_a_mean(1, 20, seeds),
    "1 event a run against 1": lambda seeds: of_a_count(1, 1, seeds),
    "0.2 events a run against 2": lambda seeds: of_a_count(0.2, 2, seeds),
    "30 events a run against 30": lambda seeds: of_a_count(30, 30, seeds),
}

if __name__ == "__main__":
    print("| True change |", " | ".join(f"{seeds} seeds" for seeds in SEEDS), "|")
    print("|---" * (len(SEEDS) + 1) + "|")
    for name, coverage in CHANGES.items():
        print(f"| {name} |", " | ".join(map(coverage, SEEDS)), "|")
