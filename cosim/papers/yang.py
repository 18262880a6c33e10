"""Yang, Yu and Bai (2021): what the spread of left-turn paths does to an optimised schedule."""

import xml.etree.ElementTree as ET
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from ..reporting.drawing import SERIES_COLOURS, as_svg
from ..road.settings import CURVED_SHARE
from .claims import Claim, calibrated, change, mean, near, negative, positive, undecided
from .paper import Exhibit, Findings, Paper, Size, Sweep, prefixed
from .plots import Panel, curves, grid
from .runs import Runs, read

PATHS = ("C1", "C2", "C3", "E1", "E2", "E3")
DEMANDS: tuple[float, ...] = (500, 600, 700, 800, 900)
KEPT = "path as planned"
VARIED = "path at random"

_SERIOUS_S = 0.8
_HARMLESS_S = 3.0
"""The paper calls a conflict serious with a PET under the first of these, and harmless over the second."""
_ROUNDING_S = 0.002
_PAPER_S = 9000
"""The length of the paper's runs."""
_CAR_M = 5.0
_LANES = 3
_ALL_OVER_THROUGH = 1.4
"""Each of the two turns adds a fifth to the through demand."""
_OTHER_SHARES = (0.55, 0.85, 1.0)
"""The values of `junctions.curved_share` that are tried beside our own."""
_BY_SHARE = ["serious_percent", "added_delay_s"]
"""The metrics that are measured at those."""
_THROUGHPUT_FACTOR = 0.003911
"""Fitted to the paper's Table 3, in which lost throughput is this times demand times added delay."""

# The known reasons for which a claim may differ.
_LEVELS = "The paper's geometry, speeds and car sizes are not in its text, and ours keep whole outlines apart."
_FAULTS = "A feasible schedule has none. The paper puts its own down to the solver."
_EVENTS = "The level depends on the paths' shapes, which the paper only draws."
_BRIEF = "Only cars that are in the junction together count, and ours cross it in about 3 s."
_METHOD = "The paper does not give its method. Ours sums every fall in PET."
_OUR_SHARE = "The verdict changes with junctions.curved_share, which the paper does not give."
_FITTED = "Our factor from delay to throughput was fitted to this row of the paper."


class _Row(NamedTuple):
    """One row of a table in the paper."""

    table: str
    name: str
    unit: str
    values: tuple[float, ...]
    """One for each of `DEMANDS`."""
    why: str

    @property
    def by_demand(self) -> dict[float, float]:
        return dict(zip(DEMANDS, self.values, strict=True))


_DELAY = "Table 1: delay on path E2"
_PET = "Table 2: shares of PET"
_COST = "Table 3: the cost of varying paths"
_PUBLISHED = {
    "nominal_delay_s": _Row(_DELAY, "Nominal delay on E2", "s", (0.485, 0.652, 0.878, 1.093, 1.929), _LEVELS),
    "average_delay_s": _Row(_DELAY, "Average delay on E2", "s", (0.482, 0.655, 0.880, 1.098, 1.936), _LEVELS),
    "planned_serious_percent": _Row(_PET, "Planned PET under 0.8 s", "%", (0.74, 0.53, 0.19, 0.56, 1.00), _FAULTS),
    "serious_percent": _Row(_PET, "Actual PET under 0.8 s", "%", (1.65, 1.34, 1.23, 1.92, 1.71), _EVENTS),
    "harmless_percent": _Row(_PET, "Actual PET over 3 s", "%", (0.37, 0.27, 1.04, 1.14, 1.54), _BRIEF),
    "added_delay_s": _Row(_COST, "Added delay in 150 min", "s", (16.19, 19.41, 26.18, 34.52, 40.06), _METHOD),
    "lost_throughput_veh_h": _Row(_COST, "Lost throughput", "veh/h", (31.66, 45.54, 71.67, 108.01, 141.02), _METHOD),
}
_SCHEDULE = ["nominal_delay_s", "average_delay_s", "delay_sd_s"]
"""The metrics that come from re-timing a schedule on other paths."""
_LABELS = {metric: f"{row.name} ({row.unit})" for metric, row in _PUBLISHED.items()} | {
    "nominal_delay_s": "Nominal delay (s)",
    "average_delay_s": "Average delay over the six paths (s)",
    "delay_sd_s": "Its standard deviation (s)",
    "demand": "Through vehicles an hour on each lane",
    "curved_share": "Curved share of the lines C1 to C3",
}


