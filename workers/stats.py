"""Solve-time statistics whose size does not grow with the number of solves.

Times are counted and summed in buckets 5% wide. A quantile takes each time to be the mean of
its bucket, so it is within 5% of the true one, and exact where times lie apart.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate

from workers.metrics import SIZE_CLASSES, Counters

_BUCKET_RATIO = 1.05
_SHORTEST_SECONDS = 1e-4


@dataclass(frozen=True)
class SolveTimes:
    model: str
    method: str
    size: str
    count: int
    mean_seconds: float
    median_seconds: float
    p95_seconds: float


def add_solve(fields: Counters, seconds: float, model: str, method: str, size: str) -> None:
    bucket = math.floor(math.log(max(seconds, _SHORTEST_SECONDS), _BUCKET_RATIO))
    fields[f"{model},{method},{size}|{bucket}|count"] += 1
    fields[f"{model},{method},{size}|{bucket}|sum"] += seconds


def summarise(fields: Mapping[str, float]) -> list[SolveTimes]:
    groups: dict[str, list[tuple[float, int]]] = defaultdict(list)
    for field, count in fields.items():
        if field.endswith("|count"):
            total = fields[field.removesuffix("count") + "sum"]
            groups[field.partition("|")[0]].append((total / count, round(count)))
    rows = [_row(group, sorted(buckets)) for group, buckets in groups.items()]
    return sorted(rows, key=lambda row: (row.model, row.method, SIZE_CLASSES[row.size]))


def _row(group: str, buckets: list[tuple[float, int]]) -> SolveTimes:
    ranks = list(accumulate(count for _, count in buckets))
    count = ranks[-1]

    def quantile(share: float) -> float:
        rank = share * (count - 1)
        low, high = (buckets[bisect_right(ranks, r)][0] for r in (int(rank), math.ceil(rank)))
        return low + (high - low) * (rank % 1)

    model, method, size = group.split(",")
    mean = sum(seconds * times for seconds, times in buckets) / count
    return SolveTimes(model, method, size, count, mean, quantile(0.5), quantile(0.95))
