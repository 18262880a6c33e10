"""Test a string of cars for stability. `cosim sweep examples/string.toml` runs it."""

import numpy as np

import cosim


class Sway(cosim.Controller):
    """Make the first car sway by 0.3 m/s, and measure how much of that reaches the last."""

    def start(self, setup: cosim.Setup) -> None:
        self.speeds: list[list[float]] = []

    def control(self, obs: cosim.Observation) -> cosim.Commands:
        if obs.time > 84:  # By then the string has settled.
            self.speeds.append([obs.speed[0], obs.speed[-1]])
        wanted = 20 + 0.3 * np.sin(2 * np.pi * obs.time / 12)
        return cosim.drive((wanted - obs.speed) / obs.step, where=np.arange(len(obs)) == 0)

    def metrics(self) -> dict[str, float]:
        first, last = np.std(self.speeds, axis=0)
        return {"amplification": last / first}
