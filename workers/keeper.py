"""A worker's rounds: renew its own leases, and repair what other processes left undone."""

import logging
import os
import socket
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress

from redis import RedisError

from workers.attempt import Workplace
from workers.store.records import Lease

_log = logging.getLogger(__name__)
_EXPIRY_BATCH = 200
_MOST_MESSAGES_A_ROUND = 200


class Keeper:
    def __init__(
        self,
        place: Workplace,
        held: Callable[[], list[Lease]],
        is_warm: Callable[[], bool],
        call_workers: Callable[[int], None],
    ) -> None:
        self._place = place
        self._held = held
        self._is_warm = is_warm
        self._call_workers = call_workers
        self._name = f"{socket.gethostname()}:{os.getpid()}:{uuid.uuid4().hex[:8]}"
        self._pause = min(1.0, place.settings.lease_seconds / 5)
        self._in_touch_since: float | None = None
        self._missed_before = 0
        self._thread = threading.Thread(target=self._do_rounds, name="keeper", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def join(self) -> None:
        if self._thread.is_alive():
            self._thread.join()

    def _do_rounds(self) -> None:
        with suppress(RedisError):
            for risk in self._place.store.risks():
                _log.warning("Redis could lose jobs", extra={"cause": risk})
        while True:
            try:
                self._round()
            except RedisError as error:
                if self._in_touch_since is not None:
                    _log.warning("Redis is away", extra={"cause": str(error)})
                self._in_touch_since = None
            except Exception:
                _log.exception("a round failed")
            if self._place.leaving.wait(self._pause):
                break
        with suppress(RedisError):
            self._place.queue.sign_off(self._name)

    def _round(self) -> None:
        settings, queue = self._place.settings, self._place.queue
        if settings.heartbeat_file is not None:
            with suppress(OSError):
                settings.heartbeat_file.touch()
        queue.renew(self._held(), self._name if self._is_warm() else None)
        self._in_touch_since = self._in_touch_since or time.monotonic()
        # After an outage every lease looks lapsed, so their holders get time to renew first.
        if time.monotonic() - self._in_touch_since > 3 * self._pause:
            for job_id in queue.reclaim():
                _log.warning("lease lapsed", extra={"job_id": job_id})
                self._call_workers(1)
        self._replace_lost_messages()
        if settings.retention_seconds is not None:
            self._place.store.expire(settings.retention_seconds, _EXPIRY_BATCH)

    def _replace_lost_messages(self) -> None:
        """Only a shortfall seen twice counts: one seen once may be a message on its way."""
        missing = self._place.queue.missing_messages()
        lost = min(missing, self._missed_before, _MOST_MESSAGES_A_ROUND)
        self._missed_before = missing - lost
        self._call_workers(lost)
