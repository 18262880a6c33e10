"""Describe all that users can rely on, through the public API and the command line alone.

At a release, store the description beside the files that it wrote: python tests/support/surface.py > surface.json
"""

import dataclasses
import importlib
import inspect
import json
import pkgutil
import tempfile
from importlib.metadata import entry_points
from pathlib import Path

import pydantic
import typer

import cosim

REQUIRED = "(required)"
_PROTOCOLS = ("__init__", "__len__", "__iter__", "__getitem__", "__call__", "__enter__", "__exit__")


def arguments(function):
    """The name, kind and default of each argument, in order."""
    found = inspect.signature(function).parameters.values()
    return [f"{p.name} {p.kind.name} {REQUIRED if p.default is p.empty else _text(p.default)}" for p in found]


def _text(default):
    return default.__qualname__ if callable(default) else repr(default)


def _is_ours(thing):
    return getattr(thing, "__module__", "").startswith("cosim")


def _class(kind):
    own = {name for parent in kind.__mro__ if _is_ours(parent) for name in vars(parent)}
    own |= {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    public = [name for name in sorted(own) if name in _PROTOCOLS or not name.startswith(("_", "model_"))]
    methods = [name for name in public if callable(getattr(kind, name, None))]
    described = {
        "parents": [parent.__name__ for parent in kind.__mro__[1:] if parent.__name__ in (*cosim.__all__, "tuple")],
        "attributes": [name for name in public if name not in methods],
        "methods": {name: {"arguments": arguments(getattr(kind, name))} for name in methods},
    }
    if issubclass(kind, tuple):
        described["arguments"] = arguments(kind)
    if issubclass(kind, pydantic.BaseModel):
        described["fields"] = {
            n: REQUIRED if f.is_required() else repr(f.default) for n, f in kind.model_fields.items()
        }
    if kind.__name__ in ("Attachment", "Commands", "RunResult"):  # Users are handed these, and never build them.
        described["methods"].pop("__init__", None)
    return described


def _thing(thing):
    return _class(thing) if isinstance(thing, type) else {"arguments": arguments(thing)}


def api():
    names = {name: getattr(cosim, name) for name in (*cosim.__all__, "list")}
    names |= {f"reservation.{name}": getattr(cosim.reservation, name) for name in cosim.reservation.__all__}
    return {name: _thing(thing) for name, thing in names.items() if inspect.isclass(thing) or inspect.isfunction(thing)}


def controller_modules():
    """Whatever a module offers, defined there or not, so that code may move while its old path stays."""
    folders = importlib.import_module("cosim.controllers").__path__
    names = [found.name for found in pkgutil.iter_modules(folders) if not found.ispkg]
    modules = {name: vars(importlib.import_module(f"cosim.controllers.{name}")) for name in names}
    return {
        module: {name: _thing(thing) for name, thing in content.items() if _is_offered(name, thing)}
        for module, content in modules.items()
    }


def _is_offered(name, thing):
    return not name.startswith("_") and (inspect.isfunction(thing) or inspect.isclass(thing)) and _is_ours(thing)


def plug_ins():
    found = entry_points(group="cosim.controllers")
    return {entry.name: entry.load().__name__ for entry in found if entry.value.startswith("cosim.")}


def commands():
    [script] = entry_points(group="console_scripts", name="cosim")
    app = typer.main.get_command(importlib.import_module(script.module).app)
    return {name: _command(command.params) for name, command in app.commands.items()}


def _command(parameters):
    defaults = {p: REQUIRED if p.required else repr(p.default) for p in parameters}
    positional = [p for p in parameters if p.param_type_name == "argument"]
    return {
        "arguments": [f"{p.name} POSITIONAL_ONLY {defaults[p]}" for p in positional],
        "fields": {flag: defaults[p] for p in parameters if p not in positional for flag in p.opts},
    }


def settings():
    found = {}
    for row in cosim.list().itertuples():
        found.setdefault(f"{row.kind} {row.name}", {}).update({row.setting: row.default} if row.setting else {})
    return found


def outputs():
    """The keys of each JSON file and the columns of each table, from runs that write all of them."""
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)
        cosim.run("cross", "slot+warning", end=10, trajectories=True, out=home)
        found = files_in(home)
    seen = cosim.inspect("cross")
    found |= {f"inspect {name}": list(getattr(seen, name)) for name in ("summary", "signals", "junctions", "managed")}
    return found | {"list": list(cosim.list())}


def files_in(folder):
    tables = {file.name: file.read_text().partition("\n")[0].split(",") for file in sorted(folder.glob("*.csv"))}
    return tables | {file.name: list(json.loads(file.read_text())) for file in sorted(folder.glob("*.json"))}


PARTS = {part.__name__: part for part in (api, controller_modules, plug_ins, commands, settings, outputs)}

if __name__ == "__main__":
    print(json.dumps({name: part() for name, part in PARTS.items()}, indent=1))
