"""Run suites and write their tables into docs/benchmarks.md: `python -m benchmarks.solvers`."""

import argparse
import importlib
import os
from concurrent.futures import ThreadPoolExecutor

import scpmp
from benchmarks import instances
from benchmarks.pages import DOCS, write_section
from benchmarks.solvers.report import draw_times, section
from benchmarks.solvers.suites import Suite, suites
from benchmarks.solvers.trial import Outcome, Trial, run_apart


def measure(suite: Suite, seeds: int) -> dict[Trial, Outcome]:
    """As many trials at a time as leaves each a core for every thread."""
    trials, outcomes = list(suite.trials(seeds)), {}
    with ThreadPoolExecutor(max((os.cpu_count() or 1) // suite.threads, 1)) as pool:
        for trial, outcome in zip(trials, pool.map(run_apart, trials), strict=True):
            print(trial, outcome, flush=True)
            outcomes[trial] = outcome
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help="peers, proofs, literature, generated or quick")
    parser.add_argument("--seeds", type=int, help="for auto (default 3, or 1 for quick)")
    given = parser.parse_args()
    if not instances.DATA.is_dir():
        parser.error("the public benchmark data is absent; set SCPMP_SHARED_DATA")
    known = suites()
    if unknown := set(given.suites) - set(known):
        parser.error(f"no suite is called {', '.join(unknown)}; choose from {', '.join(known)}")
    scpmp.warm_up(["auto"])
    for name in given.suites or [name for name in known if name != "quick"]:
        if known[name].has_peers:
            importlib.import_module("benchmarks.solvers.peers")
        outcomes = measure(known[name], given.seeds or (1 if name == "quick" else 3))
        print(text := section(outcomes), flush=True)
        if name != "quick":
            write_section(DOCS / "benchmarks.md", name, text)
        if known[name].has_peers:
            draw_times(outcomes, DOCS / "images" / "time-to-proof.png")


if __name__ == "__main__":
    main()
