"""Resolve a built-in name, a .sumocfg, a bare network or a map into one set of SUMO options."""

import hashlib
import re
import shutil
import xml.etree.ElementTree as ET
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..basics import xmlfile
from ..basics.errors import InputError, unknown
from ..basics.notes import Note
from ..basics.settings import dotted, section
from ..basics.sumo_paths import plain_file, plain_folder, real_path
from ..basics.values import is_true, listed, seconds
from ..basics.xmlfile import existing
from ..engine import installation
from . import osm
from .builtin import BuiltIn, built_in_networks
from .demand import write_random_routes
from .names import redirections
from .source import Source

_INPUT_LISTS = ("net-file", "route-files", "additional-files", "weight-files", "load-state")
_OTHER_INPUTS = (
    "gui-settings-file",
    "edgedata-files",
    "alternative-net-file",
    "selection-file",
    "astar.all-distances",
    "astar.landmark-distances",
    "device.fcd-replay.files",
    "device.ssm.filter-edges.input-file",
    "fcd-output.filter-edges.input-file",
    "phemlight-path",
)
_BARE_DEMAND_S = 3600.0


@dataclass(frozen=True)
class Scenario:
    options: dict[str, str]
    """Every option that is set, under its main name, with absolute input paths in the form that SUMO is given."""
    settings: dict[str, Any]
    """A built-in network's `network.*` settings."""
    config: Path | None = None
    """The .sumocfg or the map that it was made from."""
    notes: tuple[Note, ...] = ()
    """What the user should be told about how it is run."""
    lacks_demand: bool = False
    """A bare network or a map that was given no traffic, which can only be inspected."""

    @property
    def step(self) -> float:
        return seconds(self.options.get("step-length", 1), "step-length")

    @property
    def begin(self) -> float:
        return seconds(self.options.get("begin", 0), "begin")

    @property
    def end(self) -> float | None:
        end = seconds(self.options.get("end", -1), "end")
        return None if end < 0 else end

    def is_on(self, option: str) -> bool:
        return is_true(self.options.get(option, ""))

    def files(self, option: str) -> list[Path]:
        """The files that `option` names, by the paths that the user knows."""
        return [real_path(existing(name)) for name in listed(self.options.get(option, ""))]

    def input_files(self) -> list[Path]:
        """The files that SUMO will read, those that they include among them."""
        found = dict.fromkeys(file for option in _INPUT_LISTS for file in self.files(option))
        pending = [*self.files("route-files"), *self.files("additional-files")]
        while pending:
            for included in _includes(pending.pop()):
                if included not in found:
                    found[included] = None
                    pending.append(included)
        return list(found)

    def other_files(self) -> list[Path]:
        return [file for option in _OTHER_INPUTS for file in self.files(option)]

    def hashes(self) -> list[dict[str, str]]:
        files = [*([self.config] if self.config else []), *self.input_files()]
        return [{"file": file.name, "sha256": _sha256(file)} for file in files]


def built_in(name: str) -> type[BuiltIn] | None:
    """None for a file. A name that is neither is refused here, before its settings could take the blame."""
    if (network := built_in_networks().get(name)) is None:
        _scenario_file(name)
    return network


def load(source: Source, folder: Path, needs_demand: bool = True) -> Scenario:
    """Generated files go into `folder`."""
    given = _given_options(source.sumo_options) | _given_options(source.arm_options)
    with xmlfile.true_lines():
        scenario = _load(source, plain_folder(folder), needs_demand)
    return replace(scenario, notes=(*scenario.notes, *redirections(given, scenario.options)))


def _given_options(words: Sequence[str]) -> dict[str, str]:
    """Those after `--`, under their main names."""
    given = saved_options(words, "the SUMO options") if words else {}
    for theirs, ours in (("seed", "--seed"), ("random", "--seed"), ("step-length", "--step"), ("end", "--end")):
        if theirs in given:
            raise InputError(f"Use cosim's own {ours} in place of SUMO's --{theirs}.")
    return given


