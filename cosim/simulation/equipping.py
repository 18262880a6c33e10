"""Find the signals that a controller could be given, without simulating."""

from contextlib import ExitStack, closing
from typing import NamedTuple

from ..basics import xmlfile
from ..control.stack import Stack
from ..store import folders
from .request import Request
from .stepping import Simulation


class Candidates(NamedTuple):
    """The signals that a request selects."""

    usable: list[str]
    refused: list[str]
    """Those that its controller is to time or manage, and cannot."""


def signals_to_equip(request: Request) -> Candidates:
    with folders.workspace(None) as folder, xmlfile.true_lines(), ExitStack() as cleanup:
        simulation = Simulation(request, Stack(request.controller, request.settings), cleanup)
        with closing(simulation.steps(folder, "traci", records=False)) as steps:
            parts = next(steps).parts
            usable = parts.signals_in_hand()
            return Candidates(sorted(usable), sorted(parts.scope.signals - usable))
