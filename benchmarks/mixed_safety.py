"""Is `hybrid` safe among everyone on the street? Runs it, the plan and `actuated` on generated junctions.

python benchmarks/mixed_safety.py 300

Every junction has pedestrians and a fifth or more CAVs, and most have cyclists, buses or trams. Most cases give
`hybrid` sensor errors, message loss or both. Runs that are already in --out are kept, so a second call resumes.
"""

import argparse
import math
import random
import sys
import tempfile
import xml.etree.ElementTree as ET
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import pandas as pd
from stored_runs import Figures, Job, add_options, figures_of, positive

import cosim
from cosim.analysis.statistics import paired
from cosim.basics import xmlfile
from cosim.basics.xmlfile import element
from cosim.metrics.safety.encroachment import CLOSE_PET_S
from cosim.scenario.options import option_elements
from cosim.simulation.provenance import file_hashes

if TYPE_CHECKING:  # The type checker knows this package only by the name of its folder.
    from networks.generated import Layout, node
    from networks.star import Star
else:
    from cosim.networks.generated import Layout, node
    from cosim.networks.star import Star

REFERENCES = ("placebo", "actuated")
ARMS = (*REFERENCES, "hybrid")
_END_S = 120
_STEP_S = 0.2
_TRAM_PERIOD_S = 60
"""The mean time between two trams in each direction."""
_OF_SLOTS = ("crossings_reserved", "slot_contacts", "slot_pedestrian_near_misses")
_INCIDENTS = ("crashes", "near_misses", "pedestrian_near_misses", "red_light_runs", "teleports", "instant_stops")
_COUNTS = (*_INCIDENTS, "audit_mismatches", "vehicles_arrived")
_TIMES = ("pedestrian_wait_s", "max_pedestrian_wait_s", "person_delay_s")
FIGURES = (*_OF_SLOTS, *_COUNTS, *_TIMES)
_STREETS: Mapping[str, Sequence[object]] = {
    "arms": [3, 4, 4, 5],
    "skew": [0, 20],
    "lanes": [1, 1, 2],
    "length": [70, 130, 160],
    "lefthand": [False, True],
    "signal": [True] * 5 + [False],
    "speed_limit": [8.3, 13.9, 16.7],
    "flow": [80, 150, 150, 300, 500],
    "bus_share": [0, 0.15],
    "pedestrians": [60, 150, 500],
    "cyclists": [0, 60, 200],
    "cycle_lanes": [False, True],
    "trams": ["none", "in the road", "on their own track"],
}
_SENSOR_ERRORS: tuple[Mapping[str, float], ...] = (
    {},
    {"sensing.position_error": 1, "sensing.error": 0.1},
    {"sensing.position_error": 3, "sensing.queue_error": 0.2},
)
_RADIO_ERRORS: tuple[Mapping[str, float], ...] = (
    {},
    {"sensing.loss": 0.1},
    {"sensing.loss": 0.3, "sensing.latency": 0.3},
)


