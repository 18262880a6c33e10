import numpy as np
import pytest
from cosim.controllers.follower_stopper import commanded_speed

import cosim

FAST_HOST = {"cavs.ids": "host", "controller.desired_speed": 15}


@pytest.mark.parametrize(
    ("speed", "leader", "gaps", "commands"),
    [
        (5, 5, [1, 4.5, 4.875, 5.25, 5.625, 6, np.inf], [0, 0, 2.5, 5, 6.25, 7.5, 7.5]),
        (7, 4, [7.5, 8.625, 9.75, 15], [0, 2, 4, 7.5]),  # Closing at 3 m/s adds 9 / 3, 9 / 2 and 9 / 1 metres.
        (2, 9, [4.5, 5.25, 6], [0, 7.5, 7.5]),
    ],
)
def test_the_command_at_the_boundaries(speed, leader, gaps, commands):
    assert commanded_speed(speed, np.array(gaps), leader, 7.5) == pytest.approx(commands)


def test_it_stops_behind_a_standing_queue():
    result = cosim.run("standing-queue", "follower-stopper", end=18, settings=FAST_HOST, trajectories=True)
    last = result.trajectories.groupby("id").last()
    assert last.speed_m_s["host"] < 0.5
    assert 2 < last.lane_position_m["queue.10"] - 5 - last.lane_position_m["host"] < 6
