"""Li, Hu, Lu and Wen (2021): what misperception does at a cooperative signal, and what fusion wins back."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from .claims import Claim, Estimate, change, highest, lowest, mean, near, negative, positive, under
from .paper import Exhibit, Findings, Paper, Size, Sweep, prefixed
from .plots import Panel, curves
from .runs import Runs

FLOW, CRASHES, WAITING = "flow_veh_h", "crash_rate_veh_h", "total_waiting_s"
SCORE, JITTER, FUEL = "congestion_score", "acceleration_fluctuation_m2_s4", "fuel_per_passed_ml"
METRICS = {
    FLOW: "Flow Q (veh/h)",
    CRASHES: "Crashed vehicles A (veh/h)",
    WAITING: "Total waiting E (s)",
    SCORE: "Congestion score C",
    JITTER: "Fluctuation f (m²/s⁴)",
    FUEL: "Fuel per passed vehicle F (mL)",
}
_LABELS = METRICS | {"headway": "Headway T (s)", "error": "Error size δ", "cav_share": "Share of CAVs"}
_SHARES = (0.8, 0.6, 0.4, 0.2)
_MIXED_S = 2000

_UNSTATED = "The paper does not say how the filter reaches the driver. Ours blends by inverse variance."
_WRECKS = "Waiting hardly follows the crashes here: a wreck is removed, and so never waits at the red light."
_PER_PASSED = "It is divided by the vehicles that pass, so it moves with the flow."
_SIGNED = "C changes sign, so a percentage of it is unstable."
_OPEN = "We have not found the cause. The paper's finer step does not lower the ratio."
_ALIKE = "Human drivers differ here only in having no radio and no fusion."


def _study(size: Size, **own: Any) -> dict[str, Any]:
    road = prefixed("network", length=500, exit_length=20, green=60, yellow=3, red=57, speed_limit=20)
    traffic = prefixed("network", flow=1500, vehicles=200, entry_speed=15, speed_spread=0, car_length=6, car_gap=1.2)
    driving = {"controller.desired_speed": 15, "controller.humans": True, "sensing.v2v_range": 100}
    return {"seeds": size.seeds, "step": size.step, "end": size.seconds, "settings": road | traffic | driving} | own


def _at_headways(headways: list[float]) -> dict[str, Any]:
    """SUMO inserts by its own time gap, so that has to follow the controller's."""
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
    headway = sweep("headway", _study(size, scenarios=headways, controllers=["platoon"], grid=errors))

    close = _study(size, scenarios=_at_headways([0.5]), arms=arms)
    errors = {"sensing.error": size.pick((0.05, 0.15, 0.25), (0.1, 0.2))}
    fusion = sweep("fusion", close | {"grid": errors})

    close |= {"cav_share": size.pick(_SHARES), "grid": {"sensing.error": size.pick((0.15, 0.25), (0.05, 0.1, 0.2))}}
    if size.as_published:
        mixed = sweep("mixed", close | {"end": _MIXED_S, "cav_share": [1.0, *_SHARES]})
    else:
        mixed = sweep("mixed", close)
        mixed = Runs(pd.concat([fusion.at(error=mixed.levels("error")).table, mixed.table]), mixed.home)
    claims = [*_headway_claims(headway), *_fusion_claims(fusion), *_mixed_claims(mixed)]
    return Findings(claims, list(_exhibits(headway, fusion, mixed)))


def _headway_claims(runs: Runs) -> Iterator[Claim]:
    exact, worst = runs.at(error=0.0), runs.at(error=0.25)
    more = "δ 0.25 less δ 0, over all T (veh/h)"
    yield positive("A larger error brings more crashes", more, mean(worst[CRASHES] - exact[CRASHES]))
    yield negative("A larger error brings less flow", more, mean(worst[FLOW] - exact[FLOW]))

    flow = {gap: worst.at(headway=gap)[FLOW] for gap in worst.levels("headway")}
    gaps = sorted(flow)
    peak = max(gaps[1:-1] or gaps, key=lambda gap: flow[gap].mean())
    margin = lowest(mean(flow[peak] - flow[end]) for end in (gaps[0], gaps[-1]))
    quantity = f"best middle T ({peak:g} s) less the better end, at δ 0.25 (veh/h)"
    yield positive("Flow rises and then falls with the headway", quantity, margin)

    chosen, thriftiest = worst.at(headway=1.4), min(gaps, key=lambda gap: worst.at(headway=gap)[FUEL].mean())
    most = max(flow.values(), key=lambda values: values.mean())
    shortfall = highest([change(most, chosen[FLOW]), change(chosen[FUEL], worst.at(headway=thriftiest)[FUEL])])
    quantity = "how far flow or fuel is from its best T, at δ 0.25 (%)"
    yield under("A headway of 1.4 s balances flow and fuel", 10, quantity, shortfall)
    yield negative("Fluctuation falls as the headway grows", "slope of f over T", mean(runs.slope(JITTER, "headway")))


