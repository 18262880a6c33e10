"""The files that a run's result depends on, beside its settings."""

import hashlib
import importlib
import json
import sys
import uuid
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..basics import xmlfile
from ..control.imports import file_hash
from ..control.stack import Stack, lineage
from ..scenario import outputs
from ..scenario.load import Scenario
from ..store.tables import as_stored

_PACKAGE = Path(__file__).parent.parent
_ABOVE_A_RUN = ("cli", "papers", "study", "reporting", "cluster", "learning", "analysis")


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(as_stored(content), sort_keys=True).encode()).hexdigest()


def file_hashes(files: Iterable[Path]) -> list[tuple[str, str]]:
    return [(file.name, file_hash(file)) for file in files]


@cache
def simulator() -> dict[str, str]:
    """What must be equal for two installations to give the same numbers."""
    networks = Path(importlib.import_module("cosim.networks").__path__[0])
    own = [file for file in _PACKAGE.rglob("*.py") if file.relative_to(_PACKAGE).parts[0] not in _ABOVE_A_RUN]
    code = {*own, *networks.glob("*.py")}
    code -= set(_PACKAGE.glob("controllers/**/*.py"))
    return {"SUMO": version("eclipse-sumo"), "cosim code": digest(sorted(file_hashes(code)))[:16]}


def scenario_files(scenario: Scenario, generated: Path) -> list[Path]:
    """The files that SUMO reads, except for those that cosim has `generated`."""
    files = [*([scenario.config] if scenario.config else []), *scenario.input_files(), *scenario.other_files()]
    for additional in scenario.files("additional-files"):
        for item in xmlfile.elements(additional):
            named = (part.attrib[name] for part, name, is_output in outputs.file_references(item) if not is_output)
            files += [additional.parent / name for name in named]
    return [file for file in dict.fromkeys(files) if file.is_file() and not file.is_relative_to(generated)]


def controller_identity(stack: Stack) -> Any:
    """A class made in a notebook or a function can change while no file does, so its runs are never reused."""
    for kind in (kind for member in stack.members for kind in lineage(type(member))):
        if "<locals>" in kind.__qualname__ or not getattr(sys.modules.get(kind.__module__), "__file__", None):
            return uuid.uuid4().hex
    return [type(member).__qualname__ for member in stack.members], stack.source_hashes()
