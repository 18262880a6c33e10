"""Noise, the filter and the radio: first against their formulas, then as a controller sees them in SUMO."""

import itertools
import subprocess
import sys
from collections import defaultdict

import numpy as np
import pytest
from helpers import STEADY_CAR, network, program, scenario, signalised_road, vehicle
from scipy import linalg, stats

import cosim
from cosim.basics import noise
from cosim.sensing.kalman import FleetFilter, predict
from cosim.sensing.misjudgement import blend, next_factor, variance
from cosim.sensing.own_state import OwnState
from cosim.sensing.settings import PRESETS

KEYS = np.array([noise.key_of(f"car{n}", 1) for n in range(4000)], dtype=np.uint64)


def sensing(**values):
    return {f"sensing.{name}": value for name, value in values.items()}


def watch(config, *columns, **options):
    """Run with a controller that only looks. Returns each vehicle's times and columns, and the result."""
    seen = defaultdict(list)

    class Watcher(cosim.Controller):
        def control(self, obs):
            table = np.column_stack([np.full(len(obs), obs.time), *(getattr(obs, name) for name in columns)])
            for name, row in zip(obs.ids, table, strict=True):
                seen[name].append(row)

    result = cosim.run(config, Watcher, **options)
    return {name: np.array(rows).T for name, rows in seen.items()}, result


@pytest.fixture
def convoy(tmp_path):
    """100 cars at exactly 10 m/s with 25 m between bumpers."""
    net = network(tmp_path / "convoy", {"A": (0, 0), "B": (9000, 0)}, ['A B speed="10"'])
    return scenario(net, STEADY_CAR + "".join(vehicle(n, "AB", position=3100 - 30 * n) for n in range(100)))


def test_hashed_draws_are_normal_uniform_and_independent():
    normal = noise.normal(KEYS[:, None], noise.Draw.POSITION, np.arange(10))
    assert stats.kstest(normal.ravel(), "norm").pvalue > 0.01
    assert stats.kstest(noise.uniform(KEYS, noise.Draw.LOSS), "uniform").pvalue > 0.01
    assert np.abs(np.corrcoef(normal.T) - np.eye(10)).max() < 0.06


def test_the_ou_step_matches_reference_values():
    assert next_factor(np.array(2.0), np.array(0.0), 0.25, 1, 0.05) - 1 == pytest.approx(0.951229, abs=1e-6)
    assert next_factor(np.array(1.0), np.array(1.0), 0.25, 1, 0.05) - 1 == pytest.approx(0.054533, abs=1e-6)
    assert variance(0.25, 1) ** 0.5 == pytest.approx(0.176777, abs=1e-6)


@pytest.mark.parametrize("step", [0.1, 0.5])
def test_misjudgement_has_its_mean_spread_and_correlation_time(convoy, step):
    seen, result = watch(convoy, "speed", "leader_speed", "gap", step=step, end=65, settings=sensing(error=0.25))
    factors = np.array([seen[str(n)][1:, round(5 / step) :] for n in range(1, 100)]) / np.array([[10], [10], [25]])
    lag = round(1 / step)
    for factor in factors.transpose(1, 0, 2):
        assert (factor.mean(), factor.std()) == pytest.approx((1, 0.1768), abs=0.01)
        assert np.corrcoef(factor[:, lag:].ravel(), factor[:, :-lag].ravel())[0, 1] == pytest.approx(
            np.exp(-1), abs=0.04
        )
    assert np.abs(np.corrcoef(factors.transpose(1, 0, 2).reshape(3, -1)) - np.eye(3)).max() < 0.05
    assert result.summary["speed_error_raw_m_s"] == pytest.approx(1.768, rel=0.04)


def test_the_filter_matches_reference_values():
    fleet, state = FleetFilter(0.2, 1.0), (np.array([0.0]), np.array([15.0]))
    for _ in range(4):
        state = predict(*state, np.array([1.0]), np.array([0.05]))
    assert np.concatenate(state) == pytest.approx([3.02, 15.2])
    assert np.concatenate(fleet.update(*state, np.array([3.5]), np.array([1]))) == pytest.approx(
        [3.30356, 15.24518], abs=1e-5
    )
    assert fleet.gains[1] == pytest.approx([0.59075, 0.09413], abs=1e-5)
    assert fleet.gains[-1] == pytest.approx([0.54966, 0.42443], abs=1e-5)


TICK_S = 0.05
MOTION = np.array([[1, TICK_S], [0, 1]])
PUSH = np.array([TICK_S**2 / 2, TICK_S])
TICK_NOISE = 0.1 * np.eye(2)


