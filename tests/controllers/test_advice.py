import numpy as np
import pytest
from cosim.controllers.glosa import Glosa, speed_range
from cosim.controllers.queue_glosa import QueueGlosa
from helpers import STEADY_CAR, network, program, scenario, signalised_road, vehicle
from hypothesis import example, given
from hypothesis import strategies as st

import cosim
from cosim.sensing.queues import count_queues

LIMIT = 60 / 3.6


def observe(start, end, **columns):
    open_road = {"speed": LIMIT, "speed_limit": LIMIT, "desired_speed": LIMIT, "length": 5, "max_accel": 2.6}
    open_road |= {"in_junction": False, "junction_behind": np.inf, "signal_distance": 200}
    open_road |= dict.fromkeys(
        ("vehicles_ahead", "space_ahead", "vehicles_behind", "space_behind", "queue_count", "queue_length"), 0
    )
    return cosim.Observation(["host"], green_start=[start], green_end=[end], **open_road | columns)


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [([0, 40], [20, 60], (10, 16.667)), ([0, 30], [10, 50], (4, 6.667)), ([20, 60], [40, 80], (5, 10))],
)
def test_the_plain_range_matches_reference_values(start, end, expected):
    obs = observe(start, end)
    found = speed_range(obs.signal_distance, obs.green_start, obs.green_end, obs.speed_limit)
    assert np.concatenate(found) == pytest.approx(expected, abs=5e-4)


def test_the_queue_aware_range_matches_its_reference_value():
    obs = observe([20, 60], [40, 80], vehicles_ahead=3, queue_count=3, queue_length=25)
    assert QueueGlosa().top_speed(obs)[0] == pytest.approx(7.203, abs=5e-4)
    assert QueueGlosa(tail_gap=0).top_speed(obs)[0] == pytest.approx(200 / (20 + 1.8 + 1.9 * 3))


@pytest.mark.parametrize(
    ("guarded", "tail_bound", "top"), [(False, True, 7.203), (True, False, 7.273), (False, None, 7.273)]
)
def test_the_bound_for_the_tail_can_be_set_apart_from_the_guard(guarded, tail_bound, top):
    obs = observe([20, 60], [40, 80], vehicles_ahead=3, queue_count=3, queue_length=25)
    assert QueueGlosa(guarded=guarded, tail_bound=tail_bound).top_speed(obs)[0] == pytest.approx(top, abs=5e-4)


def test_with_a_countdown_no_queue_takes_no_time():
    assert QueueGlosa(countdown=True).top_speed(observe([20, 60], [40, 80]))[0] == pytest.approx(10)


def test_with_a_countdown_the_host_holds_one_speed_while_the_queue_moves_off():
    advice = {"guarded": False, "always": True, "countdown": True, "glide": 4, "grace": 0}
    settings = {f"controller.{name}": value for name, value in advice.items()}
    settings |= {"network.queued": 2, "network.dawdle": False, "cavs.ids": "host"}
    steps = cosim.run("standing-queue", "queue-glosa", end=25, settings=settings, trajectories=True).trajectories
    speed = steps.query("id == 'host' and time_s > 5").speed_m_s
    # Braking at 4 m/s² to v and holding it covers 200 m in 20 + 1.8 + 2 * 1.9 s if v is 7.4 m/s.
    assert [speed.min(), speed.max()] == pytest.approx([7.4, 7.4], abs=0.1)


def test_advice_does_not_saw_while_a_queue_moves_off():
    driver = {"headway": 0.8, "min_gap": 5, "max_accel": 4, "comfort_decel": 4, "max_decel": 9}
    advice = {"min_speed": 0, "clear_speed": 0, "glide": 4}
    settings = {f"controller.{name}": value for name, value in (driver | advice).items()}
    steps = cosim.run("standing-queue", "idm+queue-glosa", end=28, settings=settings, trajectories=True).trajectories
    rolling = steps.query("id == 'host' and time_s > 21")
    assert rolling.speed_m_s.min() > 1
    assert rolling.acceleration_m_s2.min() > -0.1


def test_a_queue_that_outlasts_the_green_sends_the_vehicle_to_the_next():
    obs = observe([10, 70], [20, 80], signal_distance=290, vehicles_ahead=8, space_ahead=60)
    assert QueueGlosa().top_speed(obs)[0] == pytest.approx(290 / 70)


