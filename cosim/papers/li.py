"""Li, Hu, Lu and Wen (2021): what misperception does at a cooperative signal, and what fusion wins back."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from .claims import Claim, Estimate, cells, change, highest, lowest, mean, near, negative, positive, under
from .paper import Exhibit, Findings, Paper, Size, Sweep, prefixed
from .plots import Panel, curves
from .runs import Runs, read

FLOW = "flow_veh_h"
CRASHES = "crash_rate_veh_h"
WAITING = "total_waiting_s"
SCORE = "congestion_score"
JITTER = "acceleration_fluctuation_m2_s4"
FUEL = "fuel_per_passed_ml"
IN_TIME = "flow_in_time_veh_h"
METRICS = {
    FLOW: "Flow Q (veh/h)",
    CRASHES: "Crashed vehicles A (veh/h)",
    WAITING: "Total waiting E (s)",
    SCORE: "Congestion score C",
    JITTER: "Fluctuation f (m²/s⁴)",
    FUEL: "Fuel per passed vehicle F (mL)",
}
_LABELS = METRICS | {
    IN_TIME: "Flow within the period (veh/h)",
    "headway": "Headway T (s)",
    "error": "Error size δ",
    "cav_share": "Share of CAVs",
}
_SHARES = (0.8, 0.6, 0.4, 0.2)
_MIXED_S = 2000
"""The length of the paper's runs in mixed traffic."""
_LONGEST_DRAIN_S = 3600

Measure = Callable[[float], Estimate]
"""Gives a measurement at a share of CAVs."""

# The known reasons for which a claim may differ.
_UNSTATED = "The paper does not say how the filter reaches the driver. Ours blends by inverse variance."
_WRECKS = "Waiting hardly follows the crashes here: a wreck is removed, and so never waits at the red light."
_PER_PASSED = "It is divided by the vehicles that pass, so it moves with the flow."
_SIGNED = "C changes sign, so a percentage of it is unstable."
_OPEN = "We have not found the cause."
_ALIKE = "Human drivers differ here only in having no radio and no fusion."


def _study(size: Size, **own: Any) -> dict[str, Any]:
    road = prefixed("network", length=500, exit_length=20, green=60, yellow=3, red=57, speed_limit=20)
    traffic = prefixed("network", flow=1500, vehicles=200, entry_speed=15, speed_spread=0, car_length=6, car_gap=1.2)
    driving = {"controller.desired_speed": 15, "controller.humans": True, "sensing.v2v_range": 100}
    # The paper's period is meant to let all vehicles pass. Here some are still on their way when it ends.
    settings = road | traffic | driving | {"metrics.drain": _LONGEST_DRAIN_S}
    return {"seeds": size.seeds, "step": size.step, "end": size.seconds, "settings": settings} | own


def _completed(sweep: Sweep, name: str, study: dict[str, Any]) -> Runs:
    """Run a study, with the flow counting every vehicle that passes, however late, as the crash rate does."""

    def passing(folder: Path) -> dict[str, float]:
        return {FLOW: 3600 * (read(folder, "trips")["status"] == "arrived").sum() / study["end"]}

    runs = sweep(name, study)
    return Runs(runs.table.rename(columns={FLOW: IN_TIME}), runs.home).measuring(passing)


def _at_headways(headways: list[float]) -> dict[str, Any]:
    """A scenario for each headway. SUMO inserts by its own time gap, so that has to follow the controller's."""
    return {
        f"T {gap}": {"scenario": "approach", "settings": {"controller.headway": gap, "network.car_headway": gap}}
        for gap in headways
    }


