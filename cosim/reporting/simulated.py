"""What was simulated, from the runs' own manifests."""

import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..analysis.arms import Arm, setting
from ..analysis.wording import clock, counted, joined, span
from ..basics.errors import InputError
from ..control.plugins import find_class, registered
from ..scenario.builtin import built_in_networks
from ..simulation.settings import Settings
from ..store import runs as run_files
from ..store import tables
from . import maps
from .results import Results

_MOST_SCENARIOS = 6
_MOST_ARMS = 40
_MOST_VALUES = 12

Manifest = Mapping[str, Any]


class Scene(NamedTuple):
    name: str
    facts: dict[str, str]
    map: str | None


class Changed(NamedTuple):
    key: str
    value: str
    default: str
    scope: str


def scenes(results: Results) -> Iterator[Scene]:
    whole = results.runs[results.runs["status"] == "ok"]
    groups = [own for _, own in whole.groupby("scenario", sort=False)] if "scenario" in whole else [whole]
    for own in groups[:_MOST_SCENARIOS]:
        homes = [results.folder / name for name in own["folder"].iloc[[0, -1]]]
        first, last = (tables.read_json(home / run_files.MANIFEST) for home in homes)
        sketch = results.read(homes[0] / run_files.SKETCH)
        name = str(own["scenario"].iloc[0]) if "scenario" in own else ""
        arms = [arm for arm in results.cases if arm.point.get("scenario", "") == name]
        facts = {
            "Network": _network(first, sketch),
            "Period": _period(first) + (" The study varies it." if first.get("end_s") != last.get("end_s") else ""),
            "Demand": _demand(own, first),
            "CAVs": _cavs(own, arms),
            "Runs": _runs(results),
        }
        yield Scene(name, facts, maps.network(sketch) if sketch.get("edges") else None)


def _network(manifest: Manifest, sketch: Mapping[str, Any]) -> str:
    name = manifest.get("scenario") or "A simulation of the user's own"
    text = f"{name}, which is built into cosim" if name in built_in_networks() else "/".join(Path(name).parts[-2:])
    if sketch:
        text += f", with {counted(len(sketch['edges']), 'edge')} and {counted(len(sketch['junctions']), 'junction')}"
    only = f" Control is limited to {joined(named)}." if (named := manifest.get("junctions")) else ""
    return f"{text}.{only}"


def _period(manifest: Manifest) -> str:
    begin, end, settings = manifest.get("begin_s") or 0, manifest.get("end_s"), manifest["settings"]
    until = f"to {clock(end)} ({end - begin:,.10g} s)" if end else "until the simulation ended"
    text = f"From {clock(begin)} {until}, in steps of {manifest['step_s']:g} s."
    if warm_up := settings.get("metrics.warm_up"):
        text += f" Trips due in the first {warm_up:g} s are not measured."
    if end and (drain := settings.get("metrics.drain")):
        text += f" Trips then had up to {drain:g} s to finish."
    return text


def _demand(runs: pd.DataFrame, manifest: Manifest) -> str:
    trips, arrived = runs["vehicles"], runs["vehicles_arrived"]
    seconds = (
        (manifest.get("end_s") or 0) - (manifest.get("begin_s") or 0) - manifest["settings"].get("metrics.warm_up", 0)
    )
    is_a_flow = seconds > 0 and "end" not in runs and arrived.any()
    hourly = f", or {span((3600 * trips / seconds).round())} an hour" if is_a_flow else ""
    area = " That counts only the edges in metrics.edges." * bool(manifest["settings"].get("metrics.edges"))
    return f"{span(trips)} measured trips a run{hourly}. Of those, {span(arrived)} arrived.{area}"


def _cavs(runs: pd.DataFrame, arms: list[Arm]) -> str:
    if set(runs["controller"]) == {"baseline"}:
        return (
            f"None is automated. Figures for CAVs cover the {span(runs['vehicles_cav'])} that a controller would get."
        )
    shares = [f"{100 * share:g}" for share in runs["cav_share"].unique()]
    asked = ""
    if any(arm.cavs.count is None for arm in arms):
        asked = f", at {'shares' if shares[1:] else 'a share'} of {_some(shares)} %"
        if pools := dict.fromkeys(arm.cavs.pool for arm in arms if arm.cavs.pool):
            asked += f" of the {joined(pools, 'or')}"
    return f"Connected automated vehicles made {span(runs['vehicles_cav'])} of the trips{asked}."


