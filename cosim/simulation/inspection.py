"""What cosim sees in a scenario, before any run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from ..basics import xmlfile
from ..basics.notes import NoteKind, Severity, texts
from ..basics.values import PathLike
from ..engine import session
from ..engine.roads import read_network
from ..engine.signal_programs import read_program
from ..junctions.areas import read_areas
from ..metrics.trip_notes import NO_INTERNAL_LANES
from ..road.areas import ManagedArea
from ..road.conflicts import ConflictMap, kind_of
from ..road.drawing import Drawing
from ..road.network import Network, Path
from ..road.signals.programs import Program
from ..road.tracks import Tracks
from ..scenario import outputs
from ..scenario.command import command, run_options
from ..scenario.load import built_in, load
from ..store import folders
from .request import request_from
from .settings import Settings, check_keys
from .suggestions import suggest

_CAR_WIDTH_M = 1.8

_NO_SIGNALS = NoteKind(
    "no_signals",
    Severity.REMARK,
    "The network has no signals, so speed advice has nothing to work on.",
)


class _SignalRow(NamedTuple):
    signal: str
    type: str
    junctions: str
    links: int
    phases: int
    cycle_s: float | None
    timing: str
    """How well its greens can be foreseen: "exact", "bounds" or "none"."""


class _JunctionRow(NamedTuple):
    junction: str
    signal: str | None
    paths: int
    crossing_pairs: int
    merging_pairs: int
    too_tight_for: str | None


class _ManagedRow(NamedTuple):
    junction: str
    signal: str
    nodes: str
    zone_m: float
    manageable: bool
    reason: str | None


@dataclass(frozen=True)
class Inspection:
    """What a scenario holds.

    `junctions` lists those at which paths cross or merge, and `managed` those that reservations could run.
    """

    summary: dict[str, Any]
    signals: pd.DataFrame = field(repr=False)
    junctions: pd.DataFrame = field(repr=False)
    managed: pd.DataFrame = field(repr=False)
    notes: list[str]
    suggestions: dict[str, str] = field(default_factory=dict)
    """Commands to try next, each under what it is for."""


def inspect(
    scenario: PathLike,
    *,
    settings: Mapping[str, Any] | None = None,
    routes: PathLike | Sequence[PathLike] | None = None,
    demand: float | None = None,
    sumo_options: Sequence[str] = (),
) -> Inspection:
    """Load `scenario` in SUMO, and describe its signals and junctions. A bare network needs no demand."""
    request = request_from(scenario, settings=settings, routes=routes, demand=demand, sumo_options=sumo_options)
    check_keys(request.settings, [], built_in(request.scenario))
    with folders.workspace(None) as folder, xmlfile.true_lines():
        loaded = load(request, folder / "inputs", needs_demand=False)
        configured = loaded.options | outputs.separate_namesakes(loaded, folder / "inputs")
        words = command(configured, run_options(loaded, request.seed, loaded.step, folder), folder)
        with session.start(words, request.backend, folder / outputs.LOG) as client:
            network = read_network(client, detailed=True)
            areas = read_areas(client, network, None, Settings.parse(request.settings).junctions)
            signals = [_signal(network, name, read_program(client, name)) for name in sorted(network.at_signal)]
    junctions = _junctions(network)
    roads = [lane for lane in network.lanes if not lane.internal]
    lane_km = sum(lane.length for lane in roads) / 1000
    summary = {
        "begin_s": loaded.begin,
        "end_s": loaded.end,
        "step_s": loaded.step,
        "edges": len({lane.edge for lane in roads}),
        "lane_km": round(lane_km, 1),
        "signals": len(signals),
        "junctions_with_conflicts": len(junctions) if network.has_internal_lanes else None,
    }
    notes = [] if network.has_internal_lanes else [NO_INTERNAL_LANES()]
    if not signals:
        notes.append(_NO_SIGNALS())
    suggestions = suggest(
        request,
        loaded,
        lane_km,
        can_advise=any(signal.timing != "none" for signal in signals),
        can_manage=any(not area.refusal for area in areas),
        has_signals=bool(signals),
    )
    return Inspection(
        summary=summary,
        signals=pd.DataFrame(signals, columns=_SignalRow._fields),
        junctions=pd.DataFrame(junctions, columns=_JunctionRow._fields),
        managed=pd.DataFrame([_managed(area) for area in areas], columns=_ManagedRow._fields),
        notes=texts(notes),
        suggestions=suggestions,
    )


def _signal(network: Network, name: str, program: Program) -> _SignalRow:
    links = network.at_signal[name]
    junctions = {path.junction for paths in links.values() for path in paths}
    timing = _timing(program)
    return _SignalRow(
        signal=name,
        type=program.kind.value,
        junctions=" ".join(sorted(junctions)),
        links=len(links),
        phases=len(program.phases),
        cycle_s=program.cycle_time if program.is_fixed_time else None,
        timing=timing,
    )


def _timing(program: Program) -> str:
    if not program.phases:
        return "none"
    return "exact" if program.is_fixed_time else "bounds"


def _managed(area: ManagedArea) -> _ManagedRow:
    return _ManagedRow(
        junction=area.id,
        signal=" ".join(area.signals),
        nodes=" ".join(sorted(area.nodes)),
        zone_m=area.zone,
        manageable=not area.refusal,
        reason=area.refusal,
    )


def _junctions(network: Network) -> list[_JunctionRow]:
    conflicts = ConflictMap(network)
    drawing = Drawing(network, conflicts, Tracks(network, network.lanes))
    rows = []
    for name, paths in network.at_junction.items():
        kinds = [kind_of(path, foe) for path in paths for foe in _foes(conflicts, path)]
        if kinds:  # Each pair is in it twice, once from either side.
            row = _JunctionRow(
                junction=name,
                signal=next((path.signal for path in paths if path.signal), None),
                paths=len(paths),
                crossing_pairs=kinds.count("crossing") // 2,
                merging_pairs=kinds.count("merging") // 2,
                too_tight_for=drawing.too_tight_for(name),
            )
            rows.append(row)
    return rows


def _foes(conflicts: ConflictMap, path: Path) -> list[Path]:
    """Return the paths that cross or join this one, or pass it too close for two cars."""
    foes = conflicts.foes(path)
    line = conflicts.line(path).geometry
    return [
        foe for foe in foes if foe.target == path.target or line.distance(conflicts.line(foe).geometry) < _CAR_WIDTH_M
    ]
