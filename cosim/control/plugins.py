"""Find a controller by its registered name, as `module:Class` or as `file.py:Class`."""

import importlib
import re
import sys
import traceback
from collections.abc import Callable
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType

from ..basics.errors import InputError, hint, unknown
from .controller import Controller
from .imports import allow_imports_from, load_file


def registered() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group="cosim.controllers")}


def split_stack(spec: str, home: Path = Path()) -> list[str]:
    """The names in `a+b`. A plus sign in the path of a file, which starts at `home`, divides nothing."""
    pieces, names = spec.split("+"), []
    while pieces:
        joined = ("+".join(pieces[:count]).strip() for count in range(len(pieces), 0, -1))
        name = next((name for name in joined if _is_in_a_file(name, home)), None) or _first_name("+".join(pieces))
        names.append(name)
        del pieces[: name.count("+") + 1]
    return names


def with_files_moved(spec: str, move: Callable[[str], str], home: Path = Path()) -> str:
    """The same stack, with `move` applied to each `file.py:Class`."""
    return "+".join(move(name) if ".py:" in name else name for name in split_stack(spec, home))


def _is_in_a_file(name: str, home: Path) -> bool:
    file, _, attribute = name.rpartition(":")
    return attribute.isidentifier() and (home / file).is_file()


def _first_name(spec: str) -> str:
    """A path to a file that is missing is kept whole, so that the error can name it."""
    path = re.match(r"[^+:]*(\+{2,})?/[^:]*\.py:[^+]*", spec)
    before_plus, _, _ = spec.partition("+")
    name = (path.group() if path else before_plus).strip()
    if len(several := re.split(r"\s*[,;]\s*" if ":" in name else r"[\s,;]+", name)) > 1 and all(several):
        raise InputError(
            f"'{name}' names several controllers. To stack them, write {'+'.join(several)}. "
            f"To compare them, use cosim compare -c {','.join(several)} or a study."
        )
    return name


def find_class(name: str) -> type[Controller]:
    if ":" not in name:
        known = registered()
        if name.endswith(".py") or (name not in known and Path(f"{name}.py").is_file()):
            raise InputError(f"Name the class too: {name.removesuffix('.py')}.py:ClassName.")
        if name not in known:
            raise unknown("controller", name, known)
        name = known[name].value
    where, _, attribute = name.rpartition(":")
    module = _load(where)
    if not hasattr(module, attribute):
        raise unknown(f"class in {where}", attribute, (k for k, v in vars(module).items() if _is_controller(v)))
    found: type[Controller] = getattr(module, attribute)
    if not _is_controller(found):
        raise InputError(f"{name} is not a subclass of cosim.Controller.")
    return found


def describe(error: BaseException) -> str:
    """An exception from a user's code in one line, with the last place in that code that it passed."""
    if isinstance(error, SyntaxError) and error.lineno and Path(error.filename or "").is_file():
        return f"{type(error).__name__}: {error}"  # Its own text ends with the file and the line.
    frames = traceback.extract_tb(error.__traceback__)
    foreign = (str(Path(__file__).parents[1]), "<frozen", sys.prefix, sys.base_prefix)
    own = [frame for frame in frames if not frame.filename.startswith(foreign)]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {_explained(error)}{place}"


def _explained(error: BaseException) -> str:
    """For a newcomer's usual slips, the libraries' own advice is missing or leads astray."""
    text = str(error)
    if isinstance(error, AttributeError) and error.name and error.name not in (known := dir(error.obj)):
        meant = [name for name in known if not name.startswith("__" if error.name.startswith("_") else "_")]
        return f"{text}. {hint(error.name, meant)}" if meant else text
    if text.startswith("The truth value of an array"):
        return "An array has a value for each vehicle. Write &, | and ~ for and, or and not, and where= for if"
    if untyped := re.match(r"A non-annotated attribute was detected: `(\w+)", text):
        return f"A parameter needs its type, as in `decel: float = 0.4`. '{untyped[1]}' has none"
    return text


def _is_controller(candidate: object) -> bool:
    return isinstance(candidate, type) and issubclass(candidate, Controller) and candidate is not Controller


def _load(where: str) -> ModuleType:
    if where.endswith(".py") and not Path(where).is_file():
        raise InputError(f"Controller file not found: {where}")
    try:
        if where.endswith(".py"):
            return load_file(Path(where).resolve())
        allow_imports_from(Path.cwd())
        return importlib.import_module(where)
    except InputError as error:
        raise InputError(f"Cannot load controller from {where}: {error}") from error
    except (Exception, SystemExit) as error:
        raise InputError(f"Cannot load controller from {where}: {describe(error)}") from error
