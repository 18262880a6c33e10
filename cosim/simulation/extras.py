"""The recorders that only some requests ask for, each of which writes a file of its own."""

from pathlib import Path
from typing import Protocol

from ..engine.client import Client
from ..metrics.counters import Counters
from ..metrics.edge_fuel import EdgeFuel
from ..metrics.labelling import UnlabelledRecorder
from ..metrics.replay import Replay
from ..metrics.sketch import Sketch, main_junctions
from ..store import folders
from .loop import Loop
from .request import Request


class ExtraRecorder(Protocol):
    def record(self) -> None:
        """Take in the step that was just made."""

    def write(self, folder: Path) -> None:
        """Write the file, once the run has finished."""


def extra_recorders(client: Client, loop: Loop, request: Request, folder: Path) -> list[ExtraRecorder]:
    """Return those that `request` needs, in the order in which they must write."""
    world, recording = loop.world, loop.parts.recording
    if not recording:
        return []
    recorders: list[ExtraRecorder] = []
    if request.places:
        recorders.append(EdgeFuel(world, recording.driving.fuel, recording.driving.energy))
    if request.counted_edges:
        recorders.append(Counters(world, request.counted_edges))
    sketch = None
    if folders.is_kept(folder):
        junctions = main_junctions(world.network, request.junctions)
        if request.sketch:
            sketch = Sketch(client, world, junctions)
            recorders.append(sketch)
        if request.replay:
            recorders.append(Replay(world, recording.crowd, next(iter(junctions), "")))
    if request.keep_unlabelled:
        recorders.append(UnlabelledRecorder(client, world, recording, sketch))
    return recorders