def _load(source: Source, folder: Path, needs_demand: bool) -> Scenario:
    if network := built_in(source.scenario):
        if source.routes:
            raise InputError(f"--routes is for a bare network. '{source.scenario}' has its own demand.")
        chosen = section(network, "network", source.settings)
        used = dotted("network", chosen)
        for key in used.keys() & {"network.flow", "network.demand"} if source.demand else ():
            if key in source.settings:
                raise InputError(f"--demand and {key} both set the traffic. Give one of them.")
            del used[key]
        options = chosen.write(folder, source.seed, source.end, source.demand)
        config = xmlfile.write(folder / "network.sumocfg", "configuration", option_elements(options))
        return _checked(Scenario(_resolve(["-c", config], source), used), source)

    file = _scenario_file(source.scenario)
    is_map = osm.is_map(file)
    if not is_map and not _is_network(file):
        xmlfile.check_size(file, xmlfile.MAX_CONFIG_BYTES)
        if source.routes or source.demand:
            raise InputError(f"--routes and --demand are for a bare network. {file.name} has its own demand.")
        config = str(plain_folder(file.parent) / file.name)
        return _checked(Scenario(_resolve(["-c", config], source), {}, file), source)

    if (source.routes and source.demand) or (needs_demand and not source.routes and not source.demand):
        what = "a map" if is_map else "a bare network"
        raise InputError(f"{file.name} is {what}: give either --routes FILE or --demand VEH_PER_HOUR.")
    if is_map:
        return replace(_with_demand(_imported(file, source, folder), source, folder), config=file, notes=(osm.NOTE(),))
    return _with_demand(file, source, folder)


def _imported(file: Path, source: Source, folder: Path) -> Path:
    if not source.imported:
        return osm.import_map(file, folder)
    folder.mkdir(parents=True, exist_ok=True)
    return shutil.copyfile(_mirrored(Path(source.imported), source.mirror), folder / osm.NETWORK)


def _with_demand(file: Path, source: Source, folder: Path) -> Scenario:
    routes = ["-r", file_list(map(Path, source.routes))] if source.routes else []
    scenario = _checked(Scenario(_resolve(["-n", plain_file(file), *routes], source), {}), source)
    if source.demand:
        begin, end = scenario.begin, scenario.end or scenario.begin + _BARE_DEMAND_S
        target = folder / "demand.rou.xml"
        made = write_random_routes(file, target, source.demand, begin, end, source.seed, source.scenario)
        scenario.options["route-files"] = file_list([*scenario.files("route-files"), Path(made)])
    return replace(scenario, lacks_demand=not source.routes and not source.demand)


def file_list(files: Iterable[Path]) -> str:
    """The value of a SUMO option that names `files`."""
    return ",".join(map(plain_file, files))


def option_elements(options: dict[str, str]) -> list[ET.Element]:
    return [xmlfile.element(name, {"value": value}) for name, value in options.items()]


def _scenario_file(name: str) -> Path:
    file = Path(name).absolute()
    if file.is_dir():
        inside = ", ".join(str(Path(name) / found) for found in _scenarios_in(file)[:8])
        raise InputError(
            f"{name} is a folder. Name a .sumocfg, a network or a map" + (f": {inside}" if inside else ".")
        )
    if not file.exists():
        if Path(name).suffix or len(Path(name).parts) > 1:
            raise InputError(f"Scenario file not found: {name}")
        raise unknown("scenario", name, [*built_in_networks(), *_scenarios_in(file.parent)])
    if file.suffix == ".netccfg":
        raise InputError(
            f"{file.name} tells netconvert how to build a network. Run `netconvert -c {name}`, and name the .net.xml"
            " that it writes."
        )
    if file.suffix in (".pbf", ".bz2", ".o5m"):
        raise InputError(f"{file.name} is not XML. Convert a map to .osm first: `osmium cat {name} -o map.osm`.")
    return file


def _scenarios_in(folder: Path) -> list[str]:
    patterns = ("*.sumocfg", "*.net.xml", "*.net.xml.gz", "*.osm", "*.osm.xml", "*.osm.gz", "*.osm.xml.gz")
    return [found.name for pattern in patterns for found in sorted(folder.glob(pattern))]