def _study(size: Size, seconds: float, **own: Any) -> dict[str, Any]:
    road = prefixed("network", lanes=_LANES, turn_lanes=True, length=160, radius=4, speed_limit=12, speed_spread=0)
    turns = prefixed("network", left_share=1 / 7, right_share=1 / 7)
    rules = {"controller.clearance": _SERIOUS_S, "controller.buffer": 0, "junctions.zone": 100, "metrics.max_pet": 10}
    # `flow` is the mean of the lanes.
    flows = {
        str(demand): {"scenario": "cross", "settings": {"network.flow": _ALL_OVER_THROUGH * demand / _LANES}}
        for demand in size.pick(DEMANDS)
    }
    shared = {"seeds": size.seeds, "step": size.step, "end": seconds}
    return shared | {"settings": road | turns | rules, "scenarios": flows} | own


def _arm(nominal: str, settings: dict[str, Any]) -> dict[str, Any]:
    return {"controller": "milp", "settings": {"junctions.nominal_path": nominal} | settings}


def _varied_arm() -> dict[str, Any]:
    return _arm("E2", {"junctions.driven_path": "random"})


def _by_demand(runs: Runs) -> Runs:
    """The runs with a column for the paper's demand, which counts the through vehicles alone."""
    demand = (runs.table["flow"] * _LANES / _ALL_OVER_THROUGH).round().astype(int)
    return Runs(runs.table.assign(demand=demand), runs.home)


def run(sweep: Sweep, size: Size) -> Findings:
    arms = {path: _arm(path, {"controller.robustness": True}) for path in size.pick(PATHS)}
    paths = _by_demand(sweep("paths", _study(size, size.seconds, arms=arms)))
    paths.table["nominal_delay_s"] = [
        row[f"fixed_order_delay_{row['arm'].lower()}_s"] for row in paths.table.to_dict("records")
    ]
    paths.table["average_delay_s"] = paths.table["fixed_order_delay_s"]
    paths.table["delay_sd_s"] = paths.table["fixed_order_delay_sd_s"]

    # Left-turn conflicts are few, so a short study needs longer runs for them.
    seconds = min(2 * size.seconds, _PAPER_S)
    arms = {KEPT: _arm("E2", {}), VARIED: _varied_arm()}
    pet = _by_demand(sweep("pet", _study(size, seconds, arms=arms))).measuring(lambda run: _risk(run, seconds))
    pet.table["lost_throughput_veh_h"] = _THROUGHPUT_FACTOR * pet.table["demand"] * pet.table["added_delay_s"]
    shapes = _at_other_shares(sweep, size, seconds, pet.at(arm=VARIED))
    claims = [*_path_claims(paths), *_pet_claims(pet), *_levels(paths.at(arm="E2"), pet.at(arm=VARIED), shapes)]
    return Findings(claims, [*_exhibits(paths, pet), *_sensitivity(shapes)])


def _at_other_shares(sweep: Sweep, size: Size, seconds: float, varied: Runs) -> Runs:
    """Run the lowest demand at other curved shares, since the paper does not say how much of a path is curved."""
    demand = min(varied.levels("demand"))
    shares = {"junctions.curved_share": size.pick(_OTHER_SHARES)}
    study = _study(size, seconds, arms={VARIED: _varied_arm()}, grid=shares)
    study["scenarios"] = {str(demand): study["scenarios"][str(demand)]}
    others = _by_demand(sweep("curved-share", study)).measuring(lambda run: _risk(run, seconds))
    table = pd.concat([varied.at(demand=demand).table.assign(curved_share=CURVED_SHARE), others.table]).copy()
    return Runs(table.sort_values("curved_share", kind="stable"), others.home)


def _box_lengths(folder: Path) -> dict[tuple[str, str], float]:
    """The length of the way through the junction, by entry and exit lane."""
    net = ET.parse(folder / "inputs" / "network.net.xml")
    lengths = {lane.attrib["id"]: float(lane.attrib["length"]) for lane in net.iter("lane")}
    ways = {}
    for connection in net.iter("connection"):
        link = connection.attrib
        if "via" in link:
            ways[f"{link['from']}_{link['fromLane']}", f"{link['to']}_{link['toLane']}"] = lengths[link["via"]]
    return ways


