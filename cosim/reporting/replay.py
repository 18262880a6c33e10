"""Gather the recordings that the page plays, within a budget of bytes. player.js plays them."""

import base64
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from ..analysis.arms import Arm
from ..store import runs as run_files
from ..store import tables
from .approaches import most_changed
from .drawing import SPEED_COLOURS
from .results import Results, read_events

_MOST_CASES = 12
_MOST_EVENTS = 30
_CASE_BYTES = 30_000
"""Room for its title and its events."""
_GONE_S = 1.5
"""SUMO may remove a vehicle in the step of its crash, which is then after its last frame."""


def replays(results: Results, budget: int) -> dict[str, Any] | None:
    """None if no run has a recording, as in the folders of earlier versions."""
    numbers: dict[Path, int] = {}
    recordings: list[dict[str, Any]] = []
    cases = []
    for arm, homes in islice(_recorded(results), _MOST_CASES):
        new = [home for home in homes.values() if home not in numbers]
        size = _CASE_BYTES + sum((home / run_files.REPLAY).stat().st_size for home in new) * 4 // 3
        if size > budget or not all(found := [_recording(home) for home in new]):
            continue
        budget -= size
        numbers |= {home: len(recordings) + n for n, home in enumerate(new)}
        recordings += found
        sides = [{"name": name, "recording": numbers[home]} for name, home in homes.items()]
        title = arm.title + f", beside {arm.against}" * (len(sides) > 1)
        cases.append({"title": title, "sides": sides, "focus": _focus(results, arm, list(homes))})
    return {"cases": cases, "recordings": recordings, "colours": SPEED_COLOURS} if cases else None


def _recorded(results: Results) -> Iterator[tuple[Arm, dict[str, Path]]]:
    """Each case with the runs to show, its reference's first. Every controller has its turn before any has two."""
    have = {file.parent for file in results.folder.glob(f"runs/*/{run_files.REPLAY}")}
    have |= {results.folder} if (results.folder / run_files.REPLAY).exists() else set()
    first = set(map(id, results.showcases))
    arms = sorted(results.by_share(), key=lambda arm: id(arm) not in first) if have else []
    for arm in (*arms, *(arm.against_actuated() for arm in arms if arm.meets_actuated)):
        names = dict.fromkeys([arm.reference, arm.controller])
        homes = {name: results.homes(results.beside(arm, name)).get(results.first_seed, Path()) for name in names}
        if have.issuperset(homes.values()):
            yield arm, homes


def _focus(results: Results, arm: Arm, names: list[str]) -> list[float] | None:
    sketches = [results.sketch(results.beside(arm, name)) for name in names]
    approach = most_changed(sketches)
    return sketches[0]["junctions"].get(approach.junction) if approach else None


def _recording(home: Path) -> dict[str, Any]:
    content = tables.read_packed(home / run_files.REPLAY)
    if content.get("format") != run_files.FORMAT:
        return {}
    tracks: dict[str, list[int]] = {}
    for number, track in enumerate(content["tracks"]):
        tracks.setdefault(track["id"], []).append(number)
    events = list(_events(home))
    seen = (
        event for event in events if any(_is_in(content, n, event["time"]) for n in tracks.get(event["ids"][0], ()))
    )
    shown = list(islice(seen, _MOST_EVENTS))
    crashes = sum(event["pet"] is None for event in events)
    return {
        "data": base64.b64encode((home / run_files.REPLAY).read_bytes()).decode(),
        "events": shown,
        "crashes": crashes,
        "conflicts": len(events) - crashes,
    }


def _events(home: Path) -> Iterator[dict[str, Any]]:
    """The crashes, then the conflicts from the closest up."""
    for row in read_events(home / "collisions.csv").to_dict("records"):
        yield {"time": row["time_s"], "ids": [row["collider"], row["victim"]], "pet": None}
    for row in read_events(home / "conflicts.csv").sort_values(["pet_s", "time_s"]).to_dict("records"):
        yield {"time": row["time_s"], "ids": [row["second"], row["first"]], "pet": row["pet_s"]}


def _is_in(content: Mapping[str, Any], number: int, time: float) -> bool:
    track, times = content["tracks"][number], content["times"]
    begin, end = times[track["first"]], times[track["first"] + track["frames"] - 1]
    return bool(begin <= time <= min(end + _GONE_S, times[-1]))
