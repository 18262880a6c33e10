"""cosim's own advice."""

import numpy as np
import pytest
from cosim.controllers.eco import Eco, cruising_speed
from helpers import STEADY_CAR, network, program, scenario, signalised_road, vehicle
from hypothesis import given
from hypothesis import strategies as st

import cosim
from cosim.road.phase_history import PhaseHistory
from cosim.road.signals import Phase


@given(st.floats(1, 20), st.floats(5, 300), st.floats(1, 60))
def test_a_glide_and_a_cruise_cover_the_distance_in_the_time(speed, distance, time):
    cruise = cruising_speed(*np.array([[speed], [distance], [time]]), 0.3)[0]
    times = np.linspace(0, time, 4001)
    covered = np.trapezoid(np.maximum(speed - 0.3 * times, cruise), times)
    if cruise > 0:
        assert covered == pytest.approx(distance, abs=0.05)
    else:
        assert covered >= distance - 0.05


def test_a_long_queue_puts_the_rendezvous_in_the_green_after_next():
    windows = {"likely_start": [[10, 70, 130]] * 2, "likely_end": [[25, 85, 145]] * 2}
    queue = {"vehicles_ahead": [4, 14], "space_ahead": [30, 105], "queue_count": [4, 14], "queue_length": [28, 103]}
    obs = cosim.Observation(["near", "far"], signal_distance=200, desired_speed=14, **windows, **queue)
    distance, time = Eco(discharge=1.7, margin=2, tail_gap=4).rendezvous(obs)
    assert distance == pytest.approx([200 - 30 - 4, 200 - 30 - 4]), "ten cross in each green, so both come fifth"
    assert time == pytest.approx([10 + 4 + 2, 70 + 4 + 2])


def test_habits_give_mean_durations_and_the_end_of_a_long_phase():
    actuated, habits = (Phase("G", 5, 50, 1), Phase("r", 20, 20, 0)), PhaseHistory()
    for phase, time in [(1, 0), (0, 7), (1, 17), (0, 37), (1, 67), (0, 87)]:
        habits.note(phase, time)
    assert habits.likely(actuated) == (Phase("G", 20, 20, 1), actuated[1])
    assert [habits.likely_end(earliest) for earliest in (92, 100, 130)] == [107, 117, 130]


def test_an_actuated_green_that_always_ends_early_is_learnt(tmp_path):
    nodes = {"W": (-500, 0), "C": (0, 0, 'type="traffic_light"'), "E": (100, 0), "S": (0, -100), "N": (0, 100)}
    net = network(tmp_path, nodes, ["W C", "C E", "S C", "C N"])
    green, other = 'minDur="8" maxDur="60"', 'minDur="20" maxDur="60"'
    lights = program("C", (30, "rrGG", green), (3, "rryy"), (30, "GGrr", other), (3, "yyrr"), kind="actuated")
    cars = STEADY_CAR + "".join(vehicle(f"v{n}", "WC CE", 60 + 50 * n + 7 * n * n % 22) for n in range(10))
    config = scenario(net, cars, lights, step_length=0.5)
    placebo, bounds, eco = (cosim.run(config, name).summary for name in ("placebo", "queue-glosa", "eco"))
    assert eco["stops_per_trip"] < bounds["stops_per_trip"] <= placebo["stops_per_trip"]
    assert eco["fuel_g_per_km"] < bounds["fuel_g_per_km"]


def test_eco_saves_by_every_fuel_model_and_keeps_the_rules():
    placebo, eco = (cosim.run("corridor", name, end=400).summary for name in ("placebo", "eco"))
    for model in ("fuel_g_per_km", "vt_micro_ml_per_km", "akcelik_ml_per_km"):
        assert eco[model] < 0.97 * placebo[model]
    assert eco["stops_per_trip"] < 0.65 * placebo["stops_per_trip"]
    assert eco["travel_time_s"] < 1.02 * placebo["travel_time_s"]
    assert eco["red_light_runs"] == eco["collisions"] == eco["instant_stops"] == 0


def test_a_lone_car_on_green_gets_no_advice(tmp_path):
    config = scenario(signalised_road(tmp_path), STEADY_CAR + vehicle("v", "AB BC"), program("B", (100, "G"), (9, "r")))
    assert cosim.run(config, "eco").summary["commands"] == 0
