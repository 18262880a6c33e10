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
GENERATIONS = 6
POPULATION = 12  # The policies that each generation tries.
ELITE = 4  # The best of them, around which the next generation is drawn.
LEAST_SPREAD = 0.05  # Keeps the search from settling too soon.


def observe(obs: cosim.Observation) -> Floats:
    return np.column_stack([obs.speed, np.minimum(obs.gap, 50) / 10, obs.leader_speed - obs.speed])


def reward(obs: cosim.Observation, traffic: cosim.Observation) -> Floats:
    """Everybody's speed, less a cost for the car's own acceleration. Nobody arrives on a ring, so it may be a gain."""
    share = traffic.speed / traffic.desired_speed
    return np.asarray(share.mean() - 0.02 * obs.acceleration**2)


def policy(weights: Floats, seen: Floats) -> Floats:
    """Head for a speed that depends on the gap and on how fast it opens."""
    speed, gap_and_opening = seen[..., 0], seen[..., 1:]
    base, gains = weights[0], weights[1:]
    target = base + gap_and_opening @ gains
    return np.asarray(np.tanh(target - speed))


class Learned(cosim.Controller):
    file: Path = Path("weights.txt")

    def data_files(self) -> list[Path]:
        return [self.file]

    def start(self, setup: cosim.Setup) -> None:
        self.weights = np.loadtxt(self.file)

    def control(self, obs: cosim.Observation) -> cosim.Commands:
        return accelerate(obs, policy(self.weights, observe(obs)))


def train() -> Floats:
    rng = np.random.default_rng(0)
    mean = np.array([5.0, 0, 0])
    spread = np.array([2.0, 1, 0.5])
    with cosim.gym_env("ring", observation=observe, reward=reward, step=0.5, settings={"cavs.count": 1}) as env:

        def score(weights: Floats, seed: int) -> float:
            seen, _ = env.reset(seed=seed)
            total = 0.0
            while True:
                seen, paid, terminated, truncated, _ = env.step(policy(weights, seen.astype(float)))
                total += paid
                if terminated or truncated:
                    return total

        for generation in range(GENERATIONS):
            tried = rng.normal(mean, spread, (POPULATION, len(mean)))
            scores = np.array([score(weights, seed=generation) for weights in tried])
            elite = tried[np.argsort(scores)[-ELITE:]]
            mean = elite.mean(axis=0)
            spread = elite.std(axis=0) + LEAST_SPREAD
            print(f"Generation {generation}: best {scores.max():.1f}, mean {scores.mean():.1f}")
    return mean


if __name__ == "__main__":
    np.savetxt("weights.txt", train())