def _runs(results: Results) -> str:
    runs, seeds = results.runs, results.runs["seed"]
    which = f"seed {seeds.min()}" if seeds.nunique() == 1 else f"seeds {seeds.min()} to {seeds.max()}"
    return f"{counted(runs['folder'].nunique(), 'run')}: {_some(list(runs['controller'].unique()))}, on {which}."


def _some(words: list[str]) -> str:
    return joined(words if len(words) <= _MOST_VALUES else [*words[:_MOST_VALUES], f"{len(words) - _MOST_VALUES} more"])


def changed_settings(results: Results) -> list[Changed]:
    """Those that the study sweeps, then those in which any arm departs from cosim's defaults."""
    whole, swept = results.runs[results.runs["status"] == "ok"], [key for key in results.varied if key != "scenario"]
    kinds = ["controller", *["scenario"] * ("scenario" in whole)]
    samples = whole.drop_duplicates(kinds).head(_MOST_ARMS)
    found: dict[tuple[str, str, str], list[str]] = {}
    defaults: dict[str, str] = {"cav_share": "1"}
    for row in samples.to_dict("records"):
        manifest = tables.read_json(results.folder / row["folder"] / run_files.MANIFEST)
        own = _defaults(manifest)
        defaults |= {key: _shown(own, key) for key in swept if key in own}
        options: dict[str, Any] = {"SUMO options": shlex.join(words)} if (words := manifest.get("sumo_options")) else {}
        options |= {"demand": demand} if (demand := manifest.get("demand_veh_h")) else {}
        for key, value in (_changes(manifest, own) | options).items():
            if key not in swept:
                default = "none" if key in options else _shown(own, key)
                found.setdefault((key, setting(value), default), []).append(" on ".join(row[kind] for kind in kinds))
    values = {key: [setting(value) for value in results.runs[key].drop_duplicates()] for key in swept}
    return [Changed(key, _some(values[key]), defaults.get(key, ""), "swept") for key in swept] + [
        Changed(*change, "all runs" if len(arms) == len(samples) else _some(arms)) for change, arms in found.items()
    ]


def _shown(defaults: Mapping[str, list[Any]], key: str) -> str:
    return ", ".join("none" if value is None else setting(value) for value in defaults.get(key, ["unknown"]))


def _changes(manifest: Manifest, defaults: Mapping[str, list[Any]]) -> dict[str, Any]:
    """Where the controllers of a stack differ, a manifest holds a list of their values."""

    def is_default(value: Any, own: list[Any]) -> bool:
        return value == own or all(value == default for default in own or [object()])

    return {key: value for key, value in manifest["settings"].items() if not is_default(value, defaults.get(key, []))}


def _defaults(manifest: Manifest) -> dict[str, list[Any]]:
    defaults = {key: [value] for key, value in Settings.parse({}).flat().items()}
    if network := built_in_networks().get(manifest.get("scenario") or ""):
        defaults |= {f"network.{name}": [field.default] for name, field in network.model_fields.items()}
    stored = manifest.get("controller_defaults") or _built_in_defaults(manifest["controller"])
    return dict(tables.as_stored(defaults | stored))


def _built_in_defaults(controller: str) -> dict[str, list[Any]]:
    """For the runs of earlier versions. A report never loads a file that a folder names."""
    defaults: dict[str, list[Any]] = {}
    for name in filter(registered().__contains__, controller.split("+")):
        try:
            fields = find_class(name).model_fields
        except InputError:
            continue
        for key, field in fields.items():
            defaults.setdefault(f"controller.{key}", []).append(field.default)
    return defaults


def run_command(manifest: Manifest) -> str | None:
    """None if the run was attached to a user's loop, or its controller was a Python object."""
    controller = manifest["controller"]
    if "sumo_command" not in manifest or not all(":" in n or n in registered() for n in controller.split("+")):
        return None
    options = {
        "-c": controller,
        "--cav-share": manifest["cav_share"] if manifest["settings"].get("cavs.count") is None else None,
        "--seed": manifest["seed"],
        "--step": manifest["step_s"],
        "--end": manifest["end_s"],
        "--junctions": ",".join(manifest["junctions"] or ()) or None,
        "--routes": ",".join(manifest.get("routes", ())) or None,
        "--demand": manifest["demand_veh_h"],
    }
    words = ["cosim", "run", manifest["scenario"]]
    words += [word for option, value in options.items() if value is not None for word in (option, setting(value))]
    given = manifest["given_settings"] if "given_settings" in manifest else _changes(manifest, _defaults(manifest))
    words += [word for key, value in given.items() for word in ("--set", f"{key}={value}")]
    words += ["--trajectories"] * manifest["trajectories"]
    return shlex.join(words + (["--", *manifest["sumo_options"]] if manifest["sumo_options"] else []))
