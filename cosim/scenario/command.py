"""The command line that runs a scenario fairly and measurably."""

from collections.abc import Mapping
from pathlib import Path

from ..basics import xmlfile
from ..engine import installation
from .load import Scenario, option_elements
from .names import CONFIG, LOG, TRIPINFO
from .outputs import prefix_into

_DROPPED = (
    *("random", "remote-port", "num-clients", "output-suffix", "output.format", "emissions.volumetric-fuel"),
    *("log", "verbose", "print-options", "device.tripinfo.explicit", "device.emissions.explicit", "demo", "game"),
)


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
    if int(scenario.options.get("precision", 2)) < 2:
        options["precision"] = "2"
    if scenario.options.get("intermodal-collision.action") == "none":
        options["intermodal-collision.action"] = "warn"
    return options


def command(configured: Mapping[str, str], options: Mapping[str, str], folder: Path, gui: bool = False) -> list[str]:
    """Write the `configured` options into `folder` as a .sumocfg, and put `options` on the command line."""
    kept = {name: value for name, value in configured.items() if name not in options and name not in _DROPPED}
    config = xmlfile.write(folder / CONFIG, "configuration", option_elements(kept))
    words = [word for name, value in options.items() for word in (f"--{name}", value)]
    if gui:
        words += [word for name in ("start", "quit-on-end") if name not in kept for word in (f"--{name}", "true")]
        words += [] if "delay" in kept else ["--delay", "50"]
    return [installation.binary("sumo-gui" if gui else "sumo"), "-c", config, *words]
