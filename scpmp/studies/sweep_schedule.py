"""Which level a sweep solves next, and for how long.

First a coarse cover of the range, then one short solve at the start of each step, which finds
the break points, and last the proofs, with whatever time is left.
"""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from scpmp.break_points import between, to_factor
from scpmp.studies.staircase import Staircase, Tread

# Places in the range, in an order that covers it evenly wherever the time runs out.
_COVER = (0, 1, 1 / 2, 1 / 4, 3 / 4, 1 / 8, 3 / 8, 5 / 8, 7 / 8)
_COVER_SHARE = 0.2
_REFINE_SHARE = 0.7
_SHORTEST_SHARE = 1 / 300
_LONGEST_REFINE_SHARE = 1 / 25
_SHORTEST_SECONDS = 0.05
_RETRY_GROWTH = 3


class Probe(NamedTuple):
    level: float
    seconds: float
    stage: str


def next_probe(stairs: Staircase, time_limit: float, remaining: float) -> Probe | None:
    """None once no further solve could change the staircase."""
    treads = stairs.treads()
    undecided = [tread for tread in treads if not tread.proven]
    if not undecided:
        return None
    probe = (
        _cover(stairs, time_limit)
        or _refine(stairs, treads, time_limit, remaining)
        or _prove(stairs, undecided, remaining)
    )
    if probe is None:
        return None
    return probe._replace(seconds=min(max(probe.seconds, _SHORTEST_SECONDS), remaining))


def unvisited(stairs: Staircase, treads: Sequence[Tread]) -> list[Tread]:
    return [tread for tread in treads if not tread.proven and not stairs.solves_at(tread.level)]


def _cover(stairs: Staircase, time_limit: float) -> Probe | None:
    if stairs.spec.levels is not None and len(stairs.spec.levels) == 1:
        return None
    levels = list(dict.fromkeys(_level_at_share(stairs, share) for share in _COVER))
    seconds = time_limit * _COVER_SHARE / len(levels)
    for level in levels:
        known = stairs.plan_at(level)
        settled = stairs.bound_at(level) >= (float("inf") if known is None else known.cost)
        if not settled and not stairs.solves_at(level):
            return Probe(level, max(seconds, _least_useful_seconds(stairs)), "Covering the range")
    return None


def _level_at_share(stairs: Staircase, share: float) -> float:
    spec = stairs.spec
    if spec.levels is not None:
        return spec.levels[round(share * (len(spec.levels) - 1))]
    if share in (0, 1):
        return spec.end if share else spec.start
    return between(spec.start, spec.end, share, stairs.problem.distribution)


def _refine(
    stairs: Staircase, treads: Sequence[Tread], time_limit: float, remaining: float
) -> Probe | None:
    waiting = unvisited(stairs, treads)
    if not waiting:
        return None
    if stairs.spec.levels is not None:
        share = 1.0 if len(treads) == 1 else _REFINE_SHARE / len(waiting)
        return Probe(waiting[0].level, remaining * share, "Solving each level")
    widths = [_width(stairs, tread) for tread in waiting]
    # Steps that have been solved at their start show how wide a true step is.
    solved = [_width(stairs, tread) for tread in treads if stairs.solves_at(tread.level)]
    usual = median(solved) if solved else 0.0
    solves_left = len(waiting) + (sum(widths) / usual if usual > 0 else 0)
    seconds = min(remaining * _REFINE_SHARE / solves_left, time_limit * _LONGEST_REFINE_SHARE)
    seconds = max(seconds, time_limit * _SHORTEST_SHARE, _least_useful_seconds(stairs))
    return Probe(waiting[widths.index(max(widths))].level, seconds, "Finding break points")


def _prove(stairs: Staircase, undecided: Sequence[Tread], remaining: float) -> Probe | None:
    """Go back to the step that has had the least time. The lowest comes first among equals."""
    cut_short = {
        tread.level: max(record.seconds for record in records)
        for tread in undecided
        if (records := stairs.solves_at(tread.level))[-1].stopped_by != "search_done"
    }
    if not cut_short:
        return None
    level = min(cut_short, key=lambda level: (len(stairs.solves_at(level)), level))
    fair_share = remaining / len(cut_short)
    # A proof starts afresh each time, so a retry is worth making only if it is much longer. It
    # leaves time for the new steps that a better plan would bring.
    seconds = max(_RETRY_GROWTH * cut_short[level], fair_share * _REFINE_SHARE)
    return Probe(level, seconds, "Proving steps")


def _least_useful_seconds(stairs: Staircase) -> float:
    """Longer than the solves that ended with nothing, until some solve has found a plan."""
    if any(record.objective is not None for record in stairs.solves):
        return min(record.seconds for record in stairs.solves if record.objective is not None) / 2
    return 2 * max((record.seconds for record in stairs.solves), default=0.0)


def _width(stairs: Staircase, tread: Tread) -> float:
    distribution = stairs.problem.distribution
    return to_factor(tread.step.end, distribution) - to_factor(tread.step.start, distribution)
