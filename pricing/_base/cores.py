"""How many cores there are to use. In a container that is not how many the machine has."""

import contextlib
import functools
import math
import os
from collections.abc import Iterator
from pathlib import Path

from pricing._base.errors import InputError

_SETTING = "MUTUALIS_THREADS"
_QUOTA_FILES = (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"])  # By version: 2, then 1.


def _control_groups(root: Path) -> Iterator[Path]:
    """This process's control groups and those above them, since a limit on any binds it."""
    mount = root / "sys/fs/cgroup"
    with contextlib.suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                group = Path(name.lstrip("/"))
                # Version 1 may list its controllers in another order than their folder has.
                for folder in {controllers, "cpu,cpuacct", "cpu"} if controllers else {""}:
                    yield from (mount / folder / one for one in (group, *group.parents))


@functools.cache
def cpu_quota(root: Path = Path("/")) -> float:
    """The CPU quota in cores, which is infinite if there is none."""
    least = math.inf
    for group in _control_groups(root):
        for names in _QUOTA_FILES:
            with contextlib.suppress(OSError, ValueError):  # No limit reads as "max", or as -1.
                quota, period = map(int, " ".join((group / n).read_text() for n in names).split())
                least = min(least, quota / period) if quota > 0 else least
    return least


def available_cores() -> int:
    """The number of cores that this process may use: within any CPU quota, or MUTUALIS_THREADS.

    Example:
        >>> from pricing import available_cores
        >>> available_cores() >= 1
        True
    """
    if chosen := os.environ.get(_SETTING, "").strip():
        if not chosen.isdecimal() or int(chosen) < 1:
            raise InputError(_SETTING, f"must be a whole number from 1, not {chosen[:20]!r}")
        return int(chosen)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, cpu_quota()))
