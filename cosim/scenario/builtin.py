"""The form that a built-in network takes, and where they are found."""

import importlib
from pathlib import Path

from ..basics.settings import Section


class BuiltIn(Section):
    """A scenario that is written when it is needed. Its fields are the `network.*` settings."""

    def write(self, folder: Path, seed: int, end: float | None, demand: float | None) -> dict[str, str]:
        """Write its files into `folder`, and return the SUMO options that load them."""
        raise NotImplementedError


def built_in_networks() -> dict[str, type[BuiltIn]]:
    return dict(importlib.import_module("cosim.networks").CATALOGUE)
