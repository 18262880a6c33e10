"""The loose forms in which users and SUMO give lists, times and truth values."""

import math
import os
import re
from numbers import Integral
from typing import Any

from .errors import InputError

PathLike = str | os.PathLike[str]

_UNITS_S = (1, 60, 3600, 86400)
"""A second, a minute, an hour and a day."""


def check_count(option: str, value: Any) -> None:
    """Refuse anything but a whole number of at least 1."""
    if not isinstance(value, Integral) or value < 1:
        raise InputError(f"{option} must be a whole number of at least 1, not {value}.")


def listed(value: Any) -> list[Any]:
    """A list from one value, several, or a comma-separated string."""
    if isinstance(value, str):
        return [part.strip() for part in value.split(",") if part.strip()]
    # A controller is one value, although as a pydantic model it can be iterated over.
    is_controller = isinstance(value, type) or hasattr(value, "control")
    if hasattr(value, "__iter__") and not is_controller:
        return list(value)
    return [value]


def listed_paths(value: Any) -> list[Any]:
    """A list from one path, several, or a comma-separated string.

    A comma in the path of a file that exists, or of a `file.py:Class`, divides nothing.
    """
    if not isinstance(value, str):
        return listed(value)
    pieces = value.split(",")
    names = []
    while pieces:
        count = _pieces_in_first_path(pieces)
        names.append(",".join(pieces[:count]).strip())
        del pieces[:count]
    return [name for name in names if name]


def _pieces_in_first_path(pieces: list[str]) -> int:
    """The most of the leading pieces that name a file when joined by commas, or else one."""
    for count in range(len(pieces), 1, -1):
        if _names_a_file(",".join(pieces[:count]).strip()):
            return count
    return 1


def _names_a_file(text: str) -> bool:
    # Unlike `Path.is_file`, this also answers for a text that is too long to be a path.
    return os.path.isfile(re.sub(r"(?<=\.py):[^,]*$", "", text))  # noqa: PTH113


def seconds(value: float | str, name: str) -> float:
    """A time given as SUMO takes it: seconds, H:M:S or D:H:M:S."""
    try:
        parts = [float(part) for part in str(value).split(":")]
    except ValueError:
        parts = []
    if len(parts) not in (1, 3, 4) or not all(map(math.isfinite, parts)):
        raise InputError(f"{name} must be seconds or H:M:S, not '{value}'.")
    total = sum(abs(part) * unit for part, unit in zip(reversed(parts), _UNITS_S, strict=False))
    return math.copysign(total, parts[0])


def is_true(value: str) -> bool:
    """Whether SUMO takes the text for true."""
    return value.lower() in ("true", "1", "yes", "on", "x", "t")


def is_zero(value: str) -> bool:
    """Whether the text is empty, or a number or an H:M:S time that has no digit but 0."""
    return not value.strip("0.:")
