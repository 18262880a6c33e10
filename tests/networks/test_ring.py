import numpy as np
import pytest

import cosim


def gaps_on(ring_m, trajectories):
    """Bumper to bumper by step and car, from where each car began and how far it has driven."""
    table = trajectories.assign(car=trajectories.id.str.removeprefix("car.").astype(int))
    start = table.groupby("car").first()
    place = start.lane.str[7].astype(int) * ring_m / 4 + start.lane_position_m
    front = table.pivot(index="time_s", columns="car", values="distance_m").to_numpy() + place.to_numpy()
    speed = table.pivot(index="time_s", columns="car", values="speed_m_s").to_numpy()
    return (np.roll(front, -1, axis=1) - front) % ring_m - 5, speed


@pytest.mark.long
def test_waves_form_by_the_drivers_own_law_and_the_joints_are_neither_felt_nor_seen():
    seen = []

    class Watch(cosim.Controller):
        def control(self, obs):
            seen.append(obs.gap[np.argsort([int(name[4:]) for name in obs.ids])])

    result = cosim.run("ring", Watch, end=240, trajectories=True)
    gap, speed = gaps_on(260, result.trajectories)
    assert speed.shape == (1200, 22)
    assert np.ptp(speed[150]) < 2
    assert speed[-100:].min() < 0.5
    assert speed[-100:].max() > 7
    assert np.array(seen) == pytest.approx(gap, abs=0.005)

    closing = speed - np.roll(speed, -1, axis=1)
    wanted = 2 + np.maximum(0, speed + speed * closing / (2 * np.sqrt(1.0 * 2.0)))
    by_idm = np.maximum(0, speed + 0.2 * 1.0 * (1 - (speed / 13.89) ** 4 - (wanted / gap) ** 2))
    assert np.abs(speed[1:] - by_idm[:-1]).max() < 0.003
    assert result.summary["collisions"] == result.summary["audit_mismatches"] == 0


@pytest.mark.parametrize(("length", "cars"), [(50, 7), (260, 36), (230, 22), (1000, 2)])
def test_every_car_is_on_the_ring_from_the_first_step(length, cars):
    result = cosim.run("ring", end=1, settings={"network.length": length, "network.cars": cars}, trajectories=True)
    assert result.trips.depart_s.tolist() == [0] * cars
    assert gaps_on(length, result.trajectories)[0].min() > 2


def test_a_ring_refuses_what_it_cannot_hold():
    with pytest.raises(cosim.InputError, match="260 m has room for 36 cars"):
        cosim.run("ring", settings={"network.cars": 37})
    with pytest.raises(cosim.InputError, match=r"network\.cars"):
        cosim.run("ring", demand=100)
