"""Resolve a built-in name, a .sumocfg, a bare network or a map into one set of SUMO options."""

import hashlib
import shutil
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..basics import xmlfile
from ..basics.errors import InputError
from ..basics.notes import Note
from ..basics.settings import dotted, section
from ..basics.sumo_paths import plain_file, plain_folder, real_path
from ..basics.values import is_true, listed, seconds
from ..basics.xmlfile import existing
from . import finding, osm
from .builtin import BuiltIn, built_in_networks
from .demand import write_random_routes
from .names import redirections
from .options import INPUT_LISTS, OTHER_INPUTS, file_list, given_options, mirrored, option_elements, resolve
from .source import Source

_BARE_DEMAND_S = 3600.0
"""How long the random trips on a bare network go on departing, if the run has no end."""
_TRAFFIC_SETTINGS = {"network.flow", "network.demand"}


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
    """Whether it is a bare network or a map that was given no traffic, and so can only be inspected."""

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
        found = dict.fromkeys(file for option in INPUT_LISTS for file in self.files(option))
        pending = [*self.files("route-files"), *self.files("additional-files")]
        while pending:
            for included in _includes(pending.pop()):
                if included not in found:
                    found[included] = None
                    pending.append(included)
        return list(found)

    def other_files(self) -> list[Path]:
        """The inputs that are not part of the traffic's definition, such as GUI settings and routing tables."""
        return [file for option in OTHER_INPUTS for file in self.files(option)]

    def hashes(self) -> list[dict[str, str]]:
        """The name and the hash of each input file, for a run's manifest."""
        files = self.input_files()
        if self.config:
            files.insert(0, self.config)
        return [{"file": file.name, "sha256": _sha256(file)} for file in files]


def built_in(name: str) -> type[BuiltIn] | None:
    """The built-in network of that name, or None for a file.

    A name that is neither is refused here, before its settings could take the blame.
    """
    network = built_in_networks().get(name)
    if network is None:
        finding.scenario_file(name)
    return network


def load(source: Source, folder: Path, needs_demand: bool = True) -> Scenario:
    """Read and check the scenario. The files that have to be generated for it go into `folder`."""
    given = given_options(source.sumo_options) | given_options(source.arm_options)
    with xmlfile.true_lines():
        scenario = _load(source, plain_folder(folder), needs_demand)
    return replace(scenario, notes=(*scenario.notes, *redirections(given, scenario.options)))


def _load(source: Source, folder: Path, needs_demand: bool) -> Scenario:
    if network := built_in(source.scenario):
        return _load_built_in(network, source, folder)
    file = finding.scenario_file(source.scenario)
    if osm.is_map(file):
        _check_demand(source, needs_demand, f"{file.name} is a map")
        scenario = _load_network(_imported(file, source, folder), source, folder)
        return replace(scenario, config=file, notes=(osm.NOTE(),))
    if finding.is_network(file):
        _check_demand(source, needs_demand, f"{file.name} is a bare network")
        return _load_network(file, source, folder)
    return _load_configuration(file, source)


def _load_built_in(network: type[BuiltIn], source: Source, folder: Path) -> Scenario:
    if source.routes:
        raise InputError(f"--routes is for a bare network. '{source.scenario}' has its own demand.")
    chosen = section(network, "network", source.settings)
    used = dotted("network", chosen)
    if source.demand:
        for key in used.keys() & _TRAFFIC_SETTINGS:
            if key in source.settings:
                raise InputError(f"--demand and {key} both set the traffic. Give one of them.")
            del used[key]
    options = chosen.write(folder, source.seed, source.end, source.demand)
    config = xmlfile.write(folder / "network.sumocfg", "configuration", option_elements(options))
    return _checked(Scenario(resolve("-c", config, source), settings=used), source)


def _load_configuration(file: Path, source: Source) -> Scenario:
    xmlfile.check_size(file, xmlfile.MAX_CONFIG_BYTES)
    if source.routes or source.demand:
        raise InputError(f"--routes and --demand are for a bare network. {file.name} has its own demand.")
    config = str(plain_folder(file.parent) / file.name)
    return _checked(Scenario(resolve("-c", config, source), settings={}, config=file), source)


def _check_demand(source: Source, needs_demand: bool, subject: str) -> None:
    """A bare network or a map takes its traffic from one of two options. `subject` begins the error's sentence."""
    has_both = source.routes and source.demand
    has_neither = not source.routes and not source.demand
    if has_both or (needs_demand and has_neither):
        raise InputError(f"{subject}: give either --routes FILE or --demand VEH_PER_HOUR.")


def _imported(file: Path, source: Source, folder: Path) -> Path:
    """The network of a map, in `folder`. It is copied there if a study has made it already."""
    if not source.imported:
        return osm.import_map(file, folder)
    folder.mkdir(parents=True, exist_ok=True)
    return shutil.copyfile(mirrored(Path(source.imported), source.mirror), folder / osm.NETWORK)


def _load_network(file: Path, source: Source, folder: Path) -> Scenario:
    """A bare network, with the user's routes or with random trips."""
    routes = ["-r", file_list(map(Path, source.routes))] if source.routes else []
    scenario = _checked(Scenario(resolve("-n", plain_file(file), source, routes), settings={}), source)
    if source.demand:
        begin = scenario.begin
        end = scenario.end or begin + _BARE_DEMAND_S
        target = folder / "demand.rou.xml"
        made = write_random_routes(file, target, source.demand, begin, end, source.seed, source.scenario)
        scenario.options["route-files"] = file_list([*scenario.files("route-files"), Path(made)])
    return replace(scenario, lacks_demand=not source.routes and not source.demand)


def _checked(scenario: Scenario, source: Source) -> Scenario:
    if not scenario.files("net-file"):
        raise InputError(f"{source.scenario} names no network (net-file).")
    if scenario.is_on("mesosim"):
        raise InputError("The mesoscopic model (mesosim) is not supported: it has no vehicle speeds to control.")
    for option in INPUT_LISTS:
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
    if not _may_include(file):
        return []
    links = [link.get("href", "") for item in xmlfile.elements(file) for link in item.iter("include")]
    return [(file.parent / link).resolve() for link in links]


def _may_include(file: Path) -> bool:
    """Demand files are large and seldom include anything, so they are searched before they are parsed."""
    tag = b"<include"
    tail = b""
    for block in xmlfile.blocks(file):
        text = tail + block.replace(b"\0", b"")  # Without zero bytes, UTF-16 reads as ASCII.
        if tag in text:
            return True
        tail = text[-len(tag) :]
    return False


def _sha256(file: Path) -> str:
    digest = hashlib.sha256()
    for block in xmlfile.blocks(file):
        digest.update(block)
    return digest.hexdigest()
