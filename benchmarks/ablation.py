"""What each engine of `auto` earns: the sample of every family, without one engine at a time.

Run as `python -m benchmarks.ablation [ENGINE...]`. It writes their rows into docs/benchmarks.md.
"""

import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from statistics import fmean, geometric_mean

import scpmp
from benchmarks.pages import DOCS, machine, merged_rows, table, write_section
from benchmarks.solvers.report import seconds_to_proof
from benchmarks.solvers.suites import sample
from benchmarks.solvers.trial import Outcome, Trial, run_apart
from scpmp.model.options import ENGINES

# Every other engine starts from these two, so their loss says nothing.
_FOUNDATIONS = ("construction", "subgradient")
# They have no turns of their own, and work at the leaves of these two.
_AT_LEAVES, _CALLERS = ("spatial_branching", "load_levels"), {"site_branching", "set_enumeration"}
_HEADINGS = ["Without", "Instances", "Proven", "Time", "Mean gap, %", "Missed most in"]

Pair = tuple[str, Trial, Outcome, Outcome]


def _ran(engine: str, trial: Trial, outcome: Outcome) -> bool:
    if engine in _AT_LEAVES:
        is_uncertain = "@" in trial.instance or trial.instance.startswith("slow-proofs")
        return is_uncertain and bool(_CALLERS.intersection(outcome.engines))
    return engine in outcome.engines


def measure(engines: list[str]) -> dict[str, list[Pair]]:
    """By engine: each instance on which it ran, with the outcomes with and without it."""
    pairs = defaultdict(list)
    for family, suite in sample().items():
        with ThreadPoolExecutor(2 // suite.threads) as pool:
            trials = list(suite.trials(1))
            for trial, whole in zip(trials, list(pool.map(run_apart, trials)), strict=True):
                used = [engine for engine in engines if _ran(engine, trial, whole)]
                others = pool.map(run_apart, [replace(trial, without=(name,)) for name in used])
                print(family, trial.instance, whole, flush=True)
                for engine, outcome in zip(used, others, strict=True):
                    print("   without", engine, replace(outcome, engines=()), flush=True)
                    pairs[engine].append((family, trial, whole, outcome))
    return pairs


def _gap(outcome: Outcome) -> float:
    return 1.0 if outcome.gap is None else outcome.gap


def _time_ratio(pairs: list[Pair]) -> float:
    return geometric_mean(
        seconds_to_proof([without], trial.limit) / seconds_to_proof([whole], trial.limit)
        for _, trial, whole, without in pairs
    )


def _row(engine: str, pairs: list[Pair]) -> list[str]:
    def both(figure, pattern, among=pairs):
        return " → ".join(
            format(figure([each[side] for each in among]), pattern) for side in (2, 3)
        )

    def loss(among):
        """Proofs first, then time and the gap's ratio alike."""
        lost = sum(whole.is_proven - without.is_proven for *_, whole, without in among)
        wider = geometric_mean((_gap(b) + 1e-4) / (_gap(a) + 1e-4) for *_, a, b in among)
        return lost, _time_ratio(among) * wider

    def mean_gap(outcomes):
        return 100 * fmean(map(_gap, outcomes))

    families = {name: [each for each in pairs if each[0] == name] for name, *_ in pairs}
    name, worst = max(families.items(), key=lambda each: loss(each[1]))
    return [
        f"`{engine}`",
        str(len(pairs)),
        both(lambda outcomes: sum(each.is_proven for each in outcomes), "d"),
        f"{_time_ratio(pairs):.2f}×",
        both(mean_gap, ".2f"),
        f"{name}: {_time_ratio(worst):.2f}×, gap {both(mean_gap, '.2f', worst)}",
    ]


def main(names: list[str]) -> None:
    scpmp.warm_up(["auto"])
    engines = names or [name for name in ENGINES if name not in _FOUNDATIONS]
    pairs = measure(engines)
    rows = [_row(name, pairs[name]) for name in engines if pairs[name]]
    page = DOCS / "benchmarks.md"
    print(table(_HEADINGS, rows))
    text = table(_HEADINGS, merged_rows(page, "ablation", rows) if names else rows)
    write_section(page, "ablation", f"Measured on {machine()}.\n\n{text}")


if __name__ == "__main__":
    main(sys.argv[1:])
