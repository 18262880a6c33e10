"""Make a run's folder from that of another run with the same traffic, without simulating."""

import shutil
from pathlib import Path

from ..engine.vehicles import Selection
from ..metrics.labelling import Unlabelled
from ..store import runs, tables
from . import manifest
from .request import Request
from .settings import Settings


def can_derive(source: Path, request: Request) -> bool:
    """Whether the finished run in `source`, which has the traffic of `request`, holds all that is needed for it.

    It may have kept no record for another share, or its owner may have deleted files to save space.
    """
    original = tables.read_json(source / runs.MANIFEST)
    if not original or not tables.read_json(source / runs.SUMMARY):
        return False
    if not all((source / name).exists() for name in _needed_files(request)):
        return False
    return original["cav_share"] == request.cav_share or Unlabelled.read(source) is not None


def derive(source: Path, request: Request, folder: Path) -> None:
    """Fill `folder` with what a simulation of `request` would have put there. It does not depend on `source`."""
    original = tables.read_json(source / runs.MANIFEST)
    summary = tables.read_json(source / runs.SUMMARY)
    description = manifest.with_same_traffic(original, request)
    description["sumo_command"] = _redirected(original["sumo_command"], source, folder)
    with runs.claim(folder, description):
        _copy_files(source, folder, with_replay=request.replay)
        if request.cav_share != original["cav_share"]:
            summary |= _relabel(folder, request)
        runs.write_summary(folder, summary)


def _relabel(folder: Path, request: Request) -> runs.Summary:
    """Label the files in `folder` for the share of `request`, and return the figures that change with it."""
    record = Unlabelled.read(folder)
    assert record
    cavs = record.cavs(Selection(request.cav_share, request.seed, Settings.parse(request.settings).cavs))
    record.relabel_files(folder, cavs)
    return record.figures(cavs)


def _needed_files(request: Request) -> list[str]:
    names = [*runs.IN_A_STUDY, runs.SUMO]
    if request.trajectories:
        names.append("trajectories.csv")
    if request.counted_edges:
        names.append(runs.PASSINGS)
    return names


def _copy_files(source: Path, folder: Path, with_replay: bool) -> None:
    """These are copies and not links, so that either folder can be changed, moved or deleted alone."""
    left_out = {runs.SUMMARY} if with_replay else {runs.SUMMARY, runs.REPLAY}
    for name in runs.FILES:
        if name in left_out:
            continue
        if (source / name).is_dir():
            for file in filter(Path.is_file, (source / name).rglob("*")):
                # One by one, since `copytree` hides a full disk in an error of its own.
                copy = folder / file.relative_to(source)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy)
        elif (source / name).exists():
            shutil.copyfile(source / name, folder / name)


def _redirected(sumo_command: list[str], source: Path, folder: Path) -> list[str]:
    """Turn the SUMO command of the run in `source` to the files in its neighbour `folder`."""
    theirs = f"/{source.name}/{runs.SUMO}/"
    ours = f"/{folder.name}/{runs.SUMO}/"
    return [word.replace(theirs, ours) for word in sumo_command]
