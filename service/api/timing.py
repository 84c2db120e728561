"""Times each request, and adds the times to the shared metrics once a second."""

import logging
import threading
import time
from collections import defaultdict
from contextlib import suppress

from flask import Flask, Response, g, request
from redis import RedisError

from workers.metrics import HTTP_SECONDS, Counters
from workers.store.jobs import JobStore

_log = logging.getLogger(__name__)
_FLUSH_SECONDS = 1.0
_METHODS = ("GET", "HEAD", "POST", "DELETE")


class Timings:
    def __init__(self, store: JobStore) -> None:
        self._store = store
        self._lock = threading.Lock()
        self._unsent: Counters = defaultdict(float)
        self._is_flush_due = False

    def add(self, seconds: float, *label_values: str) -> None:
        with self._lock:
            HTTP_SECONDS.observe(self._unsent, seconds, *label_values)
            self._flush_soon()

    def _flush_soon(self) -> None:
        if not self._is_flush_due:
            self._is_flush_due = True
            timer = threading.Timer(_FLUSH_SECONDS, self._flush)
            timer.daemon = True
            timer.start()

    def _flush(self) -> None:
        with self._lock:
            unsent, self._unsent = self._unsent, defaultdict(float)
            self._is_flush_due = False
        with suppress(RedisError):
            self._store.add_to_metrics(unsent)
            return
        # Kept for the next flush, so that the 503s of an outage show once it is over.
        with self._lock:
            for field, amount in unsent.items():
                self._unsent[field] += amount


def install(app: Flask, timings: Timings) -> None:
    @app.before_request
    def start() -> None:
        g.began = time.perf_counter()

    @app.after_request
    def stop(response: Response) -> Response:
        seconds = time.perf_counter() - g.began
        method = request.method if request.method in _METHODS else "other"
        rule = request.url_rule.rule if request.url_rule else "other"
        route = rule.replace("<", "{").replace(">", "}")
        timings.add(seconds, method, route, str(response.status_code))
        if _log.isEnabledFor(logging.DEBUG):
            about = {"method": method, "route": route, "status": response.status_code}
            job_id = (request.view_args or {}).get("job_id")
            _log.debug("request", extra=about | {"seconds": seconds, "job_id": job_id})
        return response


def leave_out(seconds: float) -> None:
    """Time that the client asked to wait is not latency."""
    g.began += seconds
