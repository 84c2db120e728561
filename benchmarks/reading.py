"""How long large requests and tables take to read, and how long `scpmp --help` takes.

Run with `python -m benchmarks.reading`. `--scale 0.1` makes every input smaller.
"""

import argparse
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from typing import Any

import numpy as np
import orjson

from schemas.decoding import decode_json
from schemas.files import Upload, read_uploads
from schemas.request import read_request

Records = list[dict[str, Any]]

REPEATS = 3


def places(count: int, seed: int, **fields: float) -> Records:
    points = np.random.default_rng(seed).uniform(0, 1000, (count, 2)).round(4).tolist()
    return [{"id": f"p{seed}-{at}", "x": x, "y": y, **fields} for at, (x, y) in enumerate(points)]


def csv_of(rows: list[list[Any]]) -> Upload:
    return Upload("table.csv", "\n".join(",".join(map(str, row)) for row in rows).encode())


def from_json(**problem: Any) -> Callable[[], object]:
    body = orjson.dumps({"problem": problem | {"service_level": 0.95}})
    return lambda: read_request(decode_json(body))


def from_tables(customers: Records, sites: Records, **others: Upload) -> Callable[[], object]:
    files = {
        part: csv_of([list(records[0]), *(list(record.values()) for record in records)])
        for part, records in (("customers", customers), ("sites", sites))
    }
    return lambda: read_request(read_uploads(files | others, {"service_level": "0.95"}))


def cases(scale: float) -> Iterator[tuple[str, Callable[[], object]]]:
    customers = places(round(50_000 * scale), 1, mean=20.5, std=4)
    sites = places(round(5_000 * scale), 2, capacity=2500)
    size = f"{len(customers):,} customers, {len(sites):,} sites, coordinates"
    yield f"JSON, {size}", from_json(customers=customers, sites=sites)
    yield f"CSV, {size}", from_tables(customers, sites)

    customers, sites = customers[: len(customers) // 10], sites[: len(sites) // 5]
    costs = np.random.default_rng(3).uniform(0, 99, (len(customers), len(sites))).round(2).tolist()
    size = f"matrix of {len(customers) * len(sites):,} cells"
    yield f"JSON, {size}", from_json(customers=customers, sites=sites, costs=costs)
    names = [site["id"] for site in sites]
    rows = [[customer["id"], *row] for customer, row in zip(customers, costs, strict=True)]
    yield f"CSV, {size}", from_tables(customers, sites, costs=csv_of([["id", *names], *rows]))

    few = len(sites) // 5
    pairs = [[row[0], names[at], row[at + 1]] for row in rows for at in range(few)]
    table = csv_of([["customer", "site", "cost"], *pairs])
    yield (
        f"CSV, {len(pairs):,} costs in long form",
        from_tables(customers, sites[:few], costs=table),
    )

    command = [sys.executable, "-m", "service.cli", "--help"]
    yield "`scpmp --help`", partial(subprocess.run, command, check=True, capture_output=True)


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0)
    print(f"| Input | Seconds, median of {REPEATS} |\n| --- | ---: |")
    for name, work in cases(parser.parse_args().scale):
        print(f"| {name} | {median(seconds(work) for _ in range(REPEATS)):.2f} |", flush=True)


if __name__ == "__main__":
    main()
