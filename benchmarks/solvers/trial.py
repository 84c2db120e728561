"""One solver on one instance, in a process of its own, with its plan verified."""

import math
import multiprocessing
import re
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import psutil

import scpmp
from benchmarks.instances import load
from scpmp.model.result import relative_gap

PEERS = ("spopt", "scip", "milp", "compact")


@dataclass(frozen=True)
class Trial:
    instance: str
    solver: str
    seed: int
    threads: int
    limit: float
    gap: float = scpmp.Options().gap
    without: tuple[str, ...] = ()
    # Solved first and not timed, since a new process's first solve takes some 20 ms longer.
    warm_up: str | None = None


@dataclass(frozen=True)
class Outcome:
    """`megabytes` is the peak memory beyond what the loaded libraries and the problem take."""

    objective: float | None
    gap: float | None
    seconds: float
    megabytes: float
    engines: tuple[str, ...] = ()

    @property
    def is_proven(self) -> bool:
        return self.gap is not None and self.gap <= 1.001e-6


def run_apart(trial: Trial) -> Outcome:
    """A fork starts with the kernels loaded, and with no memory peak of an earlier trial."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(_run, trial).result()


def _run(trial: Trial) -> Outcome:
    if trial.warm_up:
        _run(replace(trial, instance=trial.warm_up, warm_up=None))
    problem = load(trial.instance)
    options = scpmp.Options(
        time_limit=trial.limit,
        seed=trial.seed,
        threads=trial.threads,
        gap=trial.gap,
        without=trial.without,
    )
    engines = ()
    if trial.solver in PEERS:
        from benchmarks.solvers import peers
    resting, began = peak_megabytes(psutil.Process()), time.perf_counter()
    if trial.solver in PEERS:
        plan, bound = getattr(peers, trial.solver)(problem, options)
    else:
        result = scpmp.solve(problem, options, remedies=False)
        engines = result.provenance.engines
        plan, bound = result.plan, math.inf if result.status == "infeasible" else result.lower_bound
    seconds = time.perf_counter() - began
    megabytes = peak_megabytes(psutil.Process()) - resting
    verdict = plan and scpmp.verify(problem, plan)
    objective = verdict.objective if verdict and verdict.feasible else None
    gap = 0.0 if bound == math.inf else relative_gap(objective, bound)
    return Outcome(objective, gap, seconds, max(megabytes, 0.0), engines)


def peak_megabytes(process: psutil.Process) -> float:
    peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
    return int(peak[1]) / 1024 if peak else 0.0
