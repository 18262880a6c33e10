"""The loose forms in which users and SUMO give lists, times and truth values."""

import math
import os
import re
from typing import Any

from .errors import InputError

PathLike = str | os.PathLike[str]


def listed(value: Any) -> list[Any]:
    """A list from one value, several, or a comma-separated string."""
    if isinstance(value, str):
        return [part.strip() for part in value.split(",") if part.strip()]
    several = hasattr(value, "__iter__") and not isinstance(value, type) and not hasattr(value, "control")
    return list(value) if several else [value]


def listed_paths(value: Any) -> list[Any]:
    """As `listed`, but a comma in the path of a file that exists, or of a `file.py:Class`, divides nothing."""
    if not isinstance(value, str):
        return listed(value)
    pieces, names = value.split(","), []
    while pieces:
        counts = range(len(pieces), 1, -1)
        count = next((count for count in counts if _names_a_file(",".join(pieces[:count]).strip())), 1)
        names.append(",".join(pieces[:count]).strip())
        del pieces[:count]
    return [name for name in names if name]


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
    total = sum(abs(part) * unit for part, unit in zip(reversed(parts), (1, 60, 3600, 86400), strict=False))
    return math.copysign(total, parts[0])


def is_true(value: str) -> bool:
    """By any of SUMO's spellings."""
    return value.lower() in ("true", "1", "yes", "on", "x", "t")