@pytest.mark.parametrize(("ticks", "fix_error"), [(4, 1.0), (1, 4.37), (20, 0.1)])
def test_the_filter_settles_at_the_solution_of_the_riccati_equation(ticks, fix_error):
    powers = [np.linalg.matrix_power(MOTION, n) for n in range(ticks + 1)]
    added = sum(power @ TICK_NOISE @ power.T for power in powers[:-1])
    prior = linalg.solve_discrete_are(powers[-1].T, np.array([[1.0], [0]]), added, np.array([[fix_error**2]]))
    gain = prior[0] / (prior[0, 0] + fix_error**2)
    fleet = FleetFilter(ticks * TICK_S, fix_error)
    assert fleet.gains[-1] == pytest.approx(gain, rel=1e-9)
    variances = np.concatenate(fleet.variances(np.array([10**6]), np.zeros(1)))
    assert variances == pytest.approx(np.diag(prior) - gain * prior[0], rel=1e-9)


@pytest.mark.long
@pytest.mark.parametrize("step", [0.05, 0.15, 0.5])
def test_the_fleet_filter_equals_one_textbook_filter_for_each_vehicle(step, monkeypatch):
    """Each reference filter ticks at the paper's 0.05 s, whether or not SUMO's step divides the 0.2 s between fixes."""
    logged, advance = defaultdict(list), OwnState.advance

    def logging(own):
        advance(own)
        world, filtered = own._world, own.filtered
        columns = (
            world.odometer,
            world.speed,
            world.acceleration * own.factors.own_speed,
            world.odometer + own.position_error,
            filtered.speed,
            filtered.position_variance,
            filtered.speed_variance,
        )
        for name, *row in zip(world.ids, *columns, strict=True):
            logged[name].append(row)

    monkeypatch.setattr(OwnState, "advance", logging)
    settings = sensing(error=0.25, fusion=True) | {"network.length": 150, "network.flow": 1200, "network.green": 10}
    cosim.run("approach", "glosa", step=step, end=45, settings=settings)
    assert len(logged) > 5
    ticks = round(step / TICK_S)
    for name, rows in logged.items():
        fixes = noise.normal(np.array([noise.key_of(name, 1)], dtype=np.uint64), noise.Draw.POSITION, np.arange(999))
        state, covariance = np.array([rows[0][0] + fixes[0], rows[0][1]]), np.eye(2)
        for number, (before, now) in enumerate(itertools.pairwise(rows)):
            for tick in range(1, ticks + 1):
                state = MOTION @ state + PUSH * now[2]
                covariance = MOTION @ covariance @ MOTION.T + TICK_NOISE
                if (count := number * ticks + tick) % 4 == 0:
                    fix = before[0] + (now[0] - before[0]) * tick / ticks + fixes[count // 4]
                    gain = covariance[0] / (covariance[0, 0] + 1)
                    state = state + gain * (fix - state[0])
                    covariance = covariance - np.outer(gain, covariance[0])
            assert now[3:] == pytest.approx([*state, *np.diag(covariance)], abs=1e-9, rel=0)


def test_only_a_run_with_fusion_imports_filterpy():
    script = """
import sys, cosim
for fusion in (False, True):
    cosim.run("approach", "idm", end=2, settings={"sensing.error": 0.25, "sensing.fusion": fusion})
    assert ("filterpy" in sys.modules) == fusion
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_blend_leans_to_the_surer_estimate():
    assert blend(np.array([10.0] * 2), np.array([14.0] * 2), np.ones(2), np.array([3.0, 0])).tolist() == [13, 10]


def test_fusion_shrinks_every_error_and_needs_a_live_cav_ahead(convoy):
    fused = cosim.run(convoy, "glosa", step=0.1, end=20, settings=sensing(preset="li")).summary
    for quantity in ("position_error_{}_m", "speed_error_{}_m_s", "gap_error_{}_m", "leader_speed_error_{}_m_s"):
        assert fused[quantity.format("fused")] < 0.8 * fused[quantity.format("raw")]
    for alone in ({"dead_radios": 1}, {"loss": 1}, {"v2v_range": 20}):
        deaf = cosim.run(convoy, "glosa", step=0.1, end=5, settings=sensing(preset="li", **alone)).summary
        assert deaf["gap_error_fused_m"] == deaf["gap_error_raw_m"]
        assert deaf["speed_error_fused_m_s"] < deaf["speed_error_raw_m_s"]


def test_position_error_has_its_spread_and_can_be_held(convoy):
    def gap_errors(end=10, seed=1, **values):
        settings = sensing(position_error=4.37, fix_rate=10, **values)
        seen, _ = watch(convoy, "v2v_gap", step=0.1, end=end, seed=seed, settings=settings)
        return np.array([seen[str(n)][1] for n in range(1, 100)]) - 25

    assert gap_errors().std() == pytest.approx(6.180, rel=0.03)
    held = np.vstack([gap_errors(1, seed, position_hold=True) for seed in range(10)])
    assert held.std(axis=1).max() < 1e-6
    assert held.std() == pytest.approx(6.180, rel=0.08)


def test_fixes_and_messages_do_not_depend_on_the_step(convoy):
    def gaps(step):
        # Cars appear at the end of the first step, so this puts their clocks in phase at every step length.
        begin = ["--begin", str(0.6 - step)]
        config = convoy.with_name("r.rou.xml")
        config.write_text(original.replace('depart="0"', f'depart="{0.6 - step:.2f}"'))
        values = sensing(position_error=2, fix_rate=1 / 0.6, delay_uniform=0.1, loss=0.3)
        time, gap = watch(convoy, "v2v_gap", step=step, end=12, settings=values, sumo_options=begin)[0]["5"]
        return dict(zip(time.round(3), gap.round(6), strict=True))

    original = convoy.with_name("r.rou.xml").read_text()
    fine, awkward = gaps(0.05), gaps(0.15)
    common = [time for time in awkward if time > 2]
    assert len(common) > 50
    assert [fine[time] for time in common] == pytest.approx([awkward[time] for time in common], nan_ok=True)


def test_a_delayed_position_shortens_the_gap_by_the_leaders_travel(convoy):
    seen, _ = watch(convoy, "v2v_gap", step=0.1, end=10, settings=sensing(delay_uniform=0.1))
    # Messages leave at the ends of steps, so the newest one to have arrived is always exactly one step old.
    assert seen["5"][1, 5:] == pytest.approx(25 - 10 * 0.1)


def test_latency_ages_a_leaders_message(convoy):
    seen, _ = watch(convoy, "v2v_gap", step=0.1, end=3, settings=sensing(latency=0.5))
    assert np.isnan(seen["5"][1, :5]).all()
    assert seen["5"][1, 5:] == pytest.approx(25 - 10 * 0.5)


def test_exact_sensing_is_the_default_and_sensors_have_a_range(convoy):
    seen, result = watch(convoy, "speed", "gap", "v2v_gap", end=3)
    assert pytest.approx(np.array([[10, 25, 25]] * 3)) == seen["5"][1:].T
    assert result.summary["gap_error_raw_m"] is None
    seen, _ = watch(convoy, "gap", "v2v_gap", end=3, settings=sensing(sensor_range=20))
    assert seen["5"][1:, -1] == pytest.approx([np.inf, 25])


OPTIONS = [
    {"error": 0.25},
    {"error": 0.25, "fusion": True},
    {"position_error": 4.37},
    {"delay_uniform": 3, "delay_rayleigh": 0.5},
    {"loss": 0.95},
    {"dead_radios": 0.5},
    {"v2i_range": 100},
]


@pytest.fixture
def red_light(tmp_path):
    traffic = STEADY_CAR + "".join(vehicle(f"car{n}", "AB BC", depart=3 * n) for n in range(8))
    return scenario(signalised_road(tmp_path), traffic, program("B", (45, "r"), (40, "G")), step_length=0.5)


@pytest.mark.long
@pytest.mark.parametrize("controller", ["glosa", "queue-glosa"])
def test_every_sensing_option_changes_the_advice_and_keeps_it_safe(red_light, controller):
    exact = cosim.run(red_light, controller).summary
    for option in OPTIONS:
        summary = cosim.run(red_light, controller, settings=sensing(**option)).summary
        assert summary["akcelik_ml_per_km"] != exact["akcelik_ml_per_km"], option
        assert (summary["vehicles_arrived"], summary["collisions"], summary["red_light_runs"]) == (8, 0, 0)


@pytest.mark.parametrize("preset", PRESETS)
def test_advice_saves_stops_under_every_preset(red_light, preset):
    advised = cosim.run(red_light, "queue-glosa", settings=sensing(preset=preset)).summary
    assert advised["stops_per_trip"] < cosim.run(red_light, "placebo").summary["stops_per_trip"]


@pytest.mark.long
def test_delay_and_loss_make_advice_start_later(red_light):
    def first_advice(**values):
        steps = cosim.run(red_light, "glosa", settings=sensing(**values), trajectories=True).trajectories
        return steps[steps.advised].groupby("id").time_s.min().mean()

    assert first_advice(delay_uniform=4, message_rate=1) > first_advice() + 0.5
    assert first_advice(latency=2) == pytest.approx(first_advice() + 2, abs=0.2)
    assert first_advice(loss=0.95) > first_advice() + 0.5


@pytest.mark.parametrize("deaf", [{"loss": 1}, {"dead_radios": 1}, {"delay_uniform": 1, "max_delay": 0}])
def test_with_no_messages_advice_is_the_placebo(red_light, deaf):
    assert cosim.run(red_light, "queue-glosa", settings=sensing(**deaf)).trips.equals(
        cosim.run(red_light, "placebo").trips
    )


def test_without_the_roadside_sensor_the_queue_is_unknown(red_light):
    seen, _ = watch(red_light, "vehicles_ahead", settings=sensing(roadside_range=0))
    assert not seen["car7"][1].any()
    assert watch(red_light, "vehicles_ahead")[0]["car7"][1].max() == 7


def test_a_misjudged_speed_does_not_make_advice_run_away(convoy):
    class Steady(cosim.Controller):
        def control(self, obs):
            return cosim.advise(obs.speed - 0.1 * obs.step)

    steps = cosim.run(convoy, Steady, step=0.5, end=10.5, settings=sensing(error=0.25), trajectories=True).trajectories
    assert steps[steps.time_s == 10.5].speed_m_s.to_numpy() == pytest.approx(10 - 0.1 * 9.5)
