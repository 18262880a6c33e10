"""Train one car to damp the waves on `ring`, by the cross-entropy method.

python examples/ring_policy.py    # writes weights.txt
cosim compare ring -c examples/ring_policy.py:Learned --set cavs.count=1 --seed 1001 --seeds 10
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import cosim
from cosim.learning import accelerate, features

Floats = NDArray[np.float64]
GENERATIONS, POPULATION, ELITE = 8, 16, 4


def policy(weights: Floats, seen: Floats) -> Floats:
    return np.asarray(np.tanh(seen @ weights))


class Learned(cosim.Controller):
    file: Path = Path("weights.txt")

    def data_files(self) -> list[Path]:
        return [self.file]

    def start(self, setup: cosim.Setup) -> None:
        self.weights = np.loadtxt(self.file)

    def control(self, obs: cosim.Observation) -> cosim.Commands:
        return accelerate(obs, policy(self.weights, features(obs)))


def train() -> Floats:
    rng, mean, spread = np.random.default_rng(0), np.zeros(5), np.full(5, 2.0)
    with cosim.gym_env("ring", end=300, step=0.5, settings={"cavs.count": 1}) as env:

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
            mean, spread = elite.mean(axis=0), elite.std(axis=0) + 0.2
            print(f"Generation {generation}: best {scores.max():.1f}, mean {scores.mean():.1f}")
    return mean


if __name__ == "__main__":
    np.savetxt("weights.txt", train())
