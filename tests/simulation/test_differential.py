"""On generated scenarios, runs that must agree do. `--hypothesis-profile thorough` tries 2,000 of them."""

import json
import shutil
import tempfile
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
from generated import END, NeverBinds, build, recipes
from helpers import FAIR_COLLISIONS, ToolError, own_simulation, tool, tripinfos
from hypothesis import HealthCheck, Phase, given, reject, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import cosim

CONTROLLERS = cosim.list().query("kind == 'controller'").name.unique().tolist()
EXACT = ["id", "is_cav", "status", "depart_s", "arrival_s", "travel_time_s", "teleports", "collided", "slow_stops"]


def audited(result):
    assert result.summary["audit_mismatches"] == 0, result.notes
    return result


def check_baseline(config, seed, folder):
    plain = shutil.copytree(config.parent, folder / "plain")
    outputs = ["--tripinfo-output", plain / "trips.xml", "--tripinfo-output.write-undeparted"]
    outputs += ["--statistic-output", plain / "statistics.xml"]
    try:
        tool("sumo", "-c", plain / config.name, "--seed", seed, *FAIR_COLLISIONS[:3], *outputs)
    except ToolError:
        reject()
    baseline = audited(cosim.run(config, seed=seed, cav_share=0, out=folder / "baseline"))
    assert tripinfos(folder / "baseline/sumo/tripinfo.xml") == tripinfos(plain / "trips.xml")
    counts = {item.tag: item.attrib for item in ET.parse(plain / "statistics.xml").getroot()}
    assert baseline.summary["vehicles_undeparted"] == int(counts["vehicles"]["waiting"])
    assert baseline.summary["vehicles_unfinished"] == int(counts["vehicles"]["running"])
    return baseline


def check_attach(controller, options, expected):
    command = json.loads((expected.folder / "manifest.json").read_text())["sumo_command"]
    with (
        own_simulation(*command[1:], collisions=(), quiet=()) as sumo,
        cosim.attach(sumo, controller, **options) as session,
    ):
        while sumo.simulation.getTime() < END - 1e-6:
            sumo.simulationStep()
        step = sumo.simulation.getDeltaT()
    result = audited(session.result)
    assert_frame_equal(result.trips[EXACT], expected.trips[EXACT])
    assert result.conflicts.equals(expected.conflicts)
    assert result.collisions.equals(expected.collisions)
    # Only tripinfo has the step in which a vehicle arrives, or is taken off the road.
    assert np.abs(result.trips.distance_m - expected.trips.distance_m).max() < 20 * step
    undisturbed = expected.trips.query("teleports == 0 and status != 'removed'").index
    assert result.trips.stops[undisturbed].sum() == pytest.approx(expected.trips.stops[undisturbed].sum(), abs=2)
    assert result.trips.fuel_g.sum() == pytest.approx(expected.trips.fuel_g.sum(), rel=0.05, abs=5 * step)
    for metric in ("akcelik_ml_per_km", "delay_s", "waiting_time_s"):
        assert (result.summary[metric] is None) == (expected.summary[metric] is None), metric
        near = pytest.approx(expected.summary[metric] or 0, rel=0.05, abs=step if metric.endswith("_s") else 0.1)
        assert (result.summary[metric] or 0) == near, metric


def check(recipe, controller, share, folder):
    try:
        config = build(recipe, folder / "scenario")
    except ToolError:
        reject()
    options = {"seed": recipe["seed"], "cav_share": share}
    baseline = check_baseline(config, recipe["seed"], folder)
    assert cosim.run(config, "placebo", seed=recipe["seed"], cav_share=0).trips.equals(baseline.trips)
    placebo = audited(cosim.run(config, "placebo", **options, out=folder / "placebo"))
    assert cosim.run(config, NeverBinds, **options).trips.equals(placebo.trips)
    if recipe["seed"] % 4 == 0:
        audited(cosim.run(config, **options, end=END - 30, settings={"metrics.warm_up": 10, "metrics.drain": 40}))
    try:
        controlled = audited(cosim.run(config, controller, **options, out=folder / "controlled"))
    except cosim.InputError:
        controller, controlled = "placebo", placebo
    if controller == "sumo-glosa":
        controller, controlled = "placebo", placebo
    check_attach(controller, options, controlled)


@pytest.mark.long
@settings(
    max_examples=settings.default.max_examples if settings.get_current_profile_name() == "thorough" else 12,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
@given(recipes, st.sampled_from(CONTROLLERS), st.sampled_from([1, 0.5]))
def test_generated_scenarios(recipe, controller, share):
    with tempfile.TemporaryDirectory() as folder:
        check(recipe, controller, share, Path(folder))
