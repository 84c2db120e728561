"""Starting child processes, and sizing up the machine."""

import ctypes
import os
import signal
import sys
from pathlib import Path

_PR_SET_PDEATHSIG = 1
_LIBC = ctypes.CDLL(None) if sys.platform == "linux" else None


def python_command(module: str, *arguments: object) -> list[str]:
    """`-P` keeps the current folder, where a user may have a `workers.py`, off the import path."""
    return [sys.executable, "-P", "-m", module, *map(str, arguments)]


def end_with_parent(signal_number: signal.Signals) -> None:
    """On Linux, have this signal sent to us when the thread that started us ends."""
    if _LIBC is not None:
        _LIBC.prctl(_PR_SET_PDEATHSIG, int(signal_number), 0, 0, 0)


def describe_exit(code: int) -> str:
    if code >= 0:
        return f"exited with code {code}"
    try:
        return f"was killed by {signal.Signals(-code).name}"
    except ValueError:
        return f"was killed by signal {-code}"


def usable_cores(cgroup_quota: Path = Path("/sys/fs/cgroup/cpu.max")) -> int:
    """The cores that this process may use, within a container's CPU limit."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    try:
        quota, period = map(int, cgroup_quota.read_text().split())
    except (OSError, ValueError):
        return cores
    return max(1, min(cores, quota // period))
