"""How many runs this process can keep busy."""

import math
import os
from collections.abc import Iterator
from pathlib import Path


def available_cores(root: Path = Path("/")) -> int:
    """A container sees all of its host's cores, however little of their time it may use."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([visible, *(math.ceil(quota) for group in _groups(root) if (quota := _quota(group)))])


def _groups(root: Path) -> Iterator[Path]:
    """This process's control groups and those above them, whose quotas bind too."""
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            own = Path(name.lstrip("/"))
            # Version 1 mounts the cpu controller under a name of its own.
            for mount in {controllers, "cpu"} if controllers else {""}:
                yield from (root / "sys/fs/cgroup" / mount / group for group in (own, *own.parents))


def _quota(group: Path) -> float | None:
    """In cores. No limit is written as "max" in version 2, and as -1 in version 1."""
    text = _read(group / "cpu.max") or " ".join(_read(group / f"cpu.cfs_{part}_us") for part in ("quota", "period"))
    match text.split():
        case [quota, period] if quota.isdigit() and period.isdigit():
            return int(quota) / int(period)
    return None


def _read(file: Path) -> str:
    try:
        return file.read_text(errors="replace")
    except OSError:
        return ""
