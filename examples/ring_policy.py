"""Train one car to damp the waves on `ring`, by the cross-entropy method.

python examples/ring_policy.py    # writes weights.txt
cosim compare ring -c examples/ring_policy.py:Learned --set cavs.count=1 --step 0.5 --seed 1001 --seeds 10
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import cosim
from cosim.learning import accelerate

Floats = NDArray[np.float64]
GENERATIONS, POPULATION, ELITE = 6, 12, 4


def observe(obs: cosim.Observation) -> Floats:
    return np.column_stack([obs.speed, np.minimum(obs.gap, 50) / 10, obs.leader_speed - obs.speed])


def reward(obs: cosim.Observation, traffic: cosim.Observation) -> Floats:
    """Everybody's speed, less a cost for the car's own acceleration. Nobody arrives on a ring, so it may be a gain."""
    share = traffic.speed / traffic.desired_speed
    return np.asarray(share.mean() - 0.02 * obs.acceleration**2)


def policy(weights: Floats, seen: Floats) -> Floats:
    """Head for a speed that depends on the gap and on how fast it opens."""
    target = weights[0] + seen[..., 1:] @ weights[1:]
    return np.asarray(np.tanh(target - seen[..., 0]))


class Learned(cosim.Controller):
    file: Path = Path("weights.txt")

    def data_files(self) -> list[Path]:
        return [self.file]

    def start(self, setup: cosim.Setup) -> None:
        self.weights = np.loadtxt(self.file)

    def control(self, obs: cosim.Observation) -> cosim.Commands:
        return accelerate(obs, policy(self.weights, observe(obs)))


def train() -> Floats:
    rng, mean, spread = np.random.default_rng(0), np.array([5.0, 0, 0]), np.array([2.0, 1, 0.5])
    with cosim.gym_env("ring", observation=observe, reward=reward, step=0.5, settings={"cavs.count": 1}) as env:

        def score(weights: Floats, seed: int) -> float:
            (seen, _), total, over = env.reset(seed=seed), 0.0, False
            while not over:
                seen, reward, terminated, truncated, _ = env.step(policy(weights, seen.astype(float)))
                total, over = total + reward, terminated or truncated
            return total

        for generation in range(GENERATIONS):
            tried = rng.normal(mean, spread, (POPULATION, len(mean)))
            scores = np.array([score(weights, seed=generation) for weights in tried])
            elite = tried[np.argsort(scores)[-ELITE:]]
            mean, spread = elite.mean(axis=0), elite.std(axis=0) + 0.05
            print(f"Generation {generation}: best {scores.max():.1f}, mean {scores.mean():.1f}")
    return mean


if __name__ == "__main__":
    np.savetxt("weights.txt", train())
