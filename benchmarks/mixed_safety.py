"""Is `hybrid` safe? Runs it and the placebo on generated junctions, and compares the incidents.

python benchmarks/mixed_safety.py [RUNS] [FIRST] [SETTING=VALUE ...]
"""

import random
import sys
from collections import Counter
from typing import Any

import cosim

COUNTS = "slot_contacts", "collisions", "red_light_runs", "teleports", "conflicts_under_1_s", "instant_stops"
END_S = 150


def junction(number: int) -> tuple[str, float, dict[str, Any]]:
    """A network, a share of CAVs and the network's settings."""
    pick = random.Random(number).choice
    own: dict[str, Any] = {"lanes": pick([1, 1, 2]), "lefthand": pick([False, True]), "length": pick([70, 150, 200])}
    own |= {"flow": pick([150, 300, 500, 900]), "bus_share": pick([0, 0.15]), "speed_limit": pick([8.3, 13.9, 16.7])}
    name = pick(["cross", "star"])
    if name == "cross":
        own |= {"left_share": pick([0.1, 0.3]), "waiting_points": pick([False, True]), "all_red": pick([0, 2])}
    else:
        own |= {"arms": pick([3, 4, 5]), "skew": pick([0, 20]), "signal": pick([True, True, False])}
        own |= {"pedestrians": pick([0, 0, 100, 400])}
    return name, pick([0.2, 0.5, 0.8, 0.95]), {f"network.{key}": value for key, value in own.items()}


def main(runs: int, first: int, settings: dict[str, Any]) -> None:
    totals = {controller: Counter[str]() for controller in ("placebo", "hybrid")}
    for number in range(first, first + runs):
        name, share, network = junction(number)
        given = network | settings
        found = {
            controller: cosim.run(name, controller, cav_share=share, seed=number, end=END_S, step=0.2, settings=given)
            for controller in totals
        }
        for controller, result in found.items():
            counts = (*COUNTS, "crossings_reserved", "vehicles_arrived")
            totals[controller].update({count: result.summary[count] or 0 for count in counts})
        placebo, hybrid = (result.summary for result in found.values())
        if worse := {c: (placebo[c], hybrid[c]) for c in COUNTS if (hybrid[c] or 0) > (placebo[c] or 0)}:
            print(number, name, share, worse, flush=True)
    for controller, total in totals.items():
        print(controller, dict(total))


if __name__ == "__main__":
    numbers = [int(word) for word in sys.argv[1:] if "=" not in word]
    runs, first = [*numbers, *[300, 1][len(numbers) :]]
    main(runs, first, dict(word.split("=", 1) for word in sys.argv[1:] if "=" in word))
