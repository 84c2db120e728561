"""Ctrl-C as a request to stop and keep the best plan."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def stop_requests(*signals: signal.Signals) -> Iterator[threading.Event]:
    """The first signal sets the event. A second one acts as it would have."""
    requested = threading.Event()
    earlier = {number: signal.getsignal(number) for number in signals}

    def restore() -> None:
        for number, handler in earlier.items():
            signal.signal(number, handler)

    def request_stop(*_: object) -> None:
        restore()
        requested.set()

    for number in signals:
        signal.signal(number, request_stop)
    try:
        yield requested
    finally:
        restore()