def run(sweep: Sweep, size: Size) -> Findings:
    arms = {
        "sensor only": {"controller": "platoon"},
        "fusion": {"controller": "platoon", "settings": {"sensing.fusion": True}},
    }
    headways = _at_headways(size.pick((0.5, 0.8, 1.1, 1.4, 2.0), (0.65, 1.7)))
    errors = {"sensing.error": size.pick((0.0, 0.15, 0.25), (0.05, 0.1, 0.2))}
    headway = _completed(sweep, "headway", _study(size, scenarios=headways, controllers=["platoon"], grid=errors))

    close = _study(size, scenarios=_at_headways([0.5]), arms=arms)
    errors = {"sensing.error": size.pick((0.05, 0.15, 0.25), (0.1, 0.2))}
    fusion = _completed(sweep, "fusion", close | {"grid": errors})

    close |= {"cav_share": size.pick(_SHARES), "grid": {"sensing.error": size.pick((0.15, 0.25), (0.05, 0.1, 0.2))}}
    if size.as_published:
        mixed = _completed(sweep, "mixed", close | {"end": _MIXED_S, "cav_share": [1.0, *_SHARES]})
    else:
        mixed = _completed(sweep, "mixed", close)
        mixed = Runs(pd.concat([fusion.at(error=mixed.levels("error")).table, mixed.table]), mixed.home)
    claims = [*_headway_claims(headway), *_fusion_claims(fusion), *_mixed_claims(mixed)]
    return Findings(claims, list(_exhibits(headway, fusion, mixed)))


def _headway_claims(runs: Runs) -> Iterator[Claim]:
    exact, worst = runs.at(error=0.0), runs.at(error=0.25)
    more = "δ 0.25 less δ 0, over all T (veh/h)"
    yield positive("A larger error brings more crashes", more, mean(worst[CRASHES] - exact[CRASHES]))
    yield negative("A larger error brings less flow", more, mean(worst[FLOW] - exact[FLOW]))

    # In the end a long headway lets everyone pass. The paper's fall in flow is within "limited simulation time".
    flow = {gap: worst.at(headway=gap)[IN_TIME] for gap in worst.levels("headway")}
    gaps = sorted(flow)
    peak = max(gaps[1:-1] or gaps, key=lambda gap: flow[gap].mean())
    margin = lowest(mean(flow[peak] - flow[end]) for end in (gaps[0], gaps[-1]))
    quantity = f"best middle T ({peak:g} s) less the better end, at δ 0.25 and within the period (veh/h)"
    yield positive("Flow rises and then falls with the headway", quantity, margin)

    chosen = worst.at(headway=1.4)
    thriftiest = min(gaps, key=lambda gap: worst.at(headway=gap)[FUEL].mean())
    most = max(flow.values(), key=lambda values: values.mean())
    shortfall = highest([change(most, chosen[IN_TIME]), change(chosen[FUEL], worst.at(headway=thriftiest)[FUEL])])
    quantity = "how far flow or fuel is from its best T, at δ 0.25 (%)"
    yield under("A headway of 1.4 s balances flow and fuel", 10, quantity, shortfall)
    yield negative("Fluctuation falls as the headway grows", "slope of f over T", mean(runs.slope(JITTER, "headway")))


def _gain(runs: Runs, metric: str) -> Estimate:
    """The change in a metric that fusion brings, in per cent."""
    return change(runs.at(arm="fusion")[metric], runs.at(arm="sensor only")[metric])


def _largest_cut(runs: Runs, metric: str) -> Estimate:
    return lowest(_gain(at_error, metric) for _, at_error in runs.each("error"))


def _fusion_claims(runs: Runs) -> Iterator[Claim]:
    worst = runs.at(error=0.25)
    at_worst = "change at δ 0.25 (%)"
    unaided = worst.at(arm="sensor only")
    ratio = mean(unaided[CRASHES] / unaided[FLOW].where(unaided[FLOW] > 0))
    yield near("Almost twice as many crash as pass", 2, "crashed over passed, at δ 0.25 and T 0.5 s", ratio, _OPEN)
    yield negative("Fusion cuts crashes", at_worst, _gain(worst, CRASHES))
    yield near("Fusion: crashes", -26, at_worst, _gain(worst, CRASHES), _UNSTATED)
    yield near("Fusion: flow", 54.66, at_worst, _gain(worst, FLOW), _UNSTATED)
    yield near("Fusion: fluctuation", -5.4, "largest fall over δ (%)", _largest_cut(runs, JITTER), _PER_PASSED)
    yield near("Fusion: congestion score", 61.14, "change over all δ (%)", _gain(runs, SCORE), _SIGNED)
    yield near("Fusion: waiting", -9.24, "change over all δ (%)", _gain(runs, WAITING), _WRECKS)


def _by_share(name: str, published: dict[float, float], measure: Measure, quantity: str, why: str) -> Iterator[Claim]:
    """One claim, with a cell for each share of CAVs. `name` has a place for the share."""
    rows = (
        near(name.format(f"{100 * share:g} %"), value, quantity, measure(share), why)
        for share, value in published.items()
    )
    return cells(name.format("20 to 80 %"), rows)


