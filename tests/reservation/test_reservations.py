"""The schedules and the motion that keeps them, apart from any traffic."""

import math
from itertools import combinations, pairwise
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from cosim.controllers.dsip import Dsip
from cosim.controllers.milp import Milp
from cosim.controllers.scheduling.program import Job, Pair, solve
from cosim.controllers.slot import Slot
from cosim.networks import Cross
from helpers import own_simulation
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import cosim
from cosim.engine.roads import read_network
from cosim.reservation.claims import Claim, Rules
from cosim.reservation.motion import Limits, Motion, approach, highest_entry_speed, passage, shortest_time
from cosim.road.lines import Line
from cosim.road.turns import Turns
from cosim.road.ways import Ways

LIMITS = Limits(accel=2.0, decel=3.0, speed=14.0)
CAR, BUS = cosim.Size(5, 1.8), cosim.Size(12, 2.5)


def arrival(name, way, distance, speed=12.0, size=CAR, ahead=None, row=0, reaction=1.0, min_gap=2.5):
    traits = size, min_gap, 2.6, 4.5, reaction
    return cosim.Arrival(name, row, distance, False, speed, ahead, True, True, way, *traits, speed, speed, speed, 30.0)


class Lane:
    """A way given by its zones alone, as the papers' examples are."""

    def __init__(self, name, length=14.4):
        self.entry_lane = self.exit_lane = name
        self.length = length
        self.zones = {}

    def conflict(self, second, size, second_size, cell=None):
        if second is self:
            return cosim.Conflict(((size.length, 0.0),), (), -math.inf)
        return cosim.Conflict(self.zones[second], (), math.inf)


def steady(way, time, speed, size=CAR):
    plan = Motion([(time, 0.0, speed, 0.0)])
    return Claim(arrival(way.entry_lane, way, 100, speed, size), way, time, speed, speed, plan, plan)


class StillScene(SimpleNamespace):
    """A junction at one instant, with a perfect radio and nobody else about."""

    junction, entry_lanes = "x", 4

    def exit_room(self, way):
        return math.inf

    def stranger_near(self, *_):
        return False

    sees_stranger = sees_incident = stranger_near

    def send(self, car, message):
        self.sent[car.id] = message

    def inbox(self, car):
        return self.heard


def slots(controller, cars, rounds=1):
    controller.start(cosim.Setup(0.1, 300, None))
    scene = StillScene(arrivals=[car._replace(row=n) for n, car in enumerate(cars)], sent={})
    for number in range(rounds):
        obs = cosim.Observation([car.id for car in cars], time=number * 1e-5, step=0.1)
        obs.junctions, scene.heard = [scene], dict(scene.sent)
        controller.control(obs)
    return [pilot.claim for pilot in controller._agents["x"].values()]


@pytest.mark.parametrize(("policy", "expected"), [("fair", [0, 2, 4, 6, 8]), ("BATCH", [0, 2, 5, 3, 6])])
def test_fair_and_batch_give_the_reference_slots(policy, expected):
    north, east = Lane("north"), Lane("east")
    north.zones[east] = east.zones[north] = ((1.0, 1.0),)
    cars = [
        arrival(f"v{n}", (north, east)[n % 2], 200 + n, 10.0, ahead=f"v{n - 2}" if n > 1 else None) for n in range(5)
    ]
    claims = slots(Slot(policy=policy, clearance=0, buffer=0, look_ahead=100), cars)
    assert [claim.time - 20 for claim in claims] == pytest.approx(expected, abs=0.01)


def test_dsip_gives_the_reference_slots_whoever_decides_first():
    """A's cells are 15, 11, 7, 3 and B's are 8, 7, 6, 5."""
    cell, length, speed, rules = 3.5, 2.6, 25 / 3.6, Rules(clearance=0.5)
    a, b = Lane("A"), Lane("B")
    a.zones[b], b.zones[a] = ((3 * cell + length, cell),), ((2 * cell + length, 2 * cell),)
    a_due, b_due = steady(a, 10, speed), steady(b, 10, speed)
    assert rules.first_free(b_due, [a_due]) == pytest.approx(11.8824, abs=1e-4)
    assert rules.first_free(a_due, [b_due]) == pytest.approx(10.8744, abs=1e-4)
    assert rules.first_free(steady(b, 9, speed), [a_due]) == 9, "B fits into the gap before A"


def test_the_program_gives_the_reference_schedules():
    north, west = Lane("north"), Lane("west")
    north.zones[west], west.zones[north] = ((10.6 + 5, 3.8),), ((7.4 + 5, 7.0),)
    jobs = [Job(steady(way, 0, 12), latest=10, slowest=4) for way in (north, west)]
    crossing = solve(jobs, [Pair(0, 1, in_order=False)], Rules(0.8), node_limit=100)
    assert crossing.times == pytest.approx([1.25, 0], abs=1e-4)
    assert crossing.delay / 2 == pytest.approx(0.625, abs=1e-4)
    following = solve([jobs[0], jobs[0]], [Pair(0, 1, in_order=True)], Rules(0.8), node_limit=100)
    assert following.times == pytest.approx([0, 1.21667], abs=1e-4)


