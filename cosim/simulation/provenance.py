"""The files that a run's result depends on, beside its settings."""

import hashlib
import importlib
import json
import sys
import uuid
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..basics import xmlfile
from ..control.building import lineage
from ..control.imports import file_hash
from ..control.stack import Stack
from ..scenario import outputs
from ..scenario.load import Scenario
from ..store.tables import as_stored

_PACKAGE = Path(__file__).parent.parent
_ABOVE_A_RUN = ("cli", "papers", "study", "reporting", "cluster", "learning", "analysis")
"""The packages that only start runs or read their results, and so cannot change them."""
SHORT_HASH = 16
"""The number of digits of a hash that may have to be shown to a person."""


def digest(content: Any) -> str:
    """Hash anything that can be stored as JSON."""
    return hashlib.sha256(json.dumps(as_stored(content), sort_keys=True).encode()).hexdigest()


def file_hashes(files: Iterable[Path]) -> list[tuple[str, str]]:
    """Return the name and the hash of each file."""
    return [(file.name, file_hash(file)) for file in files]


@cache
def simulator() -> dict[str, str]:
    """Return what must be equal for two installations to give the same numbers."""
    networks = Path(importlib.import_module("cosim.networks").__path__[0])
    own = [file for file in _PACKAGE.rglob("*.py") if file.relative_to(_PACKAGE).parts[0] not in _ABOVE_A_RUN]
    code = {*own, *networks.glob("*.py")}
    code -= set(_PACKAGE.glob("controllers/**/*.py"))
    return {"SUMO": version("eclipse-sumo"), "cosim code": digest(sorted(file_hashes(code)))[:SHORT_HASH]}


def scenario_files(scenario: Scenario, generated: Path) -> list[Path]:
    """Return the files that SUMO reads, except for those that cosim has `generated`."""
    files = [scenario.config] if scenario.config else []
    files += [*scenario.input_files(), *scenario.other_files()]
    for additional in scenario.files("additional-files"):
        files += _files_read_for(additional)
    return [file for file in dict.fromkeys(files) if file.is_file() and not file.is_relative_to(generated)]


def _files_read_for(additional: Path) -> Iterator[Path]:
    """Yield the inputs that an additional file names, such as the schedule of a variable speed sign."""
    for item in xmlfile.elements(additional):
        for part, attribute, is_output in outputs.file_references(item):
            if not is_output:
                yield additional.parent / part.attrib[attribute]


def controller_identity(stack: Stack) -> Any:
    """Identify a stack by its classes and their source.

    A class made in a notebook or a function can change while no file does, so its runs are never reused.
    """
    for member in stack.members:
        if not all(map(_is_defined_in_a_file, lineage(type(member)))):
            return uuid.uuid4().hex
    return [type(member).__qualname__ for member in stack.members], stack.source_hashes()


def _is_defined_in_a_file(kind: type) -> bool:
    module = sys.modules.get(kind.__module__)
    return "<locals>" not in kind.__qualname__ and bool(getattr(module, "__file__", None))
