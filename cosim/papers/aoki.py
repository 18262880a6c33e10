"""Aoki and Rajkumar: the distributed synchronous intersection protocol, among human drivers and without them."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from . import claims
from .claims import Claim, Estimate, Exact, change, highest, mean, near, negative, positive, under
from .paper import Exhibit, Findings, Paper, Size, Sweep, prefixed
from .plots import Panel, curves
from .runs import Runs, read_trips

DELAY = "trip_delay_s"
STOPS = "trip_stops"

# What is compared.
DSIP = "DSIP"
STIP = "STIP"
SIGNAL = "signal"
UNSLOWED = "DSIP at 40 km/h"

_KM_H_PER_M_S = 3.6
_DEADLOCK_S = 60
"""A car that has stood this long is taken to be in a deadlock."""
_LEAST_RESERVED = 0.25
"""With a smaller share of crossings under DSIP, a result is the signal's and not the protocol's."""
_EXPONENTIAL: dict[str, Any] = {"network.arrivals": "poisson"}
_LOG_NORMAL: dict[str, Any] = {"network.arrivals": "lognormal", "network.spread": 0.5}
_TWO_LAWS = {"log-normal": _LOG_NORMAL, "exponential": _EXPONENTIAL}
_NORMAL_SPREADS = {100: (10 / 400, 100 / 400), 400: (5 / 100, 50 / 100)}
"""For each flow, the paper's narrow and wide standard deviation over the mean spacing, which is 400 or 100 m."""
_METRICS = [DELAY, STOPS, "stopped_percent", "reserved_share", "scored_unfinished", "collisions"]
_LABELS = {
    DELAY: "Trip delay (s)",
    STOPS: "Stops a trip",
    "flow": "Vehicles an hour on each lane",
    "sync_km_h": "Synchronisation speed (km/h)",
}

# The known reasons for which a claim may differ.
_SLOWING = "Slowing to 25 km/h costs every DSIP car about 2 s, while an unhindered STIP car keeps its speed."
_TIE = "In light traffic nobody stops under either."
_OVERLOAD = "At 25 km/h SUMO keeps followers 1.9 s apart, not a cell's 1.4 s, and the highest volumes overload DSIP."
_FALLBACK = "One human driver in the zone puts the junction on its signal."


def _m_s(km_h: float) -> float:
    return round(km_h / _KM_H_PER_M_S, 2)


def _dsip(km_h: float) -> dict[str, Any]:
    return {"controller": "dsip", "settings": {"controller.sync_speed": _m_s(km_h)}}


def _study(size: Size, laws: dict[str, dict[str, Any]], arms: dict[str, Any], **own: Any) -> dict[str, Any]:
    road = prefixed("network", lanes=2, length=160, speed_limit=11.11, green=15, yellow=3, all_red=0)
    cars = prefixed("network", car_length=2.6, car_width=1.6, speed_spread=0, left_share=0, right_share=0)
    demand = prefixed("network", duration=size.seconds, lane_arrivals=True)
    # Together these two make the safety margin of 0.5 s.
    protocol = prefixed("controller", clearance=0.3, buffer=0.2) | {"sensing.preset": "aoki", "junctions.zone": 100}
    time_to_clear = 30 + size.seconds // 7
    return {
        "seeds": size.seeds,
        "step": size.step,
        "end": size.seconds + time_to_clear,
        "settings": road | cars | demand | protocol,
        "scenarios": {name: {"scenario": "cross", "settings": laws[name]} for name in size.pick(list(laws))},
        "arms": arms,
    } | own


def _five_laws(flow: int) -> dict[str, dict[str, Any]]:
    """The settings of the paper's five laws of spacing at one flow, each named by the flow and the law."""
    narrow, wide = ({"network.arrivals": "normal", "network.spread": spread} for spread in _NORMAL_SPREADS[flow])
    laws = {"normal narrow": narrow, "normal wide": wide, "exponential": _EXPONENTIAL}
    laws |= {"log-normal 0.5": _LOG_NORMAL, "log-normal 0.25": _LOG_NORMAL | {"network.spread": 0.25}}
    return {f"{flow} {name}": law | {"network.flow": flow} for name, law in laws.items()}