@given(st.floats(0.5, 150), st.floats(0, 14), st.floats(0.1, 1), st.floats(0, 40))
def test_an_approach_reaches_the_line_on_time_within_its_limits(distance, speed, share, delay):
    assume(speed**2 / (2 * LIMITS.decel) < distance - 0.1)
    entry = share * min(LIMITS.speed, math.sqrt(speed**2 + 2 * LIMITS.accel * distance))
    duration = shortest_time(distance, speed, entry, LIMITS) + delay
    entry = min(entry, highest_entry_speed(distance, speed, duration, LIMITS))
    motion = approach(distance, speed, duration, entry, LIMITS)
    times = np.linspace(-duration, 0, 2001)
    speeds = np.array([motion.state(time)[1] for time in times])
    assert (speeds[0], speeds[-1]) == pytest.approx((speed, entry), abs=1e-3)
    assert np.trapezoid(speeds, times) == pytest.approx(distance, abs=0.02)
    assert speeds.min() >= -1e-6 and speeds.max() <= LIMITS.speed + 1e-6
    accelerations = np.diff(speeds) / np.diff(times)
    assert -LIMITS.decel - 1e-3 <= accelerations.min() and accelerations.max() <= LIMITS.accel + 1e-3


@given(st.floats(0, 8), st.floats(0.1, 60))
def test_a_passage_tells_the_time_and_the_place_alike(speed, place):
    motion = passage((3.0, 0.0, speed, 2.0), top=8, exit_at=20, exit_speed=14)
    assert motion.state(motion.time_at(place)) == pytest.approx((place, motion.speed_at(place)), abs=1e-6)
    assert motion.speed_at(min(place, 20)) <= 8 + 1e-9


@pytest.fixture(scope="module")
def ways(tmp_path_factory):
    """Those of a real two-lane junction, each with its centre line."""
    net = Cross(lanes=2, duration=1).write(tmp_path_factory.mktemp("cross"), 1, None, None)["net-file"]
    with own_simulation("-n", net) as sumo:
        roads = read_network(sumo, detailed=True)
    made = Ways(roads, Turns(roads), np.array([400.0, 400.0]))
    lines = {}
    for path in roads.paths:
        parts = [Line.of_lane(roads.lanes[lane]) for lane in (path.source, *path.via, path.target)]
        lines[made.over([path], "sumo")] = Line.joined(parts, -parts[0].length)
    return lines


def test_a_through_car_sweeps_one_row_of_cells(ways):
    way = next(way for way in ways if (way.entry_lane, way.exit_lane) == ("south_in_1", "north_out_1"))
    cells = way.cells(cosim.Size(2.6, 1.6), 3.5)
    inside = [cells[0, row] for row in range(-2, 2)]
    assert {column for column, _ in cells} == {0}
    assert np.diff([enter for enter, _ in inside]) == pytest.approx(3.5, abs=0.41)
    assert all(3.5 + 2.6 <= leave - enter <= 3.5 + 2.6 + 0.81 for enter, leave in inside)


def bodies(claim, line, times):
    fronts = np.array([claim.plan.state(time)[0] for time in times])
    ends = np.stack([line.at(fronts), line.at(fronts - claim.car.size.length)], axis=1)
    return shapely.buffer(shapely.linestrings(ends), claim.car.size.width / 2, cap_style="flat")


REQUESTS = st.lists(st.tuples(st.integers(0, 15), st.floats(0, 12), st.booleans()), min_size=2, max_size=7)


@pytest.mark.long
@pytest.mark.parametrize("kind", [lambda **k: Slot(policy="fair", **k), Slot, Milp, lambda **k: Dsip(listen=1e-6, **k)])
@settings(max_examples=15)
@given(requests=REQUESTS)
def test_every_request_is_served_and_no_two_reservations_overlap(ways, kind, requests):
    cars, last = [], {}
    for number, (choice, spacing, is_bus) in enumerate(requests):
        way = list(ways)[choice]
        ahead = last.get(way.entry_lane)
        distance = (ahead.distance + 28 if ahead else 70) + spacing
        cars.append(arrival(f"v{number}", way, distance, size=BUS if is_bus else CAR, ahead=ahead and ahead.id))
        last[way.entry_lane] = cars[-1]
    options = {"horizon": 1e-6} if kind is Milp else {}
    claims = slots(kind(look_ahead=100, **options), sorted(cars, key=lambda car: car.distance), rounds=25)
    assert None not in claims
    for lane in last:
        in_lane = [claim.time for claim in claims if claim.way.entry_lane == lane]
        assert all(one + 1 <= other for one, other in pairwise(in_lane))
    for one, other in combinations(claims, 2):
        for shift in (-0.99, -0.5, 0, 0.5, 0.99) if one.way.entry_lane != other.way.entry_lane else (0,):
            times = np.arange(max(one.time, other.time + shift), max(one.time, other.time) + 4, 0.05)
            own, its = bodies(one, ways[one.way], times), bodies(other, ways[other.way], times - shift)
            assert not shapely.intersects(own, its).any()
