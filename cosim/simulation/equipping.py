"""Find the signals that a controller could be given, without simulating."""

from contextlib import ExitStack, closing

from ..basics import xmlfile
from ..control.stack import Stack
from ..store import folders
from .request import Request
from .stepping import Simulation


def signals_to_equip(request: Request) -> list[str]:
    """The signals that `request` selects, less those that its controller would refuse if they were named."""
    with folders.workspace(None) as folder, xmlfile.true_lines(), ExitStack() as cleanup:
        simulation = Simulation(request, Stack(request.controller, request.settings), cleanup)
        with closing(simulation.steps(folder, "traci", records=False)) as steps:
            return sorted(next(steps).parts.signals_in_hand())