def left_turn_events(folder: Path) -> pd.DataFrame:
    """The conflicts of a left-turner with a car that is in the junction at the same time."""
    cars = read(folder, "crossings").set_index("id")
    lengths = _box_lengths(folder)
    ways = pd.Series([lengths[way] for way in zip(cars["entry_lane"], cars["exit_lane"], strict=True)], cars.index)
    turns = cars["entry_lane"].str.endswith(f"_{_LANES - 1}")  # The inner lane serves only the left turn.
    entered = cars["time_s"]
    left = entered + (ways + _CAR_M) / cars["speed_m_s"]
    events = read(folder, "conflicts").dropna(subset="planned_pet_s")
    one, other = events["first"], events["second"]
    together = (other.map(entered) < one.map(left)) & (one.map(entered) < other.map(left))
    return events[together & (one.map(turns) | other.map(turns))]


def _risk(folder: Path, seconds: float) -> dict[str, float]:
    """One run's left-turn conflicts, and how their PETs differ from the planned ones."""
    events = left_turn_events(folder)
    planned, actual = events["planned_pet_s"].astype(float), events["pet_s"].astype(float)
    fall = planned - actual
    return {
        "events": len(events),
        "planned_serious_percent": 100 * (planned < _SERIOUS_S - _ROUNDING_S).mean(),
        "serious_percent": 100 * (actual < _SERIOUS_S - _ROUNDING_S).mean(),
        "harmless_percent": 100 * (actual > _HARMLESS_S).mean(),
        "lowered_percent": 100 * (fall > _ROUNDING_S).mean(),
        "raised_percent": 100 * (fall < -_ROUNDING_S).mean(),
        "added_delay_s": fall.clip(lower=0).sum() * _PAPER_S / seconds,
    }


def _extreme(runs: Runs, claim: str, metric: str, chosen: list[str], *, is_lowest: bool) -> Claim:
    """The claim that the `chosen` paths have the lowest value of a metric, or else the highest."""
    others = {path: runs.at(arm=path)[metric] for path in PATHS if path not in chosen}
    closest = min if is_lowest else max
    rival = closest(others, key=lambda path: others[path].mean())
    found = change(runs.at(arm=chosen)[metric], others[rival])
    judge = negative if is_lowest else positive
    return judge(claim, f"{metric} against the closest rival, {rival} (%)", found)


def _path_claims(runs: Runs) -> Iterator[Claim]:
    yield _extreme(runs, "C3 and E2 are the most efficient paths", "average_delay_s", ["C3", "E2"], is_lowest=True)
    yield _extreme(runs, "E2 is the most robust path", "delay_sd_s", ["E2"], is_lowest=True)
    yield _extreme(runs, "C1 and E1 are the least robust paths", "delay_sd_s", ["C1", "E1"], is_lowest=False)
    growth = mean(100 * runs.slope("nominal_delay_s", "demand"))
    yield positive("Delay grows with demand", "for each 100 vehicles an hour (s)", growth)


def _pet_claims(runs: Runs) -> Iterator[Claim]:
    varied = runs.at(arm=VARIED)
    added = mean(varied["serious_percent"] - runs.at(arm=KEPT)["serious_percent"])
    yield positive("Path variation adds conflicts with PET under 0.8 s", "against keeping to E2 (points)", added)
    balance = mean(varied["lowered_percent"] - varied["raised_percent"])
    yield positive("It lowers PET more often than it raises it", "share lowered less share raised (points)", balance)
    growth = mean(100 * varied.slope("added_delay_s", "demand"))
    yield positive("Its cost grows with demand", "added delay for each 100 vehicles an hour (s)", growth)


def _hangs_on_the_share(shapes: Runs, metric: str) -> bool:
    """Whether the published level would get another verdict at another curved share."""
    [demand] = shapes.levels("demand")
    published = _PUBLISHED[metric].by_demand[demand]
    outcomes = {near("", published, "", mean(runs[metric])).outcome for _, runs in shapes.each("curved_share")}
    return len(outcomes) > 1


def _levels(paths: Runs, pet: Runs, shapes: Runs) -> Iterator[Claim]:
    """A cell for each figure in the paper's tables."""
    for metric, row in _PUBLISHED.items():
        runs = paths if metric in _SCHEDULE else pet
        hangs_on_share = metric in _BY_SHARE and _hangs_on_the_share(shapes, metric)
        for demand, value in row.by_demand.items():
            found = mean(runs.at(demand=demand)[metric])
            cell = near(f"{row.name} at {demand} vehicles an hour", value, row.unit, found, row.why)
            if hangs_on_share:
                cell = undecided(cell, _OUR_SHARE)
            if metric == "lost_throughput_veh_h":
                cell = calibrated(cell, _FITTED)
            yield cell._replace(part_of=row.table)


