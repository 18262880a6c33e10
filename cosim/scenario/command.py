"""The command line that runs a scenario fairly and measurably."""

from collections.abc import Mapping
from pathlib import Path

from ..basics import xmlfile
from ..engine import installation
from .load import Scenario
from .names import CONFIG, LOG, TRIPINFO
from .options import option_elements
from .outputs import prefix_into

_DROPPED = (
    "random",
    "remote-port",
    "num-clients",
    "output-suffix",
    "output.format",
    "emissions.volumetric-fuel",
    "log",
    "verbose",
    "print-options",
    "device.tripinfo.explicit",
    "device.emissions.explicit",
    "demo",
    "game",
)
"""The options of a scenario that would get in the way of running or measuring it."""
_GUI_DEFAULTS = {"start": "true", "quit-on-end": "true", "delay": "50"}
_LEAST_DECIMALS = 2
"""SUMO's default precision, which cosim needs in the outputs that it reads."""


def run_options(scenario: Scenario, seed: int, step: float, folder: Path) -> dict[str, str]:
    """What cosim sets on top of the scenario's own options."""
    action = scenario.options.get("collision.action", "none")
    options = {
        "seed": str(seed),
        "step-length": repr(step),
        "collision.check-junctions": "true",
        "collision.mingap-factor": "0",
        "collision.action": "warn" if action == "none" else action,
        "tripinfo-output": TRIPINFO,
        "tripinfo-output.write-unfinished": "true",
        "tripinfo-output.write-undeparted": "true",
        "device.emissions.probability": "1",
        "output-prefix": prefix_into(folder),
        "message-log": LOG,
        "error-log": LOG,
        "no-warnings": "true",  # On the console only: the log still gets them.
        "no-step-log": "true",
    }
    if "device.emissions.probability" not in scenario.options:
        # A random fitting would use up the numbers that decide who gets the scenario's own devices, such as rerouting.
        options["device.emissions.deterministic"] = "true"
    if "device.tripinfo.probability" in scenario.options:
        options["device.tripinfo.probability"] = "1"
    if int(scenario.options.get("precision", _LEAST_DECIMALS)) < _LEAST_DECIMALS:
        options["precision"] = str(_LEAST_DECIMALS)
    if scenario.options.get("intermodal-collision.action") == "none":
        options["intermodal-collision.action"] = "warn"
    return options


def command(configured: Mapping[str, str], options: Mapping[str, str], folder: Path, gui: bool = False) -> list[str]:
    """Write the `configured` options into `folder` as a .sumocfg, and put `options` on the command line."""
    kept = {name: value for name, value in configured.items() if name not in options and name not in _DROPPED}
    config = xmlfile.write(folder / CONFIG, "configuration", option_elements(kept))
    words = [installation.binary("sumo-gui" if gui else "sumo"), "-c", config]
    for name, value in options.items():
        words += [f"--{name}", value]
    if gui:
        for name, value in _GUI_DEFAULTS.items():
            if name not in kept:
                words += [f"--{name}", value]
    return words
