"""On generated scenarios, runs that must agree do. `--hypothesis-profile thorough` tries 1,000 of them."""

import json
import re
import tempfile
from collections import Counter
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from agreement import (
    audited,
    check_attach,
    check_baseline,
    check_cavs,
    check_energy,
    check_people,
    check_period,
    check_safety,
)
from cosim.controllers.dsip import Dsip
from cosim.controllers.platoon import Platoon
from counted import count, times_by_edge, times_in_edge_data
from generated import (
    END,
    NeverBinds,
    Seldom,
    Weaves,
    build,
    cav_settings,
    fleet_settings,
    has_signal,
    recipes,
)
from helpers import FAIR_COLLISIONS, ToolError, tool, tripinfos
from hypothesis import HealthCheck, Phase, given, reject, seed, settings
from hypothesis import strategies as st
from same_traffic import check_derivation, simulate
from signal_record import early_openings

import cosim
from cosim.simulation.identity import IRRELEVANT_INPUTS
from cosim.simulation.request import request_from


class Synchronous(Dsip):
    sync_zone: float = 20.0


class AsPublished(Synchronous):
    sync_speed: float = 6.94
    spacing: str = "front"


class LiPlatoon(Platoon):
    gap_floor: bool = False
    keep_up: bool = False
    end_margin: float | None = 0.0


CONTROLLERS = cosim.list().query("kind == 'controller'").name.unique().tolist()
CONTENDERS = [*CONTROLLERS, "eco", "slot", "hybrid", "eco+max-pressure", "eco+hybrid", Weaves, Seldom, LiPlatoon]
MANAGERS = ["slot", "dsip", "stip", "milp", "all-way-stop", "hybrid", "eco+hybrid", Synchronous, AsPublished]
TIMERS = ["actuated", "priority", "max-pressure", "eco+max-pressure", "hybrid", "eco+hybrid"]
REAL_VEHICLES = [{"cavs.driver": "human", "cavs.lag": 0.5}, {"cavs.driver": "human"}, {"cavs.lag": 0.5}]
BATCHES, BATCH_SIZE = (20, 50) if settings.get_current_profile_name() == "thorough" else (2, 8)
PARKERS = frozenset({"parking", "roadside parking", "parking at the end", "triggered", "taxi"})


def in_batches(test):
    return pytest.mark.long(pytest.mark.parametrize("batch", range(BATCHES))(test))