def _exhibits(paths: Runs, pet: Runs) -> Iterator[Exhibit]:
    published = {metric: row.by_demand for metric, row in _PUBLISHED.items()}
    panels = [
        Panel(paths, metric, "demand", published=published.get(metric), source="published, E2") for metric in _SCHEDULE
    ]
    caption = "Each nominal path's passing order, re-timed on all six paths"
    yield Exhibit("paths", caption, curves(panels, _LABELS))
    yield Exhibit("paths", caption, paths.summary(["demand", "arm"], [*_SCHEDULE, "delay_s", "collisions"]))
    metrics = ["serious_percent", "added_delay_s"]
    caption = "Left-turn conflicts under a schedule made for E2"
    panels = [Panel(pet, metric, "demand", published=published[metric]) for metric in metrics]
    yield Exhibit("pet", caption, curves(panels, _LABELS))
    more = [
        "lost_throughput_veh_h",
        "events",
        "planned_serious_percent",
        "harmless_percent",
        "lowered_percent",
        "raised_percent",
    ]
    yield Exhibit("pet", caption, pet.summary(["demand", "arm"], [*metrics, *more]))
    caption = "Planned against actual PET with paths at random. Below the dotted line a conflict is serious"
    yield Exhibit("events", caption, _scatter(pet.at(arm=VARIED)))


def _sensitivity(shapes: Runs) -> Iterator[Exhibit]:
    [demand] = shapes.levels("demand")
    shares = shapes.levels("curved_share")
    published = {metric: dict.fromkeys(shares, _PUBLISHED[metric].by_demand[demand]) for metric in _BY_SHARE}
    panels = [Panel(shapes, metric, "curved_share", published=published[metric]) for metric in _BY_SHARE]
    caption = f"How our own junctions.curved_share moves the levels, at {demand} vehicles an hour"
    yield Exhibit("curved-share", caption, curves(panels, _LABELS))
    yield Exhibit("curved-share", caption, shapes.summary(["curved_share"], [*_BY_SHARE, "events"]))


@as_svg
def _scatter(runs: Runs) -> Figure:
    figure, places = grid(len(runs.levels("demand")), columns=5)
    for axes, ((demand,), own) in zip(places, runs.each("demand"), strict=True):
        events = pd.concat(map(left_turn_events, own.folders()))
        axes.plot(events["planned_pet_s"], events["pet_s"], ".", ms=3, alpha=0.5, color=SERIES_COLOURS[0])
        axes.axline((0, 0), slope=1, color="#999999", lw=0.8)
        axes.axhline(_SERIOUS_S, color="#222222", ls=":", lw=0.8)
        axes.set(title=f"{demand} veh/h", xlabel="Planned PET (s)", xlim=(0, 5), ylim=(0, 5))
    places[0].set_ylabel("Actual PET (s)")
    return figure


PAPER = Paper(
    title="Yang, Yu and Bai (2021): scheduling under varying left-turn paths",
    published_size="Runs of 150 minutes. It gives no number of seeds, so that size has 3",
    departures=(
        "Conflicts are zones that cars' outlines sweep. Conflict points miss turns that pass close without crossing.",
        "The order within a lane is imposed one way only. Over all pairs, as printed, it is infeasible.",
        "The six paths' shapes, one lane for each movement and the limit of 12 m/s are ours. Turn speeds are SUMO's.",
        "The paper gives no length for the straight stage of C1 to C3. Our junctions.curved_share is not fitted.",
        "Nominal delay is the least that the run's passing order allows on its own path.",
        "Added delay is the sum of all falls in PET, scaled to 150 minutes.",
        "Lost throughput is 0.003911 times demand times added delay, a factor calibrated to the paper: no evidence.",
    ),
    sizes={
        "quick": Size(seeds=1, seconds=50, step=0.2),
        "full": Size(seeds=3, seconds=180, step=0.2),
        "paper": Size(seeds=3, seconds=_PAPER_S, step=0.1, as_published=True),
    },
    run=run,
)
