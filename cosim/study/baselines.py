"""The file in which `check` keeps every metric of every run of a study."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..basics.errors import InputError
from ..engine import installation
from ..store import folders, runs, studies, tables

FORMAT = 1
_KIND = "cosim baseline"

Metrics = dict[str, float | None]


class StoredBaseline(NamedTuple):
    """What a baseline file holds: the results to check against, and the versions that gave them."""

    runs: dict[str, Metrics]
    """The metrics of each run, under a name such as "eco cav_share=0.5 seed=1"."""
    sumo_version: str
    cosim_version: str


def read(file: Path) -> StoredBaseline:
    if not file.exists():
        raise InputError(f"There is no baseline {file}. Create it with --update.")
    stored = tables.read_json(file)
    if stored.get("kind") != _KIND:
        raise InputError(
            f"{file} is not a cosim baseline, or is damaged: {_fault(file)}. Restore it, or choose another file."
        )
    studies.check_format(stored.get("format"), FORMAT, file)
    found = stored.get("runs")
    if not isinstance(found, dict) or not all(map(_is_metrics, found.values())):
        raise InputError(f"The baseline {file} is damaged: its runs must map metrics to numbers.")
    return StoredBaseline(found, str(stored.get("sumo_version")), str(stored.get("cosim_version")))


def write(file: Path, results: Mapping[str, Metrics]) -> None:
    """Write JSON with one line for each run, so that a diff shows which runs moved."""
    head = {"kind": _KIND, **runs.stamp(), "format": FORMAT, "sumo_version": installation.version()}
    opening = json.dumps(head).removesuffix("}")
    lines = [f"{json.dumps(run, ensure_ascii=False)}: {json.dumps(metrics)}" for run, metrics in results.items()]
    folders.write_shared(file, opening + ', "runs": {\n' + ",\n".join(lines) + "\n}}\n")


def _fault(file: Path) -> str:
    """Say why the file is no baseline."""
    try:
        json.loads(file.read_bytes())
    except json.JSONDecodeError as error:
        return f"it is not valid JSON at line {error.lineno}, column {error.colno}"
    except UnicodeError:
        return "it is not UTF-8 text"
    except OSError as error:
        return f"it cannot be read ({error.strerror})"
    return f'it lacks "kind": "{_KIND}"'


def _is_metrics(found: Any) -> bool:
    if not isinstance(found, dict) or not found:
        return False
    return all(isinstance(value, int | float | None) for value in found.values())