def _mixed_claims(runs: Runs) -> Iterator[Claim]:
    def excess(metric: str) -> Measure:
        all_cavs = runs.at(cav_share=1.0, error=0.15)[metric]
        return lambda share: change(runs.at(cav_share=share, error=0.15)[metric], all_cavs)

    def fusion(gain: Callable[[Runs, str], Estimate], metric: str) -> Measure:
        return lambda share: gain(runs.at(cav_share=share), metric)

    def shares(*values: float) -> dict[float, float]:
        return dict(zip(_SHARES, values, strict=True))

    more = "change from all CAVs at δ 0.15, over both arms (%)"
    overall = "change over all δ (%)"
    largest = "largest fall over δ (%)"
    more_crashes = shares(8.84, 13.84, 17.83, 21.13)
    more_jitter = shares(1.18, 2, 2.56, 3.03)
    crash_cuts = shares(-14.6, -11.8, -10.22, -9.62)
    waiting_cuts = shares(-5.9, -5.82, -3.54, -5)
    fuel_cuts = {0.8: -17, 0.2: -14.6}
    yield from _by_share("{} CAVs: crashes", more_crashes, excess(CRASHES), more, _ALIKE)
    yield from _by_share("{} CAVs: fluctuation", more_jitter, excess(JITTER), more, _PER_PASSED)
    yield from _by_share("Fusion at {} CAVs: crashes", crash_cuts, fusion(_largest_cut, CRASHES), largest, _UNSTATED)
    yield from _by_share("Fusion at {} CAVs: waiting", waiting_cuts, fusion(_gain, WAITING), overall, _WRECKS)
    yield from _by_share("Fusion at {} CAVs: fuel", fuel_cuts, fusion(_gain, FUEL), overall, _PER_PASSED)


def _exhibits(headway: Runs, fusion: Runs, mixed: Runs) -> Iterator[Exhibit]:
    caption = "Headway against error, with all CAVs and no fusion"
    yield from _figure_and_table("headway", caption, Panel(headway, IN_TIME, "headway", lines="error", legend="δ {:g}"))
    caption = "Fusion against error, with all CAVs at a headway of 0.5 s"
    yield from _figure_and_table("fusion", caption, Panel(fusion, FLOW, "error"))
    caption = "Mixed traffic at a headway of 0.5 s, over the error sizes"
    yield from _figure_and_table("mixed", caption, Panel(mixed, FLOW, "cav_share"))


def _figure_and_table(name: str, caption: str, flow: Panel) -> Iterator[Exhibit]:
    """Show all of the paper's metrics in the way in which the panel `flow` shows the flow."""
    others = [flow._replace(metric=metric) for metric in METRICS if metric != FLOW]
    yield Exhibit(name, caption, curves([flow, *others], _LABELS))
    by = list(dict.fromkeys([flow.x, flow.lines, "error"]))
    metrics = [*METRICS, "acceleration_noise_m_s2", IN_TIME, "vehicles_unfinished"]
    yield Exhibit(name, caption, flow.runs.summary(by, metrics))


PAPER = Paper(
    title="Li, Hu, Lu and Wen (2021): misperception at a cooperative signal",
    published_size="Runs of 700 s, and 2000 s in mixed traffic, at a step of 0.05 s",
    departures=(
        "A run goes on until every car has passed or crashed. Flow and crashes are per hour of the stated period.",
        "A leader's earliest and latest arrival come from bisection. Equations 10 and 11 belong to another profile.",
        "A leader is capped by the IDM, and may slow to 3 m/s. With the coasting speed as a floor none could glide.",
        "A place in a platoon takes the headway plus the time to cover a car and its gap.",
        "Filter and sensor are blended by inverse variance, since the paper does not say how they are combined.",
        "Fuel takes the tractive force in kN and the textbook rolling resistance.",
        "A car enters only into a safe gap, and the first 3 s of red show yellow, so that SUMO forces no instant stop.",
    ),
    sizes={
        "quick": Size(seeds=1, seconds=150, step=0.2),
        "full": Size(seeds=5, seconds=700, step=0.2),
        "paper": Size(seeds=10, seconds=700, step=0.05, as_published=True),
    },
    run=run,
)
