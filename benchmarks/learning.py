"""Steps a second of `cosim.gym_env`, beside a bare libsumo loop that reads the same values and sends the same command.

python benchmarks/learning.py ring --set cavs.count=1
"""

import argparse
import json
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import cosim
from cosim.engine import installation


def environment(scenario: str, options: dict[str, Any]) -> tuple[float, str]:
    with cosim.gym_env(scenario, **options) as env:
        name, steps, over = env.reset()[1]["id"], 0, False
        started = time.process_time()
        while not over:
            steps, over = steps + 1, any(env.step(np.array([0.1]))[2:4])
        rate = steps / (time.process_time() - started)
    return rate, name


def bare(command: list[str], name: str, end: float) -> float:
    sumo = installation.import_libsumo()
    sumo.start(command)
    vehicle, step, steps = sumo.vehicle, sumo.simulation.getDeltaT(), 0
    while name not in vehicle.getIDList():
        sumo.simulationStep()
    started = time.process_time()
    while name in (names := vehicle.getIDList()) and sumo.simulation.getTime() < end:
        speed, (leader, gap) = vehicle.getSpeed(name), vehicle.getLeader(name, 200) or (name, np.inf)
        signals = vehicle.getNextTLS(name)
        seen = speed, vehicle.getSpeed(leader), gap, vehicle.getAllowedSpeed(name), signals[0][2] if signals else np.inf
        np.tanh(np.array(seen) / 15)
        np.mean([vehicle.getSpeed(other) / vehicle.getAllowedSpeed(other) for other in names])
        vehicle.setSpeed(name, speed + 0.1 * vehicle.getAccel(name) * step)
        sumo.simulationStep()
        steps += 1
    rate = steps / (time.process_time() - started)
    sumo.close()
    return rate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenario")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--end", type=float, default=600)
    given = parser.parse_args()
    options = {"end": given.end, "settings": dict(setting.split("=", 1) for setting in given.set)}
    with tempfile.TemporaryDirectory() as folder:
        cosim.run(given.scenario, out=folder, **options)
        command = json.loads(Path(folder, "manifest.json").read_text())["sumo_command"]
        for _ in range(3):
            ours, name = environment(given.scenario, options)
            theirs = bare(command, name, given.end)
            print(f"gym_env {ours:.0f} steps a second, bare loop {theirs:.0f}: {theirs / ours:.1f} times as fast")


if __name__ == "__main__":
    main()