class Street(Star):
    """A `star` with cyclists on every leg, and a tram line in both directions."""

    cyclists: float = 0
    """So many an hour in all."""
    cycle_lanes: bool = False
    trams: Literal["none", "in the road", "on their own track"] = "none"

    def layout(self) -> Layout:
        layout = super().layout()
        options = [*layout.options, "--crossings.guess.speed-threshold", "50"]
        if self.cycle_lanes:
            options += ["--bikelanes.guess", "--bikelanes.guess.min-speed", "0", "--bikelanes.guess.max-speed", "50"]
        layout = replace(layout, options=options)
        if self.trams != "on their own track":
            return layout
        nodes, edges = list(layout.nodes), list(layout.edges)
        for name, between_legs in ("track1", 0.5), ("track2", self.arms // 2 + 0.5):
            angle = math.radians(360 * between_legs / self.arms + self.skew / 2)
            nodes.append(node(name, self.length * math.sin(angle), self.length * math.cos(angle)))
            for track in self.road(f"{name}_in", name, "centre"), self.road(f"{name}_out", "centre", name):
                track.set("allow", "tram")
                edges.append(track)
        return replace(layout, nodes=nodes, edges=edges)

    def others(self, duration: float) -> list[ET.Element]:
        types = [element("vType", {"id": kind, "vClass": kind}) for kind in ("bicycle", "tram")]
        flows = []
        if self.cyclists:
            legs = [f"arm{number}" for number in range(1, self.arms + 1)]
            ways = [(start, goal) for start in legs for goal in legs if start != goal]
            flows += [_flow("bicycle", *way, self.cyclists / 3600 / len(ways), duration) for way in ways]
        if self.trams != "none":
            one, other = ("arm1", "arm3") if self.trams == "in the road" else ("track1", "track2")
            flows += [_flow("tram", *way, 1 / _TRAM_PERIOD_S, duration) for way in ((one, other), (other, one))]
        return [*types, *flows, *super().others(duration)]


def _flow(kind: str, start: str, goal: str, per_second: float, duration: float) -> ET.Element:
    way = {"id": f"{kind}-{start}-{goal}", "type": kind, "from": f"{start}_in", "to": f"{goal}_out"}
    times = {"begin": 0, "end": duration, "period": f"exp({per_second:.8f})"}
    return element("flow", way | times | {"departLane": "best", "departSpeed": "max"})


class Case(NamedTuple):
    street: Street
    cav_share: float
    errors: Mapping[str, float]
    """The settings of the sensors and the radio."""


def draw_case(number: int) -> Case:
    pick = random.Random(number).choice
    street = Street.model_validate({name: pick(choices) for name, choices in _STREETS.items()})
    return Case(street, pick([0.2, 0.5, 0.8, 0.95]), {**pick(_SENSOR_ERRORS), **pick(_RADIO_ERRORS)})


def run_case(case: Case, seed: int, controller: str, settings: Mapping[str, Any]) -> cosim.RunResult:
    """The references read no sensor and no message, so the errors and the `settings` are for `hybrid` alone."""
    street, share, errors = case
    given = {} if controller in REFERENCES else {**errors, **settings}
    with tempfile.TemporaryDirectory() as scratch:
        options = street.write(Path(scratch), seed, _END_S, demand=None)
        config = xmlfile.write(Path(scratch, "street.sumocfg"), "configuration", option_elements(options))
        conditions: dict[str, Any] = {"cav_share": share, "seed": seed, "end": _END_S, "step": _STEP_S}
        return cosim.run(config, controller, settings=given, **conditions)


def simulate(number: int, controller: str, settings: Mapping[str, Any]) -> Figures:
    result = run_case(draw_case(number), number, controller, settings)
    if result.crossings is None or result.pedestrian_conflicts is None:
        return result.summary
    conflicts, with_slot = result.pedestrian_conflicts, result.crossings.dropna(subset="planned_s").id
    near_misses = (conflicts.pet_s < CLOSE_PET_S) & conflicts.vehicle.isin(with_slot)
    return {**result.summary, "slot_pedestrian_near_misses": int(near_misses.sum())}


def measure(numbers: range, settings: Mapping[str, Any], out: Path, processes: int) -> dict[str, pd.DataFrame]:
    """For each arm, a row of figures for each case."""
    script = file_hashes([Path(__file__)])
    jobs = []
    for number in numbers:
        for arm in ARMS:
            inputs = script, number, {} if arm in REFERENCES else settings
            jobs.append(Job(f"case{number}", arm, inputs, partial(simulate, number, arm, settings)))
    index = pd.MultiIndex.from_product([numbers, ARMS], names=["case", "arm"])
    runs = pd.DataFrame(figures_of(jobs, out, processes), index=index)
    runs = runs.reindex(columns=list(FIGURES)).astype(float)
    return {arm: runs.loc[runs.index.get_level_values("arm") == arm].droplevel("arm") for arm in ARMS}


def compare(arms: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Totals of the counts and means of the times, with `hybrid`'s difference from each reference."""
    rows = {}
    for metric in (*_COUNTS, *_TIMES):
        values = {arm: figures[metric] for arm, figures in arms.items()}
        is_count = metric in _COUNTS
        row = {arm: f"{each.sum():.0f}" if is_count else f"{each.mean():.1f}" for arm, each in values.items()}
        for reference in REFERENCES:
            change = paired(values["hybrid"].to_numpy(), values[reference].to_numpy(), event=1 if is_count else None)
            scale = change.pairs if is_count else 1
            mean, low, high = (scale * each for each in (change.difference, change.ci_low, change.ci_high))
            row[f"against {reference}"] = f"{mean:+.1f} ({low:+.1f} to {high:+.1f})"
        rows[metric] = row
    rows["longest wait of all"] = {arm: f"{each.max_pedestrian_wait_s.max():.1f}" for arm, each in arms.items()}
    return pd.DataFrame(rows).T.fillna("")


def report(arms: Mapping[str, pd.DataFrame]) -> str:
    hybrid = arms["hybrid"]
    lines = [
        f"{len(hybrid)} cases of {_END_S} s. Counts are totals, and times are means over the cases.",
        "Differences are paired by case, with 95 % intervals. The placebo keeps the junction's own plan.",
        compare(arms).to_string(),
        *(f"{metric} under hybrid: {hybrid[metric].sum():.0f}" for metric in _OF_SLOTS),
    ]
    allowed = pd.concat([arms[reference] for reference in REFERENCES]).groupby("case").max().fillna(0)
    for metric in ("slot_contacts", "slot_pedestrian_near_misses", *_INCIDENTS):
        if worse := hybrid.index[hybrid[metric] > allowed[metric]].tolist():
            lines.append(f"Cases with more {metric} than under both references: {worse}")
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", type=positive, nargs="?", default=300, help="how many (default 300)")
    parser.add_argument("--first", type=positive, default=1, help="the number of the first, which is its seed too")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="a setting for hybrid's runs")
    add_options(parser, out="results/mixed-safety")
    given = parser.parse_args()
    if not all("=" in word for word in given.set):
        parser.error("--set takes KEY=VALUE.")
    settings = dict(word.split("=", 1) for word in given.set)
    try:
        print(report(measure(range(given.first, given.first + given.cases), settings, given.out, given.jobs)))
    except cosim.CosimError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
