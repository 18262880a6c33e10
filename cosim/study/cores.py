"""How many runs this process can keep busy."""

import math
import os
from collections.abc import Iterator
from pathlib import Path


def available_cores(root: Path = Path("/")) -> int:
    """Count the cores that this process may use. A container sees all of its host's, however small its quota."""
    limits = [_visible_cores()]
    for group in _control_groups(root):
        if quota := _quota(group):
            limits.append(math.ceil(quota))
    return min(limits)


def _visible_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _control_groups(root: Path) -> Iterator[Path]:
    """Yield the folders of this process's control groups, and of those above them, whose quotas bind too."""
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        own = Path(name.lstrip("/"))
        for mount in _cpu_mounts(controllers):
            for group in (own, *own.parents):
                yield root / "sys/fs/cgroup" / mount / group


def _cpu_mounts(controllers: str) -> set[str]:
    """Version 2 of control groups has a single mount. Version 1 mounts the cpu controller under a name of its own."""
    if not controllers:
        return {""}
    if "cpu" in controllers.split(","):
        return {controllers, "cpu"}
    return set()


def _quota(group: Path) -> float | None:
    """Return a group's quota in cores. No limit is written as "max" in version 2, and as -1 in version 1."""
    text = _read(group / "cpu.max")
    if not text:
        text = f"{_read(group / 'cpu.cfs_quota_us')} {_read(group / 'cpu.cfs_period_us')}"
    match text.split():
        case [quota, period] if quota.isdigit() and period.isdigit():
            return int(quota) / int(period)
    return None


def _read(file: Path) -> str:
    try:
        return file.read_text(errors="replace")
    except OSError:
        return ""
