"""Chai, Cai, ShangGuan, Wang and Wang (2017): signal delay, warnings under uncertainty, and slots."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ..reporting.drawing import SERIES_COLOURS, as_svg
from . import claims
from .claims import Claim, Estimate, Exact, between, highest, mean, near, negative, over, positive, under
from .paper import Exhibit, Findings, Paper, Size, Sweep, prefixed
from .plots import Panel, curves, grid, shared_legend
from .runs import Runs, read, read_trips

# The signal.
CYCLE_S = 60
GREEN_S = 30
_LOADS = (0.6, 0.9, 1.0, 1.1)
_FILLING_CYCLES = 2
"""Capacity is counted once the road has filled for this many cycles."""
_CLIMBING_S_PER_MIN = 2
"""Delay that grows faster than this is taken to grow without bound."""
_THIRDS = ("first", "middle", "last")

# The warnings: a fast car catches up with a slow one, and the messages between them have these errors.
_FAST_M_S = 30
_SLOW_M_S = 20
_POSITION_SD_M = 4.37
_UNIFORM_S = 0.1
_RAYLEIGH_S = 0.02393
_DECELS_M_S2: tuple[float, ...] = (4, 6)
_PAIRS = 100

# The junction.
_SATURATED_PERCENT = 3
"""A junction that leaves more than this of its demand unserved is saturated."""
_HIGHEST_PUBLISHED_FLOW = 850
_LEGS = ("north", "east", "south", "west")

_LABELS = {
    "load": "Volume over capacity",
    "flow": "Vehicles an hour on each lane",
    "delay_s": "Delay (s)",
    "third": "Third of the period in which a vehicle was due",
    "backlog_percent": "Demand left unserved (%)",
    "stops_per_trip": "Stops a trip",
}

# The known reasons for which a claim may differ.
_RANDOM = "At capacity a random queue has no steady state, and 15 minutes of it vary widely between seeds."
_STALE = "A message is also as old as the wait for the next one, up to 0.1 s, and warns when it is oldest."
_CALIBRATED = "T2 of 2 s was calibrated to this bracket with cars 1 s apart, so this is no validation."
_HEADWAY = "In SUMO a follower needs 1.7 s, and full lanes take turns more often than random arrivals would."


def hcm_delay(load: float, capacity: float) -> float:
    """Total delay in seconds by the 1994 Highway Capacity Manual: 1.3 times its stopped delay."""
    green = GREEN_S / CYCLE_S
    uniform = 0.38 * CYCLE_S * (1 - green) ** 2 / (1 - green * min(load, 1))
    overflow = 173 * load**2 * (load - 1 + math.sqrt((load - 1) ** 2 + 16 * load / capacity))
    return 1.3 * (uniform + overflow)


def run(sweep: Sweep, size: Size) -> Findings:
    findings = Findings(claims=[], exhibits=[])
    for experiment in (_signal, _warnings, _junction):
        part = experiment(sweep, size)
        findings.claims.extend(part.claims)
        findings.exhibits.extend(part.exhibits)
    return findings


def _capacity(sweep: Sweep, size: Size, study: dict[str, Any], road: dict[str, Any]) -> float:
    """The vehicles an hour that the signal passes from a queue that never ends."""
    cycles = math.ceil(size.seconds / CYCLE_S / 2)
    overloaded = {
        "settings": road | {"network.flow": 2500, "network.arrivals": "uniform"},
        "end": (_FILLING_CYCLES + cycles) * CYCLE_S,
        "scenario": "approach",
        "seeds": 1,
    }
    trips = read_trips(sweep("capacity", study | overloaded).only_folder())
    capacity: float = 3600 * (trips["arrival_s"] > _FILLING_CYCLES * CYCLE_S).sum() / (cycles * CYCLE_S)
    return capacity


def _signal(sweep: Sweep, size: Size) -> Findings:
    road = prefixed("network", length=300, exit_length=100, green=GREEN_S, yellow=3, red=27, speed_spread=0)
    study = {"controllers": ["safe-distance"], "step": min(size.step, 0.1)}
    capacity = _capacity(sweep, size, study, road)

    flows = {float(round(load * capacity, 1)): load for load in size.pick(_LOADS)}
    # Random queues vary far more between seeds than anything else here. The run goes on until they have cleared.
    study |= {"scenario": "approach", "seeds": 3 * size.seeds, "end": round(1.3 * size.seconds) + 2 * CYCLE_S}
    study |= {"settings": road | {"network.duration": size.seconds}, "grid": {"network.flow": list(flows)}}
    runs = sweep("signal", study).measuring(lambda folder: _delay_over_time(folder, size.seconds))
    runs = Runs(runs.table.assign(load=runs.table["flow"].map(flows)), runs.home)
    hcm = {load: hcm_delay(load, capacity) for load in _LOADS}

    thirds = pd.concat(runs.table.assign(third=third, delay_s=runs.table[third]) for third in _THIRDS)
    panels = [
        Panel(runs, "delay_s", "load", published=hcm, source="HCM 1994"),
        Panel(Runs(thirds, runs.home), "delay_s", "third", lines="load", legend="v/c {:g}"),
    ]
    table = runs.summary(["load", "flow"], ["delay_s", "trend_s_per_min", "vehicles_unfinished", "collisions"])
    table.insert(2, "hcm_delay_s", table["load"].map(hcm))
    caption = f"Delay at a signal whose measured capacity is {capacity:.0f} vehicles an hour"
    exhibits = [Exhibit("signal", caption, curves(panels, _LABELS)), Exhibit("signal", caption, table)]
    return Findings(list(_signal_claims(runs, hcm)), exhibits)


def _delay_over_time(folder: Path, seconds: float) -> dict[str, float]:
    """One run's mean delay in each third of the period, and how fast delay grows over time."""
    trips = read_trips(folder)
    due, delay = trips["due_s"], trips["delay_s"]
    thirds = {name: delay[due * 3 // seconds == place].mean() for place, name in enumerate(_THIRDS)}
    return thirds | {"trend_s_per_min": 60 * due.cov(delay) / due.cov(due)}


def _signal_claims(runs: Runs, hcm: dict[float, float]) -> Iterator[Claim]:
    yield positive("Signal delay grows with v/c", "slope of delay over v/c (s)", mean(runs.slope("delay_s", "load")))
    for load, delay in hcm.items():
        found = mean(runs.at(load=load)["delay_s"])
        why = _RANDOM if load >= 1 else ""
        row = near(f"Signal delay follows HCM at v/c {load:g}", round(delay, 2), "delay (s)", found, why)
        yield row._replace(part_of="Signal delay follows HCM")
    trend = {load: mean(runs.at(load=load)["trend_s_per_min"]) for load in _LOADS}
    growth = "growth of delay with time (s a minute)"
    bounded = highest(trend[load] for load in _LOADS if load <= 1)
    yield under("Delay stays bounded up to v/c 1", _CLIMBING_S_PER_MIN, f"fastest {growth}", bounded, _RANDOM)
    yield over("Delay climbs with time above v/c 1", _CLIMBING_S_PER_MIN, growth, trend[1.1])


def _warnings(sweep: Sweep, size: Size) -> Findings:
    position = prefixed("sensing", position_error=_POSITION_SD_M, position_hold=True, fix_rate=10)
    delay = prefixed("sensing", delay_uniform=_UNIFORM_S, delay_rayleigh=_RAYLEIGH_S)
    errors = {"exact": {}, "both": position | delay, "message delay": delay, "position error": position}
    pairs = min(size.levels, _PAIRS)
    hazard = prefixed("controller", vehicles=",".join(f"follower.{n}" for n in range(pairs)), after=0, lasts=60)
    study = {
        "scenario": "catch-up",
        "seeds": 1,
        "step": size.step / 10,
        "end": 13,
        "settings": hazard | prefixed("network", pairs=pairs, gap=130, speed_limit=_SLOW_M_S),
        "arms": {name: {"controller": "over-speed+warning", "settings": errors[name]} for name in size.pick([*errors])},
        "grid": {"controller.decel": size.pick(_DECELS_M_S2)},
    }
    gaps = {key: _first_warnings(runs.only_folder()) for key, runs in sweep("warning", study).each("decel", "arm")}
    table = pd.DataFrame(
        [(decel, arm, len(found), _due_gap(decel), mean(found), found.std()) for (decel, arm), found in gaps.items()],
        columns=["decel_m_s2", "uncertainty", "warned", "theory_m", "true_gap_m", "sd_m"],
    )
    caption = f"The true gap at the warning, in {pairs} independent pairs at 30 and 20 m/s"
    exhibits = [Exhibit("warning", caption, _scatter(gaps)), Exhibit("warning", caption, table)]
    return Findings([row for decel in _DECELS_M_S2 for row in _warning_claims(gaps, decel)], exhibits)


Gaps = dict[tuple[float, str], "pd.Series[float]"]
"""The true gap at each pair's first warning, by the braking that is allowed for and the kind of error."""


def _due_gap(decel: float) -> float:
    """The gap at which a warning comes in theory: the difference of the braking distances."""
    return (_FAST_M_S**2 - _SLOW_M_S**2) / (2 * decel)


def _first_warnings(folder: Path) -> "pd.Series[float]":
    return read(folder, "warnings").query("outcome != 'missed'").groupby("id")["true_gap_m"].first()


def _standard_deviation(values: "pd.Series[float]") -> Estimate:
    """The sample standard deviation of normal values, with its 95 % interval."""
    from scipy.stats import chi2

    degrees = len(values) - 1
    low, high = (math.sqrt(degrees / float(chi2.ppf(tail, degrees))) for tail in (0.975, 0.025))
    return Estimate(values.std(), low * values.std(), high * values.std())


def _warning_claims(gaps: Gaps, decel: float) -> Iterator[Claim]:
    placed = gaps.get((decel, "position error"), pd.Series(dtype=float))
    late = gaps.get((decel, "message delay"), pd.Series(dtype=float))
    name = f"Warning at {decel:g} m/s²"
    due = round(_due_gap(decel), 2)
    spread = _standard_deviation(placed)
    injected = round(math.sqrt(2) * _POSITION_SD_M, 2)  # Both cars' positions err.
    scatter = [
        near(f"{name}: position error leaves the mean gap", due, "true gap (m)", mean(placed), tolerance=0.05),
        near(f"{name}: it scatters as injected", injected, "standard deviation of the gap (m)", spread),
    ]
    yield from claims.cells("Position error scatters the warnings as injected", scatter)
    mean_delay = _UNIFORM_S / 2 + _RAYLEIGH_S * math.sqrt(math.pi / 2)
    injected = round(_SLOW_M_S * mean_delay, 2)
    row = near(f"{name}: delay shifts it as injected", injected, "gap beyond the theory (m)", mean(late - due), _STALE)
    yield row._replace(part_of="Message delay shifts the warnings as injected")


@as_svg
def _scatter(gaps: Gaps) -> Figure:
    arms = list(dict.fromkeys(arm for _, arm in gaps))
    figure, places = grid(len(arms), columns=4)
    for (decel, arm), found in gaps.items():
        axes = places[arms.index(arm)]
        colour = SERIES_COLOURS[_DECELS_M_S2.index(decel)]
        axes.plot(range(len(found)), found, ".", color=colour, label=f"braking at {decel:g} m/s²")
        axes.axhline(_due_gap(decel), color="#222222", lw=0.8, label="theory")
        axes.set(title=arm, xlabel="Pair", ylim=(15, 90))
    places[0].set_ylabel("True gap at the warning (m)")
    shared_legend(figure)
    return figure


def _junction(sweep: Sweep, size: Size) -> Findings:
    arms = {
        name: {"controller": "slot", "settings": {"controller.policy": name.lower(), "controller.decision_period": 0}}
        for name in ("FAIR", "BATCH")
    }
    end = size.seconds if size.as_published else 2 * size.seconds // 3
    study = {
        "scenario": "cross",
        "seeds": size.seeds,
        "step": size.step,
        "end": end,
        "settings": prefixed("network", length=200, left_share=0, right_share=0, speed_spread=0, green=27, all_red=0),
        "arms": {"signal": {"controller": "placebo"}, "stop sign": {"controller": "all-way-stop"}} | arms,
        "grid": {"network.flow": size.pick((360, 550, 650, 750, 850, 1200))},
    }
    runs = sweep("junction", study).measuring(lambda folder: _service(folder, end))
    panels = [Panel(runs, "delay_s", "flow", log=True), Panel(runs, "backlog_percent", "flow")]
    caption = "Signal, stop sign and slots. Where demand is left unserved, delay grows with the length of the run"
    metrics = ["delay_s", "backlog_percent", "stops_per_trip", "collisions"]
    by_leg = runs.at(arm=list(arms)).summary(["arm", "flow"], [f"{leg}_delay_s" for leg in _LEGS])
    exhibits = [
        Exhibit("junction", caption, curves(panels, _LABELS)),
        Exhibit("junction", caption, runs.summary(["arm", "flow"], metrics)),
        Exhibit("approaches", "Slot delay on each approach", by_leg),
    ]
    return Findings(list(_junction_claims(runs)), exhibits)


def _service(folder: Path, end: float) -> dict[str, float]:
    """One run's delay on each leg, and its backlog.

    The backlog is the share of the demand that did not get through, once the first third has filled the roads.
    """
    trips = read_trips(folder)
    due = (trips["due_s"] > end / 3).sum()
    served = (trips["arrival_s"] > end / 3).sum()
    delays = {f"{leg}_delay_s": trips.loc[trips["id"].str.startswith(leg), "delay_s"].mean() for leg in _LEGS}
    return delays | {"backlog_percent": 100 * (1 - served / due)}


def _saturation(runs: Runs) -> float:
    """The lowest flow from which on all are saturated."""
    flows = sorted(runs.levels("flow"))
    served = [flow for flow in flows if runs.at(flow=flow)["backlog_percent"].mean() <= _SATURATED_PERCENT]
    return float(min((flow for flow in flows if flow > max(served, default=0)), default=math.inf))


def _junction_claims(runs: Runs) -> Iterator[Claim]:
    fair, batch = runs.at(arm="FAIR"), runs.at(arm="BATCH")
    first = _saturation(fair)
    quantity = f"lowest flow with over {_SATURATED_PERCENT} % unserved (veh/h)"
    claim = "Slots (FAIR) saturate between 650 and 750 vehicles an hour"
    row = between(claim, "650 to 750", quantity, Exact(first), "750 is the first", (650, 850), _HEADWAY)
    yield claims.calibrated(row._replace(kind=claims.LEVEL), f"{row.note} {_CALIBRATED}".strip())
    later = _saturation(batch)
    yield between("BATCH saturates later", "yes", quantity, Exact(later), "above FAIR's", (first, math.inf))
    for rival in ("signal", "stop sign"):
        flows = [flow for flow in runs.levels("flow") if flow <= _HIGHEST_PUBLISHED_FLOW]
        leads = [batch.at(flow=flow)["delay_s"] - runs.at(arm=rival, flow=flow)["delay_s"] for flow in flows]
        worst = highest(mean(lead) for lead in leads)
        yield negative(f"Slots (BATCH) beat the {rival}", "difference in delay at the least favourable flow (s)", worst)


PAPER = Paper(
    title="Chai, Cai, ShangGuan, Wang and Wang (2017): uncertainties and slot-based junctions",
    published_size="15 minutes at the signal and 100 warning runs. It gives no number of seeds, so that size has 10",
    departures=(
        "Capacity is measured from a standing queue, since the following rule does not give 1800 vehicles an hour.",
        "The cycle of 60 s, the green of 30 s and HCM's factor of 1.3 for total delay are not in the paper.",
        "The warning rule is not given. Ours is the difference of the braking distances at 4 or 6 m/s².",
        "Each car keeps one position error, and 23.93 ms is the Rayleigh delay's scale, not its standard deviation.",
        "FAIR and BATCH follow Tachet et al. (2016). T1 is 1 s, and T2 of 2 s is calibrated to the paper's saturation.",
        "A flow of 1200 vehicles an hour is added, to look for BATCH's saturation.",
    ),
    sizes={
        "quick": Size(seeds=1, seconds=180, step=0.2),
        "full": Size(seeds=3, seconds=900, step=0.2),
        "paper": Size(seeds=10, seconds=900, step=0.1, as_published=True),
    },
    run=run,
)