def _gain(runs: Runs, metric: str) -> Estimate:
    return change(runs.at(arm="fusion")[metric], runs.at(arm="sensor only")[metric])


def _largest_cut(runs: Runs, metric: str) -> Estimate:
    return lowest(_gain(at_error, metric) for _, at_error in runs.each("error"))


def _fusion_claims(runs: Runs) -> Iterator[Claim]:
    worst, at_worst = runs.at(error=0.25), "change at δ 0.25 (%)"
    unaided = worst.at(arm="sensor only")
    ratio = mean(unaided[CRASHES] / unaided[FLOW].where(unaided[FLOW] > 0))
    yield near("Almost twice as many crash as pass", 2, "crashed over passed, at δ 0.25 and T 0.5 s", ratio, _OPEN)
    yield negative("Fusion cuts crashes", at_worst, _gain(worst, CRASHES))
    yield near("Fusion: crashes", -26, at_worst, _gain(worst, CRASHES), _UNSTATED)
    yield near("Fusion: flow", 54.66, at_worst, _gain(worst, FLOW), _UNSTATED)
    yield near("Fusion: fluctuation", -5.4, "largest fall over δ (%)", _largest_cut(runs, JITTER), _PER_PASSED)
    yield near("Fusion: congestion score", 61.14, "change over all δ (%)", _gain(runs, SCORE), _SIGNED)
    yield near("Fusion: waiting", -9.24, "change over all δ (%)", _gain(runs, WAITING), _WRECKS)


def _mixed_claims(runs: Runs) -> Iterator[Claim]:
    all_cavs, excess = runs.at(cav_share=1.0, error=0.15), "change from all CAVs at δ 0.15, over both arms (%)"
    for name, metric, published, why in (
        ("crashes", CRASHES, (8.84, 13.84, 17.83, 21.13), _ALIKE),
        ("fluctuation", JITTER, (1.18, 2, 2.56, 3.03), _PER_PASSED),
    ):
        for share, value in zip(_SHARES, published, strict=True):
            found = change(runs.at(cav_share=share, error=0.15)[metric], all_cavs[metric])
            yield near(f"{100 * share:g} % CAVs: {name}", value, excess, found, why)
    for share, value in zip(_SHARES, (-14.6, -11.8, -10.22, -9.62), strict=True):
        found = _largest_cut(runs.at(cav_share=share), CRASHES)
        yield near(f"Fusion at {100 * share:g} % CAVs: crashes", value, "largest fall over δ (%)", found, _UNSTATED)
    for name, metric, by_share, why in (
        ("waiting", WAITING, dict(zip(_SHARES, (-5.9, -5.82, -3.54, -5), strict=True)), _WRECKS),
        ("fuel", FUEL, {0.8: -17, 0.2: -14.6}, _PER_PASSED),
    ):
        for share, value in by_share.items():
            found = _gain(runs.at(cav_share=share), metric)
            yield near(f"Fusion at {100 * share:g} % CAVs: {name}", value, "change over all δ (%)", found, why)


def _exhibits(headway: Runs, fusion: Runs, mixed: Runs) -> Iterator[Exhibit]:
    for name, caption, runs, x, lines, legend in (
        ("headway", "Headway against error, with all CAVs and no fusion", headway, "headway", "error", "δ {:g}"),
        ("fusion", "Fusion against error, with all CAVs at a headway of 0.5 s", fusion, "error", "arm", "{}"),
        ("mixed", "Mixed traffic at a headway of 0.5 s, over the error sizes", mixed, "cav_share", "arm", "{}"),
    ):
        yield Exhibit(name, caption, curves([Panel(runs, metric, x, lines, legend) for metric in METRICS], _LABELS))
        by = list(dict.fromkeys([x, lines, "error"]))
        yield Exhibit(name, caption, runs.summary(by, [*METRICS, "acceleration_noise_m_s2"]))


PAPER = Paper(
    title="Li, Hu, Lu and Wen (2021): misperception at a cooperative signal",
    published_size="Runs of 700 s, and 2000 s in mixed traffic, at a step of 0.05 s",
    departures=(
        "A leader's earliest and latest arrival come from bisection. Equations 10 and 11 belong to another profile.",
        "A leader is capped by the IDM, and may slow to 3 m/s. With the coasting speed as a floor none could glide.",
        "A place in a platoon takes the headway plus the time to cover a car and its gap.",
        "Filter and sensor are blended by inverse variance, since the paper does not say how they are combined.",
        "Fuel takes the tractive force in kN and the textbook rolling resistance.",
        "A car enters only into a safe gap, and the first 3 s of red show yellow, so that SUMO forces no instant stop.",
    ),
    sizes={"quick": Size(1, 150, 0.2), "full": Size(5, 700, 0.2), "paper": Size(10, 700, 0.05, as_published=True)},
    run=run,
)
