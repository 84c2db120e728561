"""Which level a sweep solves next, and for how long.

First a coarse cover of the range, then one short solve at the start of each step, which finds
the break points, and last the proofs, with whatever time is left.
"""

import math
from collections.abc import Sequence
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

from scpmp.model.break_points import between, to_factor
from scpmp.studies.sweep.staircase import Staircase, Tread

COVERING = "Covering the range"
# Places in the range, in an order that covers it evenly wherever the time runs out.
_COVER = (0, 1, 1 / 2, 1 / 4, 3 / 4, 1 / 8, 3 / 8, 5 / 8, 7 / 8)
_COVER_SHARE = 0.2
_REFINE_SHARE = 0.7
_SHORTEST_SHARE = 1 / 300
_LONGEST_REFINE_SHARE = 1 / 25
_LONGEST_PROOF_SHARE = 1 / 8
_SHORTEST_SECONDS = 0.05
_RETRY_GROWTH, _AMPLE = 3, 5
# A step that follows an unproven one may start at a false break point, where a solve is in vain.
# It waits for the others, unless it spans this share of the range.
_WIDE_SHARE = 1 / 16
# In safety factors. A listed level has no width, and still counts.
_NARROWEST = 0.01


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
        or _likely_proof(stairs, treads, time_limit)
        or _refine(stairs, treads, time_limit, remaining)
        or _prove(stairs, undecided, remaining)
    )
    if probe is None:
        return None
    return probe._replace(seconds=min(max(probe.seconds, _SHORTEST_SECONDS), remaining))


def unvisited(stairs: Staircase, treads: Sequence[Tread]) -> list[Tread]:
    return [tread for tread in treads if not tread.proven and not stairs.solves_at(tread.level)]


def _cover(stairs: Staircase, time_limit: float) -> Probe | None:
    spec = stairs.spec
    if spec.start == spec.end:
        return None
    levels = list(dict.fromkeys(_level_at_share(stairs, share) for share in _COVER))
    seconds = max(time_limit * _COVER_SHARE / len(levels), _least_useful_seconds(stairs))
    # While the easiest level has no plan, the others are not worth a try.
    if stairs.plan_at(spec.start) is None and _can_gain(stairs, spec.start):
        return Probe(spec.start, seconds, COVERING)
    for level in levels:
        known = stairs.plan_at(level)
        settled = stairs.bound_at(level) >= (math.inf if known is None else known.cost)
        if not settled and not stairs.solves_at(level):
            return Probe(level, seconds, COVERING)
    return None


def _level_at_share(stairs: Staircase, share: float) -> float:
    spec = stairs.spec
    if spec.levels is not None:
        return spec.levels[round(share * (len(spec.levels) - 1))]
    if share in (0, 1):
        return spec.end if share else spec.start
    return between(spec.start, spec.end, share, stairs.problem.distribution)


def _likely_proof(stairs: Staircase, treads: Sequence[Tread], time_limit: float) -> Probe | None:
    """Where most solves end in a proof. One that is cut short gives a false break point."""
    spec, distribution = stairs.spec, stairs.problem.distribution
    proofs = [record.seconds for record in stairs.solves if record.status == "optimal"]
    if spec.levels is not None or 2 * len(proofs) <= len(stairs.solves):
        return None
    most = time_limit * _LONGEST_PROOF_SHARE
    after_proofs = {tread for before, tread in pairwise(treads) if before.proven}
    wide = _WIDE_SHARE * (to_factor(spec.end, distribution) - to_factor(spec.start, distribution))

    def longest(tread: Tread) -> float:
        return max((each.seconds for each in stairs.solves_at(tread.level)), default=0.0)

    def is_due(tread: Tread) -> bool:
        if tread in after_proofs:
            return longest(tread) < most / 2 and _can_gain(stairs, tread.level)
        return not longest(tread) and _width(stairs, tread) >= wide

    due = (tread for tread in treads if not tread.proven and is_due(tread))
    tread = max(due, key=lambda tread: (-longest(tread), _width(stairs, tread)), default=None)
    if tread is None:
        return None
    seconds = max(_AMPLE * max(*proofs, longest(tread)), time_limit * _SHORTEST_SHARE)
    return Probe(tread.level, min(seconds, most), "Finding break points")


def _refine(
    stairs: Staircase, treads: Sequence[Tread], time_limit: float, remaining: float
) -> Probe | None:
    waiting = unvisited(stairs, treads)
    if not waiting:
        return None
    if stairs.spec.start == stairs.spec.end:
        return Probe(waiting[0].level, remaining, "Solving the level")
    shortest = max(time_limit * _SHORTEST_SHARE, _least_useful_seconds(stairs))
    if stairs.spec.levels is not None:
        seconds = remaining * _REFINE_SHARE / len(waiting)
        # Halving the longest run of waiting levels keeps the cover even if time runs out.
        runs = [list(run) for waits, run in groupby(treads, set(waiting).__contains__) if waits]
        longest = max(runs, key=len)
        return Probe(longest[len(longest) // 2].level, max(seconds, shortest), "Solving each level")
    widest = max(waiting, key=lambda tread: _width(stairs, tread))
    # Steps that have been solved at their start show how wide a true step is.
    solved = [_width(stairs, tread) for tread in treads if stairs.solves_at(tread.level)]
    usual = median(solved) if solved else 0.0
    unexplored = sum(_width(stairs, tread) for tread in waiting)
    seconds = remaining * _REFINE_SHARE / (len(waiting) + (unexplored / usual if usual else 0))
    if seconds >= shortest:
        longest_seconds = max(time_limit * _LONGEST_REFINE_SHARE, shortest)
        return Probe(widest.level, min(seconds, longest_seconds), "Finding break points")
    # There is no time to visit every step, and a solve in the middle of one gains the most.
    middle = between(widest.level, widest.step.end, 0.5, stairs.problem.distribution)
    level = widest.level if stairs.solves_at(middle) else middle
    return Probe(level, shortest, "Finding break points")


def _prove(stairs: Staircase, undecided: Sequence[Tread], remaining: float) -> Probe | None:
    """Go back to the step with the most doubt, gap times width, for the time that it has had."""
    treads = [tread for tread in undecided if _can_gain(stairs, tread.level)]
    if not treads:
        return None

    def longest(tread: Tread) -> float:
        return max(_SHORTEST_SECONDS, *(each.seconds for each in stairs.solves_at(tread.level)))

    def doubt(tread: Tread) -> float:
        gap = 1.0 if tread.step.gap is None else tread.step.gap
        return gap * max(_width(stairs, tread), _NARROWEST)

    tread = max(treads, key=lambda tread: doubt(tread) / longest(tread) ** 2)
    # A proof starts afresh each time, so a retry is worth making only if it is much longer.
    seconds = max(_RETRY_GROWTH * longest(tread), remaining / len(treads))
    return Probe(tread.level, seconds, "Proving steps")


def _can_gain(stairs: Staircase, level: float) -> bool:
    """False once the method has ended by itself at this level, so that more time would not help."""
    return all(record.stopped_by != "search_done" for record in stairs.solves_at(level))


def _least_useful_seconds(stairs: Staircase) -> float:
    """Twice what proved too short for a first plan at the lowest level."""
    records = stairs.solves_at(stairs.spec.start)
    return 2 * max((each.seconds for each in records if each.status == "unknown"), default=0.0)


def _width(stairs: Staircase, tread: Tread) -> float:
    distribution = stairs.problem.distribution
    return to_factor(tread.step.end, distribution) - to_factor(tread.step.start, distribution)