def run(sweep: Sweep, size: Size) -> Findings:
    def scored(name: str, study: dict[str, Any]) -> Runs:
        runs = sweep(name, study).measuring(lambda folder: _score(folder, size.seconds / 3))
        return Runs(runs.table.rename(columns={"scenario": "law"}), runs.home)

    signal_and_dsip = {SIGNAL: {"controller": "placebo"}, DSIP: _dsip(25)}
    with_stip = signal_and_dsip | {STIP: {"controller": "stip"}}

    some_flows = {"network.flow": size.pick((100, 400, 800), (200, 300, 500, 600, 700))}
    mixed_shares = size.pick((0.2, 0.8), (0.4, 0.6))
    mixed = scored("mixed", _study(size, _TWO_LAWS, signal_and_dsip, grid=some_flows, cav_share=mixed_shares))

    speeds = {"controller.sync_speed": [_m_s(km_h) for km_h in size.pick((10, 25, 40), (15, 20, 30, 35))]}
    law = {"exponential": _EXPONENTIAL | {"network.flow": 400}}
    shares = size.pick((0.2, 0.8, 1.0), (0.4, 0.6))
    sync = scored("sync-speed", _study(size, law, {DSIP: {"controller": "dsip"}}, grid=speeds, cav_share=shares))
    sync = Runs(sync.table.assign(sync_km_h=(_KM_H_PER_M_S * sync.table["sync_speed"]).round()), sync.home)

    spacing = scored("spacing", _study(size, _five_laws(100) | _five_laws(400), with_stip))

    all_flows = {"network.flow": size.pick(range(100, 801, 100))}
    volume = scored("volume", _study(size, _TWO_LAWS, with_stip | {UNSLOWED: _dsip(40)}, grid=all_flows))

    found = [*_all_cav_claims(volume, spacing), *_mixed_claims(mixed), *_sync_claims(sync)]
    return Findings(found, list(_exhibits(mixed, sync, spacing, volume)))


def _score(folder: Path, warm_up: float) -> dict[str, float]:
    """One run's metrics, over the vehicles that were due after the warm-up."""
    everyone = read_trips(folder)
    trips = everyone[everyone["due_s"] >= warm_up]
    return {
        DELAY: trips["delay_s"].mean(),
        STOPS: trips["stops"].mean(),
        "stopped_percent": 100 * (trips["stops"] > 0).mean(),
        "scored_unfinished": (trips["status"] != "arrived").sum(),
        "longest_wait_s": everyone["waiting_time_s"].max(),
    }


def _lead(runs: Runs, metric: str, arm: str, rival: str) -> Estimate:
    """How much higher a metric is under `arm` than under `rival`."""
    return mean(runs.at(arm=arm)[metric] - runs.at(arm=rival)[metric])


def _beats(volume: Runs, spacing: Runs, *, claim: str, metric: str, unit: str, rival: str, why: str) -> Iterator[Claim]:
    """The claim that DSIP has less of a metric than its rival: over all, at every volume, and under every law."""

    def in_every(runs: Runs, condition: str, word: str) -> Claim:
        worst = highest(_lead(case, metric, DSIP, rival) for _, case in runs.each(condition))
        return negative(f"{claim}, under every {word}", f"least favourable difference ({unit})", worst, why)

    overall = negative(claim, f"difference over all volumes ({unit})", _lead(volume, metric, DSIP, rival), why)
    rows = [overall, in_every(volume, "flow", "volume"), in_every(spacing, "law", "spacing law")]
    return claims.cells(f"{claim}, in every case", rows)


def _all_cav_claims(volume: Runs, spacing: Runs) -> Iterator[Claim]:
    delay = partial(_beats, volume, spacing, metric=DELAY, unit="s")
    stops = partial(_beats, volume, spacing, metric=STOPS, unit="a trip")
    yield from delay(claim="All CAVs: DSIP has less delay than the signal", rival=SIGNAL, why=_OVERLOAD)
    yield from stops(claim="All CAVs: DSIP has fewer stops than the signal", rival=SIGNAL, why=_OVERLOAD)
    yield from delay(claim="All CAVs: DSIP has less delay than STIP", rival=STIP, why=_SLOWING)
    yield from stops(claim="All CAVs: DSIP has fewer stops than STIP", rival=STIP, why=_TIE)
    cases = [case for _, case in (*volume.each("law", "flow"), *spacing.each("law"))]
    most = highest(_lead(case, STOPS, STIP, SIGNAL) for case in cases)
    yield positive("STIP sometimes stops most", "STIP less the signal, where that is largest (stops a trip)", most)
    stopped = mean(spacing.at(arm=SIGNAL)["stopped_percent"])
    yield near("About half the vehicles stop at the signal", 50, "over the spacing laws (%)", stopped)
    longest = Exact(max(runs.at(arm=DSIP).table["longest_wait_s"].max() for runs in (volume, spacing)))
    yield under("DSIP never deadlocks", _DEADLOCK_S, "longest that any car stood, with all CAVs (s)", longest)


def _if_it_ran(row: Claim, runs: Runs) -> Claim:
    """The claim, or an undecided one if DSIP was hardly at work in the `runs` that it rests on."""
    share = runs["reserved_share"].mean()
    if share >= _LEAST_RESERVED:
        return row
    return claims.undecided(row, f"Only {100 * share:.2g} % of the crossings were under DSIP. {_FALLBACK}")


