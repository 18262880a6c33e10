"""What must hold of any run on a generated scenario: it agrees with plain SUMO, with `attach` and with itself."""

import json
import shutil
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from generated import (
    END,
    always_equipped,
)
from helpers import FAIR_COLLISIONS, ToolError, own_simulation, tool, tripinfos
from hypothesis import reject
from pandas.testing import assert_frame_equal

import cosim

EXACT = ["id", "is_cav", "status", "depart_s", "arrival_s", "travel_time_s", "teleports", "collided", "slow_stops"]
EXACT_OF_PEOPLE = ["id", "status", "depart_s", "walk_m", "wait_s", "longest_wait_s", "longest_kerb_wait_s"]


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
    if expected.people is not None:
        assert_frame_equal(result.people[EXACT_OF_PEOPLE], expected.people[EXACT_OF_PEOPLE])
    if expected.pedestrian_conflicts is not None:
        assert result.pedestrian_conflicts.equals(expected.pedestrian_conflicts)
    # Only tripinfo has the step in which a vehicle arrives, or is taken off the road.
    assert np.abs(result.trips.distance_m - expected.trips.distance_m).max() < 20 * step
    undisturbed = expected.trips.query("teleports == 0 and status != 'removed'").index
    assert result.trips.stops[undisturbed].sum() == pytest.approx(expected.trips.stops[undisturbed].sum(), abs=2)
    assert result.trips.fuel_g.sum() == pytest.approx(expected.trips.fuel_g.sum(), rel=0.05, abs=5 * step)
    for metric in ("energy_kj_per_km", "akcelik_ml_per_km", "delay_s", "waiting_time_s"):
        assert (result.summary[metric] is None) == (expected.summary[metric] is None), metric
        near = pytest.approx(expected.summary[metric] or 0, rel=0.05, abs=step if metric.endswith("_s") else 0.1)
        assert (result.summary[metric] or 0) == near, metric


def check_safety(result):
    summary, collisions, conflicts = result.summary, result.collisions, result.conflicts
    assert summary["collisions"] == len(collisions)
    assert summary["crashes"] == len(collisions) - collisions.map_overlap.sum() >= summary["rear_end_collisions"]
    if summary["conflicts"] is not None:
        excused = conflicts[conflicts.map_overlap.astype(bool)]
        assert summary["near_misses"] == summary["conflicts_under_1_s"] - len(excused)
        assert (excused.pet_s == 0).all()
        assert collisions.map_overlap.sum() <= summary["map_overlaps"] <= collisions.map_overlap.sum() + len(excused)


def check_cavs(result, recipe, placebo):
    """The same vehicles are CAVs under every controller, and only those that the settings admit."""
    ours, theirs = (run.trips.drop_duplicates("id").set_index("id") for run in (result, placebo))
    both = ours.index.intersection(theirs.index)
    assert ours.is_cav[both].equals(theirs.is_cav[both])
    is_always = ours.type.isin(always_equipped(recipe))
    assert ours.is_cav[is_always].all()
    if always_equipped(recipe):  # A trip has the type with which it ends, and the calibrator may have changed that.
        is_always |= ours.type == "van"
    if "cavs.ids" in recipe["cavs"]:
        assert ours.index[ours.is_cav & ~is_always].str.startswith(("east.", "north.")).all()


def check_energy(result, placebo):
    """Whatever burns fuel has an energy, its parts add up, and a vehicle has the same powertrain in every arm."""
    trips = result.trips
    assert trips.energy_kj[trips.akcelik_ml.notna()].notna().all()
    used = trips[trips.energy_kj.notna()].fillna({"tank_ml": 0, "battery_wh": 0})
    in_fuel = used.energy_kj - 3.6 * used.battery_wh
    assert ((32 * used.tank_ml - 0.01 <= in_fuel) & (in_fuel <= 35.9 * used.tank_ml + 0.01)).all()
    both = used.merge(placebo.trips.dropna(subset="powertrain"), on=["id", "type"])
    assert both.powertrain_x.tolist() == both.powertrain_y.tolist()


def check_people(result):
    """Every person in SUMO's personinfo has a row, a finished walk loses what SUMO says, and nobody counts twice."""
    summary, people, trips = result.summary, result.people, result.trips
    if people is None:
        assert summary["person_delay_s"] == pytest.approx(summary["delay_s"])
        return
    sumos = {each.get("id"): each for each in ET.parse(result.folder / "sumo/tripinfo.xml").iter("personinfo")}
    # One who is gone within the step in which they set off, as when SUMO drops their car, is never seen.
    seen = {name for name, each in sumos.items() if float(each.get("depart")) >= 0 and float(each.get("duration"))}
    assert set(people.id) == seen
    manifest = json.loads((result.folder / "manifest.json").read_text())
    for person in people[(people.status == "finished") & (people.depart_s > manifest["begin_s"])].itertuples():
        losses = [float(walk.get("timeLoss")) for walk in sumos[person.id].iter("walk")]
        assert person.walk_loss_s == pytest.approx(sum(losses), abs=len(losses) * (manifest["step_s"] + 0.5)), person
    assert (people.longest_kerb_wait_s <= people.longest_wait_s).all()
    assert (people.wait_s <= people.walk_loss_s + manifest["step_s"]).all()
    assert len(people) <= summary["people"] <= len(people) + len(trips)
    assert people.ride_delay_s.sum() <= (trips.occupants * (trips.time_loss_s + trips.depart_delay_s)).sum() + 0.01


def check_period(config, controller, options, recipe):
    """A warm-up and a drain choose the trips that count, and all of those were due in the measured time."""
    measured, begin = recipe["measured"], recipe["saved_at"] or 0
    end, settings = END - 30, options["settings"] | measured
    result = audited(cosim.run(config, controller, **options | {"settings": settings}, end=end))
    check_safety(result)
    due = (result.trips.depart_s - result.trips.depart_delay_s).dropna()
    if warm_up := measured.get("metrics.warm_up"):
        assert (due >= begin + warm_up - 1e-3).all()
        assert (result.collisions.time_s > begin + warm_up).all()
    assert (due < end).all()
