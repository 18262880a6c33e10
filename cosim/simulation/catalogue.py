"""What is installed: controllers, networks and their settings."""

import builtins
import inspect
from collections.abc import Iterator

import pandas as pd
from pydantic import BaseModel

from ..basics.errors import InputError
from ..control.plugins import find_class, registered
from ..scenario.builtin import built_in_networks
from .settings import SECTIONS

_COLUMNS = ["kind", "name", "setting", "default", "description"]


def list() -> pd.DataFrame:
    """A row for each controller, built-in network and group of settings, each followed by a row for each setting."""
    rows: builtins.list[tuple[str, str, str, str, str]] = []
    for name in sorted(registered()):
        try:
            rows += _rows("controller", name, find_class(name))
        except InputError as error:  # One broken plug-in must not hide the others.
            rows.append(("controller", name, "", "", str(error)))
    for name, network in built_in_networks().items():
        rows += _rows("network", name, network)
    for name, model in SECTIONS.items():
        rows += _rows(name, name, model)
    return pd.DataFrame(rows, columns=_COLUMNS)


def of_controller(name: str) -> pd.DataFrame:
    """The same rows for one controller, which may be a user's `file.py:Class`."""
    return pd.DataFrame(_rows("controller", name, find_class(name)), columns=_COLUMNS)


def _rows(kind: str, name: str, model: type[BaseModel]) -> Iterator[tuple[str, str, str, str, str]]:
    yield kind, name, "", "", inspect.cleandoc(model.__doc__ or "").partition("\n")[0]
    for key, field in model.model_fields.items():
        default = "" if field.is_required() else str(field.get_default(call_default_factory=True))
        yield kind, name, f"{kind}.{key}", default, field.description or ""
