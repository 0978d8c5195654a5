"""What this process may use of the machine."""

import ctypes
import os
import resource
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_CGROUPS = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")


def default_threads() -> int:
    """The CPUs that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def default_memory() -> int:
    """Half of the least that the machine, a cgroup or a ulimit allows."""
    physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return max(min(physical, *_cgroup_limits(), *_ulimits(), physical) // 2, 1)


def _cgroup_limits() -> Iterator[int]:
    """A scheduler sets the limit on a group above ours, so look at each one up to the root."""
    with suppress(OSError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            names = ("memory.limit_in_bytes",) if controllers else ("memory.max", "memory.high")
            own = Path(group.lstrip("/"))
            for file in (_CGROUPS / controllers / folder / name for folder in (own, *own.parents) for name in names):
                with suppress(OSError, ValueError):
                    yield int(file.read_text())


def _ulimits() -> Iterator[int]:
    # Mapped libraries, thread stacks and LMDB's maps take address space that holds no pages of ours.
    taken = {resource.RLIMIT_AS: 256 << 20, resource.RLIMIT_DATA: 128 << 20}
    with suppress(OSError):
        taken[resource.RLIMIT_AS] += int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    for kind, overhead in taken.items():
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            yield max(limit - overhead, 0)


def free_disk(path: Path) -> int:
    """Bytes free on the disk that holds the path, or would."""
    status = os.statvfs(next(folder for folder in (path, *path.absolute().parents) if folder.exists()))
    return status.f_bavail * status.f_frsize


def return_freed_memory() -> None:
    """glibc keeps what each thread has freed for that thread, which would add to a tight memory bound."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