@given(
    controller=st.sampled_from([Glosa(), QueueGlosa()]),
    speed=st.floats(0, LIMIT),
    distance=st.floats(0, 300) | st.just(np.inf),
    start=st.floats(0, 90) | st.sampled_from([np.nan, np.inf]),
    green=st.floats(0.5, 60) | st.just(np.inf),
    ahead=st.integers(0, 40),
    in_junction=st.booleans(),
)
@example(controller=Glosa(), speed=LIMIT, distance=200, start=20, green=20, ahead=0, in_junction=False)
@example(controller=QueueGlosa(), speed=LIMIT, distance=200, start=20, green=20, ahead=0, in_junction=False)
def test_advice_is_finite_gentle_and_within_the_limit(controller, speed, distance, start, green, ahead, in_junction):
    queue = {"vehicles_ahead": ahead, "queue_count": ahead, "queue_length": 7.5 * ahead, "in_junction": in_junction}
    windows = [start, start + green + 30], [start + green, start + 2 * green + 30]
    if np.isinf(distance):
        windows = [np.nan] * 2, [np.nan] * 2
    obs = observe(*windows, speed=speed, signal_distance=distance, **queue)
    advised = controller.control(obs).speeds(obs)[0]
    floor = controller.clear_speed if in_junction else controller.min_speed
    arrives_at_red = np.isfinite(start) and distance < 0.99 * LIMIT * start
    if np.isinf(distance) or speed < 1:
        assert np.isnan(advised)
    elif arrives_at_red and (ahead == 0 or type(controller) is Glosa):
        assert np.isfinite(advised)
    if not np.isnan(advised):
        assert max(speed - 0.6, min(floor, speed)) - 1e-9 <= advised <= LIMIT


@given(st.lists(st.tuples(st.integers(0, 2), st.sampled_from([0.0, 8.0])), max_size=12), st.randoms())
def test_the_queue_sensor_equals_counting_by_eye(vehicles, random):
    lane, speed = (np.array([v[n] for v in vehicles]) for n in (0, 1))
    distance = np.array(random.sample(range(300), len(vehicles)), dtype=float)
    found = count_queues(lane, distance, speed, np.full(len(lane), 5.0), np.full(len(lane), 2.0))
    for row in range(len(lane)):
        ahead, behind = ((lane == lane[row]) & (side * (distance - distance[row]) > 0) for side in (-1, 1))
        standing = ahead & (speed == 0)
        expected = [
            ahead.sum(),
            7 * ahead.sum(),
            behind.sum(),
            7 * behind.sum(),
            standing.sum(),
            max(distance[standing] + 5, default=0),
        ]
        assert [column[row] for column in found] == expected


def host_trip(folder, controller, queued):
    """A car enters 400 m before a red light at which mopeds, which are never CAVs, wait."""
    types = STEADY_CAR + '<vType id="human" vClass="moped" maxSpeed="50" decel="10" length="5" accel="2.6" sigma="0"/>'
    queue = "".join(vehicle(f"q{n}", "AB BC", kind="human", speed=0, position=399 - 7.6 * n) for n in range(queued))
    light = program("B", (40, "r"), (40, "G"))
    config = scenario(signalised_road(folder), types + queue + vehicle("host", "AB BC"), light, step_length=0.5)
    return cosim.run(config, controller).trips.set_index("id").loc["host"]


@pytest.mark.parametrize("controller", ["glosa", "queue-glosa"])
def test_an_advised_car_rolls_through_and_burns_less_by_every_model(tmp_path, controller):
    advised, placebo = host_trip(tmp_path, controller, 0), host_trip(tmp_path, "placebo", 0)
    assert (advised.stops, placebo.stops) == (0, 1)
    assert advised.travel_time_s <= placebo.travel_time_s + 0.5
    for model in ("fuel_g", "vt_micro_ml", "akcelik_ml"):
        assert advised[model] < placebo[model]


def test_only_queue_aware_advice_reaches_a_queue_as_it_moves_off(tmp_path):
    assert host_trip(tmp_path, "queue-glosa", 8).stops == 0
    assert host_trip(tmp_path, "glosa", 8).stops == 1


def test_advice_does_not_hold_up_the_junction_behind(tmp_path):
    """A platoon leaves a green for a red 150 m on. All that clear the first signal under the placebo still do."""
    light = 'type="traffic_light"'
    nodes = {"A": (0, 0), "B": (300, 0, light), "C": (450, 0, light), "D": (600, 0), "N": (300, 99), "S": (300, -99)}
    net = network(tmp_path, nodes, ["A B", "B C", "C D", "N B", "B S"])
    platoon = "".join(vehicle(f"c{n}", "AB BC CD", speed=0, position=290 - 7.6 * n) for n in range(25))
    lights = program("B", (26, "rrGG"), (99, "GGrr")) + program("C", (70, "r"), (55, "G"))
    config = scenario(net, STEADY_CAR + platoon, lights, step_length=0.5)

    def through(controller, **settings):
        steps = cosim.run(config, controller, end=40, settings=settings, trajectories=True).trajectories
        return steps[steps.lane == "BC_0"].id.nunique()

    assert through("queue-glosa") >= through("placebo") - 1
    assert through("queue-glosa", **{"controller.clear_speed": 0}) <= through("placebo") - 4


@pytest.mark.parametrize("step", [0.1, 0.5, 1.0])
def test_a_driver_who_dawdles_follows_advice_in_every_step(step):
    class Slow(cosim.Controller):
        automates = False

        def control(self, obs):
            return cosim.advise(9, decel=0.5)

    result = cosim.run("approach", Slow, step=step, end=25, trajectories=True)
    first = result.trajectories.query(f"id == '{result.trajectories.id[0]}'")
    assert first.acceleration_m_s2.iloc[2 : round(5 / step)].tolist() == pytest.approx([-0.5] * (round(5 / step) - 2))
    assert set(first.speed_m_s.tail(round(2 / step))) == {9}
