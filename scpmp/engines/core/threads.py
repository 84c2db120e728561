"""Running tasks side by side. Kernels release the GIL, so threads use separate cores."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Protocol

from scpmp.engines.core.incumbent import Stopped
from scpmp.engines.core.nearest import Checkpoint


class SharedWork(Protocol):
    """Once it is abandoned, its `checkpoint` raises `Stopped`."""

    @property
    def checkpoint(self) -> Checkpoint: ...
    def abandon(self) -> None: ...


def run_together(shared: SharedWork, tasks: Sequence[Callable[[], None]]) -> None:
    """Wait for all tasks. A failure or an interrupt in one stops the others, and is raised."""

    def guarded(task: Callable[[], None]) -> None:
        try:
            task()
        except Stopped:
            pass
        except BaseException:
            shared.abandon()
            raise

    with ThreadPoolExecutor(len(tasks)) as pool:
        others = [pool.submit(copy_context().run, guarded, task) for task in tasks[1:]]
        guarded(tasks[0])
        for other in others:
            guarded(other.result)
    shared.checkpoint()
