"""Errors about outside data."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from itertools import islice
from typing import NamedTuple

MOST_FAULTS = 100
_LONGEST_QUOTE = 60


class Fault(NamedTuple):
    """What is wrong, and where: a JSON pointer into the request, or "" for all of it."""

    pointer: str
    detail: str

    def __str__(self) -> str:
        return f"{self.pointer}: {self.detail}" if self.pointer else self.detail


class RequestError(ValueError):
    """A request that cannot be used, with its first `MOST_FAULTS` faults."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(islice(faults, MOST_FAULTS))
        super().__init__(self.faults)

    @property
    def errors(self) -> list[dict[str, str]]:
        return [fault._asdict() for fault in self.faults]

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class MalformedJsonError(RequestError):
    """Bytes that are not JSON at all."""


class TooLargeError(RequestError):
    """Data that would pass the size limit once unpacked."""


def pointer(*path: object) -> str:
    """RFC 6901."""
    steps = (_printable(str(step)).replace("~", "~0").replace("/", "~1") for step in path)
    return "".join(f"/{step}" for step in steps)


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."


def suggestion(name: str, known: Collection[str]) -> str:
    """The end of a message about an unknown name."""
    nearest = get_close_matches(name[:_LONGEST_QUOTE].lower(), known, n=1, cutoff=0.55)
    return f"did you mean {nearest[0]!r}?" if nearest else f"use one of {', '.join(known)}"


def _printable(text: str) -> str:
    return text.encode(errors="replace").decode()
