"""Keeps the processes of `scpmp serve` running, and stops them in order."""

import logging
import os
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Self

from workers.processes import describe_exit, end_with_parent

_log = logging.getLogger(__name__)
_SECONDS_BETWEEN_STARTS = 2.0
_SECONDS_TO_STOP = 20.0


@dataclass
class Role:
    name: str
    command: Sequence[str]
    environment: Mapping[str, str] | None = None
    descriptors: Sequence[int] = ()
    _process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    _started_at: float = field(default=0.0, init=False)

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def start(self) -> None:
        self._started_at = time.monotonic()
        # In its own session it misses the terminal's Ctrl-C, and stops when its turn comes.
        self._process = subprocess.Popen(
            self.command,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=self.descriptors,
            start_new_session=True,
            preexec_fn=_prepare_child,
        )

    def revive(self) -> None:
        if self._process is None or (code := self._process.poll()) is None:
            return
        if time.monotonic() - self._started_at >= _SECONDS_BETWEEN_STARTS:
            _log.warning(f"the {self.name} {describe_exit(code)}; starting it again")
            self.start()

    def ask_to_stop(self) -> None:
        if self._process is not None:
            self._process.terminate()

    def await_stop(self) -> None:
        if self._process is not None:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_SECONDS_TO_STOP)
            if self.is_running:
                os.killpg(self._process.pid, signal.SIGKILL)
                self._process.wait()


class Supervisor:
    """Stages stop in reverse, so that workers can hand their jobs back while the store is up."""

    def __init__(self) -> None:
        self._stages: list[Sequence[Role]] = []
        self._is_stopping = False

    def __enter__(self) -> Self:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            # Under nohup, a closed terminal is no reason to stop.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._note_signal)
        return self

    def __exit__(self, *_: object) -> None:
        for stage in reversed(self._stages):
            for role in stage:
                role.ask_to_stop()
            for role in stage:
                role.await_stop()

    def start(self, *stage: Role) -> None:
        self._stages.append(stage)
        for role in stage:
            role.start()

    def carry_on(self, seconds: float) -> bool:
        """Restart what has died and pause. False once we are told to stop."""
        for stage in self._stages:
            for role in stage:
                role.revive()
        time.sleep(seconds)
        return not self._is_stopping

    def _note_signal(self, *_: object) -> None:
        self._is_stopping = True


def _prepare_child() -> None:
    end_with_parent(signal.SIGTERM)
    # Users' data is for the service's account only, even in a folder that others can open.
    os.umask(0o077)