def _mixed_claims(mixed: Runs) -> Iterator[Claim]:
    dsip = mixed.at(arm=DSIP)
    few, many = dsip.at(cav_share=0.2), dsip.at(cav_share=0.8)
    rise = mean(100 * dsip.slope(DELAY, "flow"))
    quantity = "for each 100 vehicles an hour (s)"
    yield _if_it_ran(positive("Mixed traffic: delay rises with volume", quantity, rise), dsip)
    fall = mean(many[DELAY] - few[DELAY])
    yield _if_it_ran(negative("Mixed traffic: delay falls with the CAV share", "80 % less 20 % (s)", fall), many)
    gain = change(few[DELAY], mixed.at(arm=SIGNAL, cav_share=0.2)[DELAY])
    claim = "Mixed traffic: just below the signal at low shares"
    quantity = "against the signal with 20 % CAVs (%)"
    yield _if_it_ran(claims.surely_between(claim, "yes", quantity, gain, "from -20 to 0", (-20, 0)), few)


def _sync_claims(sync: Runs) -> Iterator[Claim]:
    faster = {share: sync.at(cav_share=share, sync_km_h=40)[DELAY] for share in (0.2, 0.8, 1.0)}
    saved = {share: delay - sync.at(cav_share=share, sync_km_h=10)[DELAY] for share, delay in faster.items()}
    claim = "A higher synchronisation speed helps"
    quantity = "delay at 40 less that at 10 km/h (s)"
    many = sync.at(cav_share=0.8)
    yield negative(f"{claim}, with all CAVs", quantity, mean(saved[1.0]))
    yield _if_it_ran(negative(f"{claim}, with 80 % CAVs", quantity, mean(saved[0.8])), many)
    more = mean(saved[0.8] - saved[0.2])
    yield _if_it_ran(negative("It helps more at high shares", "that difference at 80 % less at 20 % (s)", more), many)


def _exhibits(mixed: Runs, sync: Runs, spacing: Runs, volume: Runs) -> Iterator[Exhibit]:
    def exhibit(name: str, caption: str, runs: Runs, by: list[str], panels: list[Panel]) -> Iterator[Exhibit]:
        yield Exhibit(name, caption, curves(panels, _LABELS, columns=2))
        yield Exhibit(name, caption, runs.summary(by, _METRICS))

    panels = [
        Panel(runs, metric, "flow", title=law, log=metric == DELAY)
        for metric in (DELAY, STOPS)
        for (law,), runs in volume.each("law")
    ]
    yield from exhibit("volume", "All CAVs, by volume", volume, ["law", "flow", "arm"], panels)

    without_flow = spacing.table["law"].str.replace(r"^\d+ ", "", regex=True)
    named = Runs(spacing.table.assign(shape=without_flow.str.replace(" ", "\n")), spacing.home)
    flows = [(f"{flow} vehicles an hour", runs) for (flow,), runs in named.each("flow")]
    panels = [Panel(runs, metric, "shape", title=title) for metric in (DELAY, STOPS) for title, runs in flows]
    yield from exhibit("spacing", "All CAVs, under five spacing laws", spacing, ["law", "arm"], panels)

    cases = mixed.table["arm"] + mixed.table["cav_share"].map(", {:.0%} CAVs".format)
    named = Runs(mixed.table.assign(case=cases), mixed.home)
    panels = [Panel(runs, DELAY, "flow", lines="case", title=law) for (law,), runs in named.each("law")]
    yield from exhibit("mixed", "Mixed traffic", mixed, ["law", "flow", "cav_share", "arm"], panels)

    panels = [
        Panel(sync, metric, "sync_km_h", lines="cav_share", legend="{:.0%} CAVs", log=metric == DELAY)
        for metric in (DELAY, STOPS)
    ]
    caption = "DSIP's synchronisation speed, at 400 vehicles an hour"
    yield from exhibit("sync-speed", caption, sync, ["cav_share", "sync_km_h"], panels)


PAPER = Paper(
    title="Aoki and Rajkumar: the distributed synchronous intersection protocol (DSIP)",
    published_size="Runs of 30 minutes with the last two thirds scored, at every 100 vehicles an hour",
    departures=(
        "A cell stays reserved until the car's rear has left it. The printed time lets bodies touch.",
        "A car may take any free gap, and ties go by id. The printed algorithms let two cars both win.",
        "The control zone is 100 m. The printed length of 5.5 m could absorb no delay.",
        "Spacing laws act on each lane's headways, and the log-normal ones keep their stated means.",
        "The safety margin of 0.5 s, the 3.5 m cells and through traffic only are our choices.",
        "The signal arm has the same CAVs, driving without dawdling. 'DSIP at 40 km/h' is not in the paper.",
    ),
    sizes={
        "quick": Size(seeds=1, seconds=45, step=0.2),
        "full": Size(seeds=3, seconds=210, step=0.2),
        "paper": Size(seeds=10, seconds=1800, step=0.1, as_published=True),
    },
    run=run,
)