def _is_network(file: Path) -> bool:
    if file.name.endswith((".sumocfg", ".cfg")):
        return False
    root = xmlfile.root_of(file).tag
    if root != "net" and not root.lower().endswith("configuration"):
        raise InputError(f"{file.name} is neither a .sumocfg nor a network nor a map: it starts with <{root}>.")
    return root == "net"


def _resolve(arguments: Sequence[str], source: Source) -> dict[str, str]:
    """Let SUMO read the configuration and the user's options, so that every spelling means what it does to SUMO."""
    options = saved_options([*arguments, *source.sumo_options], source.scenario) | _given_options(source.arm_options)
    if source.arm_files:
        arm_files = file_list(map(Path, source.arm_files))
        options["additional-files"] = ",".join([options.get("additional-files", ""), arm_files])
    for name in (*_INPUT_LISTS, *_OTHER_INPUTS):
        if options.get(name):
            saved = filter(None, (_trimmed(part, Path(arguments[1]).parent) for part in options[name].split(",")))
            files = (real_path(existing(file).absolute()) for file in saved)
            options[name] = file_list(_mirrored(file, source.mirror) for file in files)
    if source.end is not None:
        options["end"] = repr(source.end)
    return options


def _trimmed(saved: str, folder: Path) -> str:
    """SUMO runs without the spaces around a name in a list, but saves them, behind the configuration's folder."""
    name = re.sub(r"(\s|%20)+$", "", saved.strip())
    for space in re.finditer(r"(^|/)(\s|%20)+", name):
        if not space.start() or existing(name[: space.start()]).resolve() == folder.resolve():
            return str(Path(name[: space.start()]) / name[space.end() :])
    return name


def _mirrored(file: Path, mirror: str | None) -> Path:
    if mirror and (copy := existing(f"{mirror}{file}")).exists():
        return copy
    return file


def saved_options(arguments: Sequence[str], blame: str) -> dict[str, str]:
    saved = installation.call("sumo", ["--save-configuration", "stdout", *arguments], blame)
    if "<?xml" not in saved:
        raise InputError(f"SUMO runs no simulation with these options: {' '.join(arguments)}")
    root = ET.fromstring(saved[saved.index("<?xml") :].encode())
    return {option.tag: option.attrib["value"] for option in root.iter() if "value" in option.attrib}


def _checked(scenario: Scenario, source: Source) -> Scenario:
    if not scenario.files("net-file"):
        raise InputError(f"{source.scenario} names no network (net-file).")
    if scenario.is_on("mesosim"):
        raise InputError("The mesoscopic model (mesosim) is not supported: it has no vehicle speeds to control.")
    for option in _INPUT_LISTS:
        for file in scenario.files(option):
            if not file.is_file():
                raise InputError(f"File not found: {file} ({option} of {source.scenario})")
            xmlfile.check_size(file)
    for net in scenario.files("net-file"):
        if not xmlfile.root_of(net).get("version"):  # SUMO would crash.
            raise InputError(f"{net} is not a SUMO network: it does not start with <net version=...>.")
    if source.end is not None and source.end <= scenario.begin:
        raise InputError(f"--end is simulation time, and {source.end:g} is not after the begin, {scenario.begin:g}.")
    return scenario


def _includes(file: Path) -> list[Path]:
    # Demand files are large and seldom include anything. Dropping zero bytes lets the test see into UTF-16.
    tail = b""
    for block in xmlfile.blocks(file):
        if b"<include" in (text := tail + block.replace(b"\0", b"")):
            break
        tail = text[-8:]
    else:
        return []
    links = [link.get("href", "") for item in xmlfile.elements(file) for link in item.iter("include")]
    return [(file.parent / link).resolve() for link in links]


def _sha256(file: Path) -> str:
    digest = hashlib.sha256()
    for block in xmlfile.blocks(file):
        digest.update(block)
    return digest.hexdigest()
