"""Yue, Liang and Qin: speed advice that knows of the queue at the light."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..metrics.fuel import vt_micro
from ..reporting.drawing import SERIES_COLOURS, as_svg
from .claims import Claim, Exact, between, cells, change, near, over, under
from .paper import Exhibit, Findings, Paper, Size, Sweep, prefixed
from .plots import grid, shared_legend
from .runs import Runs, read

# The paper's host vehicles.
HV0 = "HV0 (IDM)"
HV1 = "HV1 (plain)"
HV2 = "HV2 (queue-aware)"
PRINTED = "HV2 as printed"

_LINE_M = 200.0
"""The distance from where the host starts to the stop line."""
_BEYOND_M = 400.0
"""The distance to a place at which every host is back up to speed."""
_CAR_M = 5.0
_RED_S = 20
_QUEUE = 11
"""The number of cars in the paper's queue."""
_SETTLED_S = 5
"""The first seconds go to slowing from the limit to the advice."""
_STANDING_M_S = 0.1
_METRICS = ["collisions", "fuel_to_line_ml", "fuel_beyond_ml", "time_to_line_s", "stops", "min_gap_m"]

# The known reasons for which a claim may differ.
_FLOOR = "No steady speed covers 200 m on less than 15.5 mL under VT-Micro."
_LEAD = "The paper's HV0 follows a lead vehicle that it does not describe."
_TAIL = "The printed rule times the stop line, and the queue's tail stands 110 m before it."
_CRAWL = "To stay behind the tail the host must crawl, and then speed up before the line."


class _Figure(NamedTuple):
    """A published value, with the known reason for which ours may differ."""

    value: float
    why: str = ""


class _View(NamedTuple):
    """The columns of a host's trajectory that one panel shows."""

    x: str
    y: str


_AXIS_LABELS = {
    "time_s": "Time (s)",
    "place_m": "Distance (m)",
    "speed_m_s": "Speed (m/s)",
    "rate_ml_s": "VT-Micro fuel rate (mL/s)",
    "fuel_ml": "Cumulative fuel (mL)",
}


def _study(size: Size, queues: list[int], green: int) -> dict[str, Any]:
    idm = prefixed("controller", headway=0.8, min_gap=5, max_accel=4, comfort_decel=4, max_decel=9)
    advice = prefixed("controller", min_speed=0, clear_speed=0, glide=4, accel=1.5, grace=0)
    scene = prefixed("network", red=_RED_S, green=green)
    aware = advice
    if not any(queues):
        # An advised host reaches the line as it turns green. One that heeded the red would brake just before.
        scene["network.enforce_red"] = False
        advice["sensing.visual_range"] = 0
        aware = advice | {"controller.start_loss": 0}
    blind = {"controller.guarded": False}
    arms = {
        HV0: {"controller": "idm"},
        HV1: {"controller": "idm+glosa", "settings": advice | blind},
        HV2: {"controller": "idm+queue-glosa", "settings": aware},
    }
    if any(queues):
        arms[PRINTED] = {"controller": "idm+queue-glosa", "settings": aware | blind}
    return {
        "scenario": "standing-queue",
        "seeds": 1,
        "step": size.step,
        "end": size.seconds,
        "trajectories": True,
        "settings": idm | scene | {"sensing.preset": "yue"},
        "grid": {"network.queued": queues},
        "arms": arms,
    }


def run(sweep: Sweep, size: Size) -> Findings:
    free = sweep("free-road", _study(size, [0], green=20)).measuring(_measure)
    queues = sweep("queue", _study(size, size.pick((3, 6, _QUEUE)), green=30)).measuring(_measure)
    queue = queues.at(queued=_QUEUE)
    table = pd.concat([free.table, queues.table])[["queued", "arm", *_METRICS]]
    exhibits = [
        Exhibit("queue", "Eleven cars queued, in grey. A cross marks a collision", _trips(queue)),
        Exhibit("free-road", "The free road. HV2 hides HV1 where they coincide", _trips(free)),
        Exhibit("hosts", "Each host, to the line and to 200 m beyond it. One that crashed has no fuel figure", table),
    ]
    return Findings([*_free_claims(free), *_queue_claims(queue)], exhibits)


