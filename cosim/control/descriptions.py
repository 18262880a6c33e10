"""What a controller does, in the words of its docstring."""

import inspect
import textwrap

from .building import ControllerSpec, label
from .controller import Controller
from .plugins import find_class, split_stack

_MOST_LETTERS = 300


def description(spec: ControllerSpec) -> str:
    """The first paragraph of the docstring, or for a stack that of each member. It is empty if there is none."""
    members = split_stack(spec) if isinstance(spec, str) else [spec]
    if len(members) == 1:
        return _first_paragraph(members[0])
    described = [f"{label(member)}: {text}" for member in members if (text := _first_paragraph(member))]
    return " ".join(["These run together.", *described])


def _first_paragraph(member: ControllerSpec) -> str:
    found = find_class(member) if isinstance(member, str) else member
    kind = type(found) if isinstance(found, Controller) else found
    # Unlike `inspect.getdoc`, this gives a subclass none of its parent's words, which may no longer be true of it.
    paragraph, _, _ = inspect.cleandoc(kind.__doc__ or "").partition("\n\n")
    return textwrap.shorten(paragraph, _MOST_LETTERS, placeholder=" ...")
