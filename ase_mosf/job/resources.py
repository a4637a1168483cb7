"""The memory and the cores that this process may use, also in a container or a batch job.

Linux limits both through control groups. Groups nest, as a Slurm step does in its job, and the
limit of each ancestor binds. Versions 1 and 2 name their files differently, and may be mixed.
"""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

ROOT = Path("/")
#: A file may be absent or lack a line, or say "max" or "unlimited" in place of a number.
UNSTATED = (OSError, LookupError, ValueError)


def free_memory(root: Path = ROOT) -> float:
    """Bytes still to be had: the least that the machine, its control groups and ulimit allow."""
    free = shared_memory(root)
    with suppress(*UNSTATED):
        ceiling = _number(root / "proc/self/limits", "Max address space")
        free = min(free, ceiling - _number(root / "proc/self/status", "VmSize:") * 1024)
    return max(free, 0.0)


def shared_memory(root: Path = ROOT) -> float:
    """Bytes still to be had by this process and its children together."""
    try:
        free = _number(root / "proc/meminfo", "MemAvailable:") * 1024
    except UNSTATED:
        free = _available_elsewhere()
    for group in _groups("memory", root):
        free = min(free, _memory_ceiling(group) - _memory_held(group))
    return max(free, 0.0)


def _available_elsewhere() -> float:
    """Return the available bytes on Windows or macOS, where psutil is a requirement."""
    try:
        import psutil
    except ImportError:
        return math.inf
    return float(psutil.virtual_memory().available)


def cores(root: Path = ROOT) -> int:
    """How many processes can be busy at once, by the affinity, the cpusets and the quotas."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    counts = [allowed or 1, cpu_quota(root)]
    for group in _groups("cpuset", root):
        for name in ("cpuset.cpus.effective", "cpuset.effective_cpus", "cpuset.cpus"):
            with suppress(*UNSTATED):
                counts.append(_listed((group / name).read_text()))
    return min(count for count in counts if count)


def cpu_quota(root: Path = ROOT) -> int | None:
    """The tightest limit on CPU time as a number of cores, rounded up; None if there is none."""
    shares = []
    for group in _groups("cpu", root):
        with suppress(*UNSTATED):
            quota, period = map(float, (group / "cpu.max").read_text().split())
            shares.append(quota / period)
        with suppress(*UNSTATED):  # version 1, where -1 means no limit
            shares.append(
                _number(group / "cpu.cfs_quota_us") / _number(group / "cpu.cfs_period_us")
            )
    return min((math.ceil(share) for share in shares if share > 0), default=None)


def _memory_ceiling(group: Path) -> float:
    """A control group's memory limit. `memory.high` counts, since it all but stops a process."""
    ceilings = [math.inf]
    for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
        with suppress(*UNSTATED):
            ceilings.append(_number(group / name))
    with suppress(*UNSTATED):  # version 1 also tells of the ancestors that a container hides
        ceilings.append(_number(group / "memory.stat", "hierarchical_memory_limit "))
    return min(ceilings)


def _memory_held(group: Path) -> float:
    """What a group and its descendants use, without the cache of files, which gives way."""
    for private, shared in (("total_rss ", "total_shmem "), ("anon ", "shmem ")):
        with suppress(*UNSTATED):
            held = _number(group / "memory.stat", private)
            with suppress(*UNSTATED):
                held += _number(group / "memory.stat", shared)
            return held
    for name in ("memory.current", "memory.usage_in_bytes"):
        with suppress(*UNSTATED):
            return _number(group / name)
    return 0.0


def _groups(controller: str, root: Path) -> Iterator[Path]:
    """The folders of this process's groups for a controller, and of their visible ancestors."""
    # Each line is "number:controllers:path". Version 2 names no controllers.
    paths = {
        name: PurePosixPath(fields[2])
        for line in _lines(root / "proc/self/cgroup")
        if len(fields := line.split(":", 2)) == 3
        for name in fields[1].split(",")
    }
    for name, top, place in _mounts(controller, root):
        path, folder = paths.get(name, top), root / place.lstrip("/")
        yield folder
        # A container mounts its own group as the top, whatever path the process is said to have.
        if path.is_relative_to(top) and ".." not in path.parts:
            for part in path.relative_to(top).parts:
                folder /= part
                yield folder


def _mounts(controller: str, root: Path) -> list[tuple[str, PurePosixPath, str]]:
    """Each hierarchy's name in /proc/self/cgroup, the group at its top, and its mount point."""
    found = []
    for line in _lines(root / "proc/self/mountinfo"):
        with suppress(ValueError):
            mount, system = line.split(" - ", 1)
            top, place = map(_unescaped, mount.split()[3:5])
            kind, *_, options = system.split()
            if kind == "cgroup2":
                found.append(("", PurePosixPath(top), place))
            elif kind == "cgroup" and controller in options.split(","):
                found.append((controller, PurePosixPath(top), place))
    usual = [
        ("", PurePosixPath("/"), "/sys/fs/cgroup"),
        (controller, PurePosixPath("/"), f"/sys/fs/cgroup/{controller}"),
    ]
    return found or usual


def _unescaped(path: str) -> str:
    """The list of mounts writes a space or a backslash as its octal code."""
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _listed(cpus: str) -> int:
    """The number of cores in a list such as 0-3,8."""
    spans = [span.split("-") for span in cpus.split(",")]
    return sum(int(span[-1]) - int(span[0]) + 1 for span in spans)


def _number(path: Path, label: str = "") -> float:
    """The first number after a label in a system file."""
    for line in _lines(path):
        if line.startswith(label):
            return float(line.removeprefix(label).split()[0])
    raise LookupError(label)


def _lines(path: Path) -> list[str]:
    try:
        return os.fsdecode(path.read_bytes()).splitlines()
    except OSError:
        return []
