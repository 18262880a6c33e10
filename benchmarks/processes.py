"""Time whole processes."""

import os
import subprocess
import sys
from pathlib import Path

from cosim.engine import installation
from cosim.scenario.outputs import prefix_into


def measure(command: list[str]) -> tuple[float, float]:
    """CPU time in seconds, which other load on the machine hardly changes, and peak memory in MB."""
    environment = os.environ | installation.environment()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(command)}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def cosim(*words: object) -> list[str]:
    return [sys.executable, "-m", "cosim", *map(str, words)]


def plain_sumo(config: Path, step: str, end: str, scratch: Path) -> list[str]:
    """With the emissions device, and every output sent to `scratch`."""
    words = ["-c", str(config), "--output-prefix", prefix_into(scratch), "--step-length", step, "--end", end]
    quiet = "--seed 1 --no-warnings true --no-step-log true"
    fuel = "--device.emissions.probability 1 --tripinfo-output trips.xml"
    return [installation.binary("sumo"), *words, *quiet.split(), *fuel.split()]
