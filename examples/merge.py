"""A cooperative merge on `ramp`, and what it does to the delay on the ramp and on the motorway.

python examples/merge.py
"""

import numpy as np
import pandas as pd

import cosim

SEEDS = range(1, 11)
STUDENT_T = 2.262  # For a 95 % interval from 10 seeds.


class Merge(cosim.Controller):
    """Motorway CAVs move away from the ramp where there is room, and drop back for a car that needs to get in."""

    def control(self, obs: cosim.Observation) -> list[cosim.Commands]:
        nearing = (obs.edge == "main") & (obs.lane == 0) & (obs.lane_position > 400)
        room = (obs.left_gap > 0.7 * obs.speed) & (obs.left_follower_gap > 0.7 * obs.left_follower_speed)
        no_slower = obs.left_leader_speed > obs.speed - 2

        beside_ramp = (obs.edge == "merge") & (obs.lane == 1)
        car_waits = (obs.right_gap > 5) & (obs.right_gap < 10 + 3 * obs.speed)
        catching_up = obs.speed > obs.right_leader_speed - 1
        return [
            cosim.change_lane(1, where=nearing & room & no_slower),
            cosim.advise(obs.speed - 1.5 * obs.step, where=beside_ramp & car_waits & catching_up),
        ]


def outcome(controller: str | type[Merge], seed: int, courtesy: float) -> dict[str, float]:
    result = cosim.run("ramp", controller, seed=seed, settings={"network.duration": 300, "network.courtesy": courtesy})
    trips = result.trips
    delay = trips.time_loss_s + trips.depart_delay_s
    from_ramp = trips.id.str.startswith("ramp")
    means = {"ramp": delay[from_ramp].mean(), "motorway": delay[~from_ramp].mean(), "all": delay.mean()}
    return means | {"collisions": len(result.collisions)}


if __name__ == "__main__":
    for courtesy in (0, 1):
        placebo = pd.DataFrame(outcome("placebo", seed, courtesy) for seed in SEEDS)
        merge = pd.DataFrame(outcome(Merge, seed, courtesy) for seed in SEEDS)
        change = merge - placebo
        table = pd.DataFrame({"placebo": placebo.mean(), "Merge": merge.mean(), "difference": change.mean()})
        table["±"] = STUDENT_T * change.std() / np.sqrt(len(SEEDS))
        print(f"courtesy {courtesy}\n{table.round(1)}")