def _paths(folder: Path) -> pd.DataFrame:
    """Every car's trajectory, with `place_m` counted from where the host starts."""
    paths = read(folder, "trajectories")
    return paths.assign(place_m=paths["x_m"] - paths.loc[paths["id"] == "host", "x_m"].iloc[0])


def _host(folder: Path) -> pd.DataFrame:
    """The host's trajectory up to any crash, with its fuel and its gap."""
    paths, crashes = _paths(folder), read(folder, "collisions")
    host = paths[(paths["id"] == "host") & ~(paths["time_s"] > crashes["time_s"].min())]
    rate, _ = vt_micro(host["speed_m_s"].to_numpy(), host["acceleration_m_s2"].to_numpy())
    queued = paths["id"].nunique() - 1
    tail = paths[paths["id"] == f"queue.{queued - 1}"].set_index("time_s")["place_m"]
    measured: pd.DataFrame = host.assign(
        rate_ml_s=rate,
        fuel_ml=(rate * host["time_s"].diff().fillna(0)).cumsum(),
        gap_m=host["time_s"].map(tail) - _CAR_M - host["place_m"],
    )
    return measured


def _measure(folder: Path) -> dict[str, float]:
    host = _host(folder)

    def on_reaching(place: float, column: str) -> float:
        return float(np.interp(place, host["place_m"], host[column], right=math.nan))

    stands = host["speed_m_s"] < _STANDING_M_S
    comes_to_rest = stands & ~stands.shift(fill_value=True)
    settled = host.loc[(host["time_s"] > _SETTLED_S) & (host["place_m"] <= _LINE_M), "speed_m_s"]
    return {
        "fuel_to_line_ml": on_reaching(_LINE_M, "fuel_ml"),
        "fuel_beyond_ml": on_reaching(_BEYOND_M, "fuel_ml"),
        "time_to_line_s": on_reaching(_LINE_M, "time_s"),
        "stops": int(comes_to_rest.sum()),
        "min_gap_m": host["gap_m"].min(),
        "speed_range_m_s": settled.max() - settled.min(),
    }


def _value(runs: Runs, arm: str, metric: str) -> Exact:
    return Exact(runs.at(arm=arm)[metric].mean())


def _saving(runs: Runs, metric: str) -> Exact:
    return Exact(change(runs.at(arm=HV2)[metric], runs.at(arm=HV0)[metric]).mean)


def _fuel_claims(
    runs: Runs, scene: str, *, hv0: _Figure, hv2: _Figure, percent: float, why_no_saving: str = ""
) -> Iterator[Claim]:
    """The claims on the fuel of HV0 and HV2 to the line, on the change between them, and that advice saves fuel."""
    fuel = "fuel_to_line_ml"
    levels = [
        near(f"{scene}: fuel of HV0", hv0.value, "to the line (mL)", _value(runs, HV0, fuel), hv0.why),
        near(f"{scene}: fuel of HV2", hv2.value, "to the line (mL)", _value(runs, HV2, fuel), hv2.why),
        near(f"{scene}: HV2 against HV0", percent, "change in fuel to the line (%)", _saving(runs, fuel), hv2.why),
    ]
    yield from cells(f"{scene}: fuel to the line", levels)
    saving = _saving(runs, "fuel_beyond_ml")
    yield under(f"{scene}: advice saves fuel", 0, "change in fuel to 200 m past the line (%)", saving, why_no_saving)


def _free_claims(runs: Runs) -> Iterator[Claim]:
    one, other = (_host(runs.at(arm=arm).only_folder())["place_m"].reset_index(drop=True) for arm in (HV1, HV2))
    apart = Exact((one - other).abs().max())
    yield under("Free road: HV1 and HV2 coincide", 1, "largest distance between them (m)", apart)
    earlier = Exact(_value(runs, HV2, "time_to_line_s").mean - _value(runs, HV0, "time_to_line_s").mean)
    yield under("Free road: advised hosts arrive before HV0", 0, "HV2 less HV0, at the line (s)", earlier)
    yield from _fuel_claims(runs, "Free road", hv0=_Figure(39.9, _LEAD), hv2=_Figure(9.2, _FLOOR), percent=-77)