def on_generated(batch, examples, *strategies):
    """Like `given`, but each batch has examples of its own, and a failure is not shrunk."""
    limits = settings(max_examples=examples, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    return lambda agree: seed(batch)(limits(given(*strategies)(agree)))


def built(recipe, folder):
    try:
        return build(recipe, folder / "scenario")
    except ToolError:
        reject()


def expected_refusal(recipe, controller):
    """The words with which cosim must refuse this controller here, or None if it must run."""
    if controller in MANAGERS and "no internal lanes" in recipe["network"]:
        return "internal lanes"
    return None


def is_sumos_own_failure(recipe, error):
    """Plain SUMO too gives up if its rerouting meets a vehicle just before a stop at a lane's end."""
    return "rerouting" in recipe["options"] and re.search(r"has no valid route from edge \S+ to stop edge", str(error))


@contextmanager
def folder_for(recipe):
    """A folder in which to try a recipe. One on which SUMO itself fails is rejected."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            yield Path(folder)
        except cosim.InputError as error:
            if is_sumos_own_failure(recipe, error):
                reject()
            raise


def check(recipe, controller, share, folder):
    config = built(recipe, folder)
    given = cav_settings(recipe) | recipe["sensing"] | fleet_settings(recipe)
    options = {"seed": recipe["seed"], "cav_share": share, "settings": given}
    baseline = check_baseline(config, recipe["seed"], folder)
    assert cosim.run(config, "placebo", seed=recipe["seed"], cav_share=0).trips.equals(baseline.trips)
    placebo = audited(cosim.run(config, "placebo", **options, out=folder / "placebo"))
    assert cosim.run(config, NeverBinds, **options).trips.equals(placebo.trips)
    if refusal := expected_refusal(recipe, controller):
        with pytest.raises(cosim.InputError, match=refusal):
            cosim.run(config, controller, **options)
        check_attach("placebo", options, placebo)
        return
    controlled = audited(cosim.run(config, controller, **options, out=folder / "controlled"))
    check_safety(controlled)
    check_cavs(controlled, recipe, placebo)
    check_energy(controlled, placebo)
    check_people(controlled)
    if controller in TIMERS and recipe["junction"] == "NEMA":  # Its phases overlap, so cosim leaves it alone.
        assert controlled.summary["signals_timed"] == 0
    elif controller in TIMERS and has_signal(recipe) and recipe["junction"] != "off":
        assert early_openings(folder / "controlled/sumo/lights.xml", config.with_name("n.net.xml")) == []
    if recipe["measured"]:
        check_period(config, controller, options, recipe)
    if controller == "sumo-glosa":  # Its devices cannot be added to a SUMO that is running.
        check_attach("placebo", options, placebo)
    else:
        check_attach(controller, options, controlled)


@in_batches
def test_generated_scenarios(batch):
    @on_generated(batch, BATCH_SIZE, recipes, st.sampled_from(CONTENDERS), st.sampled_from([1, 0.5]))
    def agree(recipe, controller, share):
        with folder_for(recipe) as folder:
            check(recipe, controller, share, folder)

    agree()


@in_batches
def test_priority_with_buses(batch):
    """Few scenarios have both a signal and someone who asks for priority, unless they are made to."""

    @on_generated(
        batch,
        BATCH_SIZE // 2,
        recipes,
        st.sampled_from(["static", "actuated", "delay_based"]),
        st.sampled_from([0, 0.5]),
    )
    def agree(recipe, junction, share):
        recipe = recipe | {"junction": junction, "features": sorted({"bus lines", *recipe["features"]})}
        with folder_for(recipe) as folder:
            check(recipe, "priority", share, folder)

    agree()


@in_batches
def test_walkers_and_riders(batch):
    @on_generated(batch, BATCH_SIZE // 2, recipes, st.sampled_from(["eco", "max-pressure", "hybrid"]))
    def agree(recipe, controller):
        recipe = recipe | {"features": sorted({"crossers", "riders", *recipe["features"]})}
        with folder_for(recipe) as folder:
            check(recipe, controller, 0.5, folder)

    agree()


@in_batches
def test_hybrid_with_walkers_cyclists_and_a_tram_at_its_signal(batch):
    @on_generated(
        batch,
        BATCH_SIZE // 4,
        recipes,
        st.sampled_from(["static", "actuated"]),
        st.sampled_from(["hybrid", "eco+hybrid"]),
    )
    def agree(recipe, junction, controller):
        features = sorted({"crossers", "bicycles", "tram", *recipe["features"]})
        network = [name for name in recipe["network"] if name != "no internal lanes"]
        recipe = recipe | {"junction": junction, "features": features, "network": network, "rails": "A"}
        with folder_for(recipe) as folder:
            check(recipe, controller, 0.5, folder)

    agree()


GAPS = ["gap", "follower_gap", "left_gap", "left_follower_gap", "right_gap", "right_follower_gap", "change_gap"]


def gaps_seen(config, recipe, occlusion):
    """Every gap that a CAV sees while all drive as SUMO would, and their trips."""
    seen = [np.empty(0)]

    class LooksAround(cosim.Controller):
        decision_period = 2

        def control(self, obs):
            seen.extend(getattr(obs, column) for column in GAPS)

    result = cosim.run(config, LooksAround, seed=recipe["seed"], settings={"sensing.occlusion": occlusion})
    return np.concatenate(seen), result.trips


def check_occlusion(recipe, controller, folder):
    """Occlusion only takes neighbours out of sight, and does the same under `attach`."""
    config = built(recipe, folder)
    check_baseline(config, recipe["seed"], folder)
    (clear, clear_trips), (occluded, trips) = (gaps_seen(config, recipe, occlusion) for occlusion in (False, True))
    assert trips.equals(clear_trips)
    is_hidden = np.isfinite(clear) & np.isposinf(occluded)
    np.testing.assert_array_equal(occluded[~is_hidden], clear[~is_hidden])
    if not expected_refusal(recipe, controller):
        options = {"seed": recipe["seed"], "cav_share": 0.7, "settings": {"sensing.occlusion": True}}
        controlled = audited(cosim.run(config, controller, **options, out=folder / "controlled"))
        check_safety(controlled)
        check_attach(controller, options, controlled)


@in_batches
def test_occlusion(batch):
    @on_generated(batch, BATCH_SIZE // 4, recipes, st.sampled_from(["dsip", "idm"]))
    def agree(recipe, controller):
        recipe = recipe | {"lanes": 2, "features": sorted({"lorries", "tram", *recipe["features"]})}
        with folder_for(recipe) as folder:
            check_occlusion(recipe, controller, folder)

    agree()


@in_batches
def test_dsip_with_a_synchronisation_zone(batch):
    @on_generated(
        batch, BATCH_SIZE // 4, recipes, st.sampled_from([Synchronous, AsPublished]), st.sampled_from([1, 0.9])
    )
    def agree(recipe, controller, share):
        with folder_for(recipe) as folder:
            check(recipe, controller, share, folder)

    agree()


def check_counters(recipe, folder):
    """SUMO's edge data has every passing. It also has vehicles that come back onto the road, or vanish on an edge."""
    config = built(recipe, folder)
    every_step = f'<edgeData id="all" file="edges.xml" period="{recipe["step"]}" excludeEmpty="true"/>'
    (folder / "edges.add.xml").write_text(f"<additional>{every_step}</additional>")
    passings = count(config, folder / "out", seed=recipe["seed"], sumo_options=["+a", folder / "edges.add.xml"])

    def events(times):
        """SUMO has the vehicles of a saved state enter their edges as it is loaded."""
        return Counter((edge, time) for edge in times for time in times[edge] if time != recipe["saved_at"])

    ours, sumos = events(times_by_edge(passings)), events(times_in_edge_data(folder / "out/sumo/edges.xml"))
    assert ours <= sumos
    summary = json.loads((folder / "out/summary.json").read_text())
    if not summary["teleports"] and not summary["vehicles_removed"] and PARKERS.isdisjoint(recipe["features"]):
        assert ours == sumos


@in_batches
def test_roadside_counters(batch):
    @on_generated(batch, BATCH_SIZE // 2, recipes)
    def agree(recipe):
        with folder_for(recipe) as folder:
            check_counters(recipe, folder)

    agree()


def check_approaches(recipe, controller, folder):
    """To record approaches changes no trip, and a signal gets no delay or energy that the trips do not have."""
    config = built(recipe, folder)
    check_baseline(config, recipe["seed"], folder)
    request = request_from(config, controller=controller, seed=recipe["seed"], settings={"metrics.drain": 20})
    plain = simulate(request, folder / "without")
    recorded = simulate(replace(request, places=True), folder / "with")
    assert (recorded / "trips.csv").read_text() == (plain / "trips.csv").read_text()
    trips, approaches = pd.read_csv(recorded / "trips.csv"), pd.read_csv(recorded / "approaches.csv")
    assert approaches.delay_s.sum() <= (trips.time_loss_s + trips.depart_delay_s).sum() + 0.01 * len(trips)
    assert (approaches.delay_s >= -0.01 * approaches.vehicles).all()
    assert approaches.vehicles.sum() >= json.loads((recorded / "summary.json").read_text())["approaches"] / 2

    # A controller that is given no signal times and manages none.
    unequipped = simulate(replace(request, arm_junctions=()), folder / "unequipped")
    if controller in ("max-pressure", "queue-glosa"):
        placebo = simulate(replace(request, controller="placebo"), folder / "placebo")
        assert (unequipped / "trips.csv").read_text() == (placebo / "trips.csv").read_text()


@in_batches
def test_approaches_and_an_arm_with_no_signal(batch):
    @on_generated(
        batch, BATCH_SIZE // 2, recipes.filter(has_signal), st.sampled_from(["max-pressure", "queue-glosa", "eco"])
    )
    def agree(recipe, controller):
        with folder_for(recipe) as folder:
            check_approaches(recipe, controller, folder)

    agree()


def check_real_vehicles(recipe, controller, real, folder):
    """People who ignore advice drive as in plain SUMO, and neither they nor a lag behave otherwise under `attach`."""
    config = built(recipe, folder)
    check_baseline(config, recipe["seed"], folder)
    options = {"seed": recipe["seed"], "settings": recipe["cavs"] | real}
    placebo = cosim.run(config, "placebo", **options, out=folder / "placebo")
    assert cosim.run(config, NeverBinds, **options).trips.equals(placebo.trips)
    if "cavs.driver" in real:
        assert tripinfos(folder / "placebo/sumo/tripinfo.xml") == tripinfos(folder / "plain/trips.xml")
        ignored = options | {"settings": options["settings"] | {"cavs.compliance": 0}}
        assert cosim.run(config, controller, **ignored).trips.equals(placebo.trips)
    controlled = audited(cosim.run(config, controller, **options, out=folder / "controlled"))
    check_safety(controlled)
    check_attach(controller, options, controlled)


@in_batches
def test_human_drivers_and_lag(batch):
    @on_generated(
        batch,
        BATCH_SIZE // 2,
        recipes,
        st.sampled_from([Seldom, "queue-glosa", "eco", Weaves]),
        st.sampled_from(REAL_VEHICLES),
    )
    def agree(recipe, controller, real):
        with folder_for(recipe) as folder:
            check_real_vehicles(recipe, controller, real, folder)

    agree()


@in_batches
def test_a_derived_run_equals_a_simulated_one(batch):
    @on_generated(batch, BATCH_SIZE, recipes, st.sampled_from(list(IRRELEVANT_INPUTS)))
    def agree(recipe, controller):
        with tempfile.TemporaryDirectory() as folder:
            try:
                config = build(recipe, Path(folder, "scenario"))
                tool("sumo", "-c", config, "--seed", recipe["seed"], *FAIR_COLLISIONS[:3])
            except ToolError:
                reject()
            given = cav_settings(recipe) | recipe["measured"] | fleet_settings(recipe)
            check_derivation(config, controller, Path(folder), seed=recipe["seed"], end=END - 30, settings=given)

    agree()
