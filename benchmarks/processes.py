"""Time whole processes."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from cosim.engine import installation
from cosim.scenario.outputs import prefix_into

_CHECKOUT = Path(__file__).parents[1]


class Cost(NamedTuple):
    seconds: float
    """CPU time, which other load on the machine changes less than the time on the clock."""
    megabytes: float
    """Peak memory."""


def measure(command: list[str], packages: Path | None = None) -> Cost:
    """Run `command` to its end. Python takes the `packages` in that folder before the installed ones."""
    environment = os.environ | installation.environment()
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # With it, each process would compile the checkout anew.
    if packages:
        environment["PYTHONPATH"] = str(packages)
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(command)}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def cosim(*words: object) -> list[str]:
    """The command for cosim. With -P, a checkout in the working folder cannot stand in for the one that is meant."""
    return [sys.executable, "-P", "-m", "cosim", *map(str, words)]


def install_commit(commit: str, home: Path) -> Path:
    """Install cosim as it was at `commit`, without its libraries, and return the folder that holds the package."""
    found = subprocess.run(["git", "-C", _CHECKOUT, "rev-parse", "-q", "--verify", commit], capture_output=True)
    if found.returncode:
        sys.exit(f"This checkout has no commit {commit}.")
    archive, packages = home / "source.tar.gz", home / "packages"
    subprocess.run(["git", "-C", _CHECKOUT, "archive", "--prefix=cosim/", "-o", archive, commit], check=True)
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--no-deps", "-t", packages, archive], check=True)
    return packages


def plain_sumo(config: Path, step: str, end: str, scratch: Path) -> list[str]:
    """With the emissions device, and every output sent to `scratch`."""
    words = ["-c", str(config), "--output-prefix", prefix_into(scratch), "--step-length", step, "--end", end]
    quiet = "--seed 1 --no-warnings true --no-step-log true"
    fuel = "--device.emissions.probability 1 --tripinfo-output trips.xml"
    return [installation.binary("sumo"), *words, *quiet.split(), *fuel.split()]
