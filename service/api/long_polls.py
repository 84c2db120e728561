"""Waiting for jobs to end, on one Redis subscription for the whole process."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from redis import Redis, RedisError

from workers.store import keys
from workers.store.records import Job

# An announcement can be missed while the subscription is down, so waiters also look for themselves.
_LOOK_SECONDS = 1.0


class LongPolls:
    """At most `most` requests wait at once, which leaves threads free for all the others."""

    def __init__(self, redis: Redis, most: int) -> None:
        self.is_serving: Callable[[], bool] = lambda: True
        self._redis = redis
        self._places = threading.Semaphore(most)
        self._lock = threading.Lock()
        self._waiters: dict[str, set[threading.Event]] = {}
        self._listener = threading.Thread(target=self._listen, name="endings", daemon=True)

    def wait(self, job: Job, seconds: float, look: Callable[[], Job]) -> Job | None:
        """The job once it ends or the time is up; None at once if too many are waiting."""
        if not self._places.acquire(blocking=False):
            return None
        deadline = time.monotonic() + seconds
        with self._watching(job.id) as ended:
            while not (job := look()).has_ended and self.is_serving():
                if (left := deadline - time.monotonic()) <= 0:
                    break
                ended.wait(min(left, _LOOK_SECONDS))
                ended.clear()
        return job

    @contextmanager
    def _watching(self, job_id: str) -> Iterator[threading.Event]:
        event = threading.Event()
        with self._lock:
            self._waiters.setdefault(job_id, set()).add(event)
            if self._listener.ident is None:
                self._listener.start()
        try:
            yield event
        finally:
            with self._lock:
                self._waiters[job_id].discard(event)
                if not self._waiters[job_id]:
                    del self._waiters[job_id]
            self._places.release()

    def _listen(self) -> None:
        while True:
            subscription = self._redis.pubsub()
            with suppress(RedisError, OSError), subscription:
                subscription.subscribe(keys.ENDINGS)
                while True:
                    if message := subscription.get_message(timeout=_LOOK_SECONDS):
                        # Any job may have ended before the subscription was confirmed.
                        is_ending = message["type"] == "message"
                        self._wake(message["data"].decode() if is_ending else None)
            time.sleep(_LOOK_SECONDS)

    def _wake(self, job_id: str | None) -> None:
        with self._lock:
            for each in self._waiters if job_id is None else [job_id]:
                for event in self._waiters.get(each, ()):
                    event.set()
