"""The clock, the cancel and the progress reports that a study's solves share."""

import math
import time
from collections.abc import Callable
from typing import Generic, TypeVar

from scpmp.merging import time_left
from scpmp.run import ShouldStop

R = TypeVar("R")

_PROGRESS_SECONDS = 0.25


class StudyClock(Generic[R]):
    """`used` is the time that an earlier attempt at the same study took."""

    def __init__(
        self,
        time_limit: float,
        on_progress: Callable[[R], None] | None,
        should_stop: ShouldStop | None,
        used: float = 0.0,
    ) -> None:
        now = time.monotonic()
        self._began = now - used
        self._deadline = now + time_left(time_limit, used)
        self._on_progress = on_progress
        self._should_stop = should_stop
        self._reported_at = -math.inf
        self.cancelled = False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def remaining(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    def poll_cancel(self) -> bool:
        if not self.cancelled and self._should_stop is not None:
            self.cancelled = self._should_stop()
        return self.cancelled

    def report(self, build: Callable[[], R], *, always: bool = False) -> None:
        """Send a partial result, unless one went a moment ago."""
        due = always or self.elapsed - self._reported_at >= _PROGRESS_SECONDS
        if self._on_progress is not None and due:
            self._on_progress(build())
            self._reported_at = self.elapsed