def _queue_claims(runs: Runs) -> Iterator[Claim]:
    yield over("Queue: plain advice hits the tail", 0, "collisions", _value(runs, HV1, "collisions"))
    for arm, name, why in ((HV2, "with our bound for the tail", ""), (PRINTED, "as printed", _TAIL)):
        claim = f"Queue: queue-aware advice avoids the collision, {name}"
        yield between(claim, 0, "collisions", _value(runs, arm, "collisions"), "none", (-math.inf, 1), why)
    steady = _value(runs, HV2, "speed_range_m_s")
    yield under("Queue: HV2 passes at constant speed", 1, "range of speed from 5 s to the line (m/s)", steady, _CRAWL)
    yield from _fuel_claims(
        runs, "Queue", hv0=_Figure(43.9), hv2=_Figure(23.2, _CRAWL), percent=-47, why_no_saving=_CRAWL
    )


@as_svg
def _trips(runs: Runs) -> Figure:
    """Each host's distance, speed and fuel rate over time, and its fuel over distance."""
    figure, places = grid(4, columns=2)
    distance_axes, speed_axes, rate_axes, fuel_axes = places
    _scene(distance_axes, runs.at(arm=HV0).only_folder())
    views = {
        distance_axes: _View(x="time_s", y="place_m"),
        speed_axes: _View(x="time_s", y="speed_m_s"),
        rate_axes: _View(x="time_s", y="rate_ml_s"),
        fuel_axes: _View(x="place_m", y="fuel_ml"),
    }
    for ((arm,), own), colour in zip(runs.each("arm"), SERIES_COLOURS, strict=False):
        host = _host(own.only_folder()).query(f"place_m <= {_BEYOND_M}")
        for axes, (x, y) in views.items():
            axes.plot(host[x], host[y], color=colour, label=arm)
            axes.set(xlabel=_AXIS_LABELS[x], ylabel=_AXIS_LABELS[y])
            if own["collisions"].any():
                axes.plot(host[x].iloc[-1], host[y].iloc[-1], "X", color=colour, ms=9, mec="#222222")
    fuel_axes.axvline(_LINE_M, color="#999999", ls=":", label="stop line")
    shared_legend(figure)
    return figure


def _scene(axes: Axes, folder: Path) -> None:
    """Draw the queued cars and the red light behind the hosts' paths."""
    for _, car in _paths(folder).query(f"id != 'host' and place_m <= {_BEYOND_M}").groupby("id"):
        axes.plot(car["time_s"], car["place_m"], color="#cccccc", lw=0.8)
    axes.hlines(_LINE_M, 0, _RED_S, color="#cc0000", lw=3, label="red light")


_SIZE = Size(seeds=1, seconds=62, step=0.1)
PAPER = Paper(
    title="Yue, Liang and Qin: queue-aware speed advice",
    published_size="One run for each host. Nothing in it is random, so there are no intervals",
    departures=(
        "The IDM's closing speed is own less leader's. With the printed sign a car brakes far too late.",
        "VT-Micro's coefficient of a·v² is negative, and acceleration is clamped to the range that it was fitted to.",
        "The queue delay is never defined. Ours is 1.8 s plus 1.9 s a car, calibrated to the IDM's discharge.",
        "HV2 also keeps behind the queue's tail until that moves. 'HV2 as printed' does not.",
        "With a queue the green lasts 30 s, since eleven cars do not clear in 20 s.",
        "Hosts enter at the limit as the red begins. On the free road the advised ones trust the green to come.",
    ),
    sizes=dict.fromkeys(("quick", "full", "paper"), _SIZE),
    run=run,
)
