"""DSIP's synchronisation zone, and the spacing of its eq. 1 (Aoki and Rajkumar)."""

import numpy as np
import pandas as pd
import pytest
from cosim.controllers.dsip import Dsip
from helpers import STEADY_CAR, network, program, scenario, vehicle

import cosim

ZONE_M = 20
ZONE = {"controller.sync_zone": ZONE_M}
TURNS = {"network.length": 160, "network.left_share": 0.2, "network.right_share": 0.2}
SYNC_SPEED = 25 / 3.6
MOPED = '<vType id="moped" vClass="moped" maxSpeed="14" sigma="0" speedDev="0"/>'
INCIDENTS = ("collisions", "junction_contacts", "teleports", "instant_stops", "red_light_runs")


class OnceASecond(Dsip):
    decision_period: float = 1.0


def run(config, controller="dsip", **options):
    result = cosim.run(config, controller, step=0.2, trajectories=True, **options)
    assert {name: result.summary[name] for name in INCIDENTS} == dict.fromkeys(INCIDENTS, 0)
    return result


def passages(result):
    """For each car that crossed, its speeds from 20 m before the line to the exit, and where it last stood."""
    rows = {}
    for name, track in result.trajectories.groupby("id"):
        is_inside = track.lane.str.startswith(":")
        if not is_inside.any():
            continue
        first_inside = track[is_inside].iloc[0]
        to_line = first_inside.distance_m - first_inside.lane_position_m - track.distance_m
        speeds = track.speed_m_s[is_inside | to_line.between(0, ZONE_M)]
        rows[name] = {
            "slowest": speeds.min(),
            "spread": speeds.max() - speeds.min(),
            "stood_at": to_line[track.speed_m_s < 0.1].min(),
            "turns": min(np.ptp(track.x_m), np.ptp(track.y_m)) > 20,
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def crossroads(folder, cars, additional="", length=200):
    nodes = {"W": (-length, 0), "C": (0, 0, 'type="traffic_light"'), "E": (100, 0), "N": (0, 100), "S": (0, -length)}
    net = network(folder, nodes, [edge for leg in "WENS" for edge in (f"{leg} C", f"C {leg}")])
    return scenario(net, STEADY_CAR + MOPED + cars, additional)


@pytest.mark.long
@pytest.mark.parametrize(("controller", "flow"), [("dsip", 300), ("dsip", 900), (OnceASecond, 900)])
def test_cars_hold_their_speed_from_the_zone_to_the_exit_and_wait_before_it(controller, flow):
    demand = {"network.flow": flow, "network.duration": 3600 * 60 / (4 * flow)}  # About 60 cars.
    result = run("cross", controller, settings=ZONE | TURNS | demand)
    cars = passages(result)
    held = cars.spread <= 0.5
    assert cars.turns.sum() >= 15
    assert held[cars.turns].mean() >= 0.95
    assert held[~cars.turns].mean() >= 0.95
    assert result.summary["speed_held_share"] == pytest.approx(held.mean(), abs=0.02)
    assert result.summary["min_pet_s"] >= 1
    assert cars.slowest.min() > 3
    if flow == 900:
        assert cars.stood_at.min() > ZONE_M


def test_without_a_zone_or_with_one_beyond_reach_cars_change_speed_there():
    settings = TURNS | {"network.flow": 900, "network.duration": 20}
    without, too_long = (run("cross", settings=settings | {"controller.sync_zone": zone}) for zone in (0, 200))
    assert (passages(without).spread <= 0.5).mean() < 0.5
    assert "speed_held_share" not in without.summary
    assert too_long.trips.equals(without.trips)
    assert too_long.summary["speed_held_share"] == 0


def test_on_a_short_road_a_car_holds_the_speed_that_it_can_reach(tmp_path):
    result = run(crossroads(tmp_path, vehicle("v", "WC CE", speed=0), length=60), settings=ZONE)
    car = passages(result).loc["v"]
    assert 13.89 / 2 < car.slowest < 12
    assert car.spread < 0.1


def test_a_car_waits_before_the_zone_for_room_at_its_exit(tmp_path):
    stop = '<stop lane="CE_0" endPos="8" duration="30"/></vehicle>'
    blocker = vehicle("blocker", "CE", speed=0).replace("</vehicle>", stop)
    result = run(crossroads(tmp_path, blocker + vehicle("v", "WC CE")), settings=ZONE)
    car = passages(result).loc["v"]
    assert car.stood_at > ZONE_M + 13.89**2 / (2 * 2)
    assert car.slowest == pytest.approx(13.89, abs=0.2)


def test_the_zone_is_room_to_stop_for_red_when_a_human_appears(tmp_path):
    """The moped sets off within the control zone, when the CAV has just begun to hold its speed."""
    cars = vehicle("v", "WC CE") + vehicle("human", "SC CN", 13.4, "moped", position=150)
    config = crossroads(tmp_path, cars, program("C", (1000, "r" * 16)))
    result = run(config, end=30, settings=ZONE | {"controller.sync_speed": SYNC_SPEED})
    track = result.trajectories.query("id == 'v'")
    at_sighting, at_end = track[track.time_s > 13.3].iloc[0], track.iloc[-1]
    assert at_sighting.speed_m_s == pytest.approx(SYNC_SPEED, abs=0.1)
    assert at_end.distance_m - at_sighting.distance_m < ZONE_M - 1
    assert (at_end.lane, at_end.speed_m_s) == ("WC_0", 0)


def test_stip_has_no_zone():
    with pytest.raises(cosim.InputError, match="sync_zone"):
        cosim.run("cross", "stip", end=1, settings=ZONE)


CELL_M, SAFETY_GAP_S = 3.2, 0.5
EQ_1 = ZONE | {"controller.spacing": "front", "controller.sync_speed": SYNC_SPEED, "controller.cell": CELL_M}
EQ_1 |= {"controller.clearance": 0.3, "controller.buffer": 0.2}


def small_car(tau, min_gap):
    return f'<vType id="small" length="2.6" width="1.6" tau="{tau}" minGap="{min_gap}" sigma="0" speedDev="0"/>'


@pytest.mark.parametrize(("tau", "min_gap"), [(0.2, 1), (1, 2.5)])
def test_followers_are_spaced_by_eq_1_unless_sumos_gap_is_longer(tmp_path, tau, min_gap):
    cars = "".join(vehicle(f"v{n}", "WC CE", 0.6 * n, "small") for n in range(5))
    result = run(crossroads(tmp_path, small_car(tau, min_gap) + cars), settings=EQ_1)
    by_eq_1, by_sumo = CELL_M / SYNC_SPEED + SAFETY_GAP_S, (2.6 + min_gap) / SYNC_SPEED + tau
    headways = np.diff(result.crossings.time_s)
    if by_eq_1 > by_sumo:
        assert headways == pytest.approx(by_eq_1, abs=0.03)
    else:
        assert by_sumo < headways.min() < by_sumo + 0.2


def test_crossing_cars_reach_their_shared_cell_as_eq_1_says(tmp_path):
    """Both lanes are one cell wide, so the cars are equally far from the middle of the cell when they reach it."""
    cars = small_car(1, 2.5) + vehicle("east", "WC CE", kind="small") + vehicle("north", "SC CN", kind="small")
    result = run(crossroads(tmp_path, cars), settings=EQ_1)
    east, north = (result.trajectories[result.trajectories.id == name] for name in ("east", "north"))
    east_there = np.interp(north.x_m.iloc[0], east.x_m, east.time_s)
    north_there = np.interp(east.y_m.iloc[0], north.y_m, north.time_s)
    assert abs(east_there - north_there) == pytest.approx(CELL_M / SYNC_SPEED + SAFETY_GAP_S, abs=0.06)
