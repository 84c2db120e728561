"""How large a request may be."""

import sys
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Limits:
    """`matrix_cells` bounds the cost matrix, and all demand histories together.

    `time_limit` is in seconds. `unpacked_bytes` bounds a workbook's contents.
    """

    nesting: int = 32
    customers: int = 200_000
    sites: int = 50_000
    matrix_cells: int = 25_000_000
    time_limit: float = 86_400.0
    starts: int = 10_000
    threads: int = 64
    workers: int = 64
    unpacked_bytes: int = 512 * 2**20


DEFAULT_LIMITS = Limits()
# For work on the user's own machine, where nobody else needs protecting.
LOCAL_LIMITS = Limits(
    customers=sys.maxsize,
    sites=sys.maxsize,
    matrix_cells=sys.maxsize,
    time_limit=sys.maxsize,
    starts=sys.maxsize,
    threads=1024,
    workers=1024,
    unpacked_bytes=sys.maxsize,
)
