"""A suite's outcomes as one row of the table of families."""

import math
from pathlib import Path
from statistics import fmean, geometric_mean

from benchmarks.instances import best_known
from benchmarks.location_files import COVERED
from benchmarks.pages import merged_rows, table, write_section
from benchmarks.solvers.report import NAMES, by_instance, seconds_to_proof
from benchmarks.solvers.trial import Outcome, Trial

_HEADINGS = [
    "Family",
    "Threads, limit",
    "Proven",
    "Slowest proof, s",
    "Above best known, %",
    "Certified gap, %",
    "MB",
    "Peer: proven, time ratio, late",
]


def family_row(name: str, outcomes: dict[Trial, Outcome]) -> list[str]:
    ours = {trial: outcome for trial, outcome in outcomes.items() if trial.solver == "auto"}
    first, proofs = next(iter(ours)), [each.seconds for each in ours.values() if each.is_proven]
    above = [
        (outcome.objective - best) / COVERED.get(trial.instance, best)
        for trial, outcome in ours.items()
        if (best := best_known(trial.instance)) and outcome.objective is not None
    ]
    return [
        name,
        f"{first.threads}, {first.limit:g} s",
        f"{len(proofs)} of {len(ours)}",
        f"{max(proofs):.1f}" if proofs else "",
        _mean_and_worst(above),
        _mean_and_worst([1.0 if each.gap is None else each.gap for each in ours.values()]),
        f"{max(each.megabytes for each in ours.values()):.0f}",
        _peer(outcomes, first.limit),
    ]


def write_row(page: Path, row: list[str]) -> None:
    """In place of the family's earlier row."""
    write_section(page, "families", table(_HEADINGS, merged_rows(page, "families", [row])))


def _mean_and_worst(shares: list[float]) -> str:
    if not shares:
        return ""
    return " / ".join(f"{round(100 * value, 2) + 0:.2f}" for value in (fmean(shares), max(shares)))


def _peer(outcomes: dict[Trial, Outcome], limit: float) -> str:
    pairs = [
        (peer, solvers["auto"], solvers[peer])
        for solvers in by_instance(outcomes).values()
        for peer in solvers.keys() - {"auto"}
    ]
    if not pairs:
        return ""
    times = [
        (seconds_to_proof(ours, limit), seconds_to_proof(theirs, limit))
        for _, ours, theirs in pairs
    ]
    ratio = geometric_mean([theirs / ours for ours, theirs in times])
    late = sum(ours > 2 * theirs + 1 for ours, theirs in times)
    proven = sum(theirs[0].is_proven for *_, theirs in pairs)
    text = f"{NAMES[pairs[0][0]]}: {proven} of {len(pairs)}, {ratio:.0f}×, {late}"
    if proven == len(pairs):
        return text
    gap = fmean(1.0 if theirs[0].gap is None else theirs[0].gap for *_, theirs in pairs)
    cheaper = sum(
        (theirs[0].objective or math.inf) < (ours[0].objective or math.inf) * (1 - 1e-6)
        for _, ours, theirs in pairs
    )
    return f"{text}; gap {gap:.2%}, cheaper on {cheaper}"
