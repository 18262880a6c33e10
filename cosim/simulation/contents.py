"""Hash a Python value by all that a run's process would receive of it.

A printed form leaves out most of a table or a model, and pickled bytes differ between equal values. So this takes the
value apart as cloudpickle does, and hashes the parts. Equal values give equal hashes in any process.
"""

import dis
import hashlib
import os
import re
import sys
import uuid
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

_PICKLE_PROTOCOL = 4
_LIKE_A_FILE_NAME = re.compile(r"[^\n\0]{1,1000}\.[A-Za-z]\w{0,11}")
_CLASS_BOOKKEEPING = re.compile(r"__\w+__|_abc_impl|model_fields|model_computed_fields")
"""What Python and pydantic derive from a class's definition. It holds memory addresses."""


class Contents:
    """The hash of a value, and what the value refers to that lies outside it."""

    def __init__(self, value: Any) -> None:
        self.modules: set[str] = set()
        """The modules that another process imports to rebuild the value."""
        self.paths: set[str] = set()
        """The paths in it, and the texts that look like the name of a file."""
        self._hashes: dict[int, bytes] = {}
        self._kept_alive: list[Any] = []
        try:
            self.hash = self._hash(value).hex()
        except Exception:  # What cannot be taken apart may have changed unseen, so it equals nothing.
            self.hash = uuid.uuid4().hex

    def _hash(self, value: Any) -> bytes:
        kind = type(value)
        if kind is str and _LIKE_A_FILE_NAME.fullmatch(value):
            self.paths.add(value)
        if value is None or value is Ellipsis or kind in (bool, int, float, complex, str):
            return hashlib.sha256(ascii(value).encode()).digest()
        if kind in (bytes, bytearray):
            return hashlib.sha256(b"bytes " + value).digest()
        if id(value) not in self._hashes:
            self._kept_alive.append(value)  # Or another value could be given its id.
            self._hashes[id(value)] = b"contains itself"
            hashes = [self._hash(part) for part in self._parts(value)]
            if isinstance(value, set | frozenset):
                hashes.sort()
            self._hashes[id(value)] = hashlib.sha256(b"".join([kind.__name__.encode(), *hashes])).digest()
        return self._hashes[id(value)]

    def _parts(self, value: Any) -> list[Any]:
        """Take a value apart by one level."""
        if type(value) in (list, tuple, set, frozenset):
            return list(value)
        if type(value) is dict:
            return list(value.items())
        if type(value) is np.ndarray:
            return [str(value.dtype), value.shape, value.tolist() if value.dtype.hasobject else value.tobytes()]
        if isinstance(value, os.PathLike):
            self.paths.add(os.fsdecode(value))
        if isinstance(value, ModuleType):
            return self._module_parts(value)
        if isinstance(value, type | FunctionType) and _is_sent_by_name(value):
            self.modules.add(value.__module__)
            return [value.__module__, value.__qualname__]
        if isinstance(value, type):
            return _class_parts(value)
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        if isinstance(value, CodeType):
            return _code_parts(value)
        if (torch := sys.modules.get("torch")) and isinstance(value, torch.Tensor):
            # PyTorch pickles a tensor together with its address in memory.
            return [value.detach().cpu().numpy()]
        return self._pickled_parts(value)

    def _module_parts(self, module: ModuleType) -> list[Any]:
        if module.__name__ in sys.modules and not _is_sent_whole(module.__name__):
            self.modules.add(module.__name__)
            return [module.__name__]
        return [(name, member) for name, member in vars(module).items() if not name.startswith("__")]

    def _function_parts(self, function: FunctionType) -> list[Any]:
        used_globals = {}
        for instruction in _instructions(function.__code__):
            name = instruction.argval
            if instruction.opname == "IMPORT_NAME":
                self.modules.add(name)
            elif instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME") and name in function.__globals__:
                used_globals[name] = function.__globals__[name]
        closure = []
        if function.__closure__:
            closure = [cell.cell_contents for cell in function.__closure__]
        defaults = [function.__defaults__, function.__kwdefaults__]
        return [function.__code__, defaults, closure, used_globals, vars(function)]

    def _pickled_parts(self, value: Any) -> list[Any]:
        reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
        reduced = reducer(value) if reducer else value.__reduce_ex__(_PICKLE_PROTOCOL)
        if isinstance(reduced, str):  # It is pickled by its name, as a NumPy function is.
            module = getattr(value, "__module__", None) or ""
            self.modules.add(module)
            return [module, reduced]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _is_sent_whole(module: str) -> bool:
    """Whether cloudpickle sends the module's content to another process, and not just its name."""
    registered = cloudpickle.list_registry_pickle_by_value()
    return module == "__main__" or any(f"{module}.".startswith(f"{name}.") for name in registered)


def _is_sent_by_name(definition: type | FunctionType) -> bool:
    """Whether another process imports the definition, and is not sent its code.

    It cannot import what a script or a function defines, nor what a reload of its module has since replaced.
    """
    if definition.__module__ == "builtins":
        return True
    found: Any = sys.modules.get(definition.__module__)
    for name in definition.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is definition and not _is_sent_whole(definition.__module__)


def _class_parts(kind: type) -> list[Any]:
    members = {
        name: member
        for name, member in sorted(vars(kind).items())
        if isinstance(member, FunctionType) or not _CLASS_BOOKKEEPING.fullmatch(name)
    }
    private_defaults = getattr(kind, "__private_attributes__", None)
    return [kind.__qualname__, kind.__bases__, members, private_defaults]


def _code_parts(code: CodeType) -> list[Any]:
    """Return what the code does, without the file and the lines that it stands in."""
    arguments = [code.co_argcount, code.co_kwonlyargcount, code.co_flags]
    names = [code.co_names, code.co_varnames, code.co_freevars]
    return [code.co_code, code.co_consts, code.co_exceptiontable, arguments, names]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)
