"""All that a sweep has learnt, and the staircase that follows from it.

A plan serves every level up to its break point, and a bound holds for every higher level.
"""

import bisect
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scpmp.engines.core.run import SMALLEST_GAP
from scpmp.model.baseline_report import BaselineReport
from scpmp.model.break_points import break_point
from scpmp.model.contradiction import claim_of, contradiction, refutes
from scpmp.model.plan import Plan
from scpmp.model.problem import Problem
from scpmp.model.provenance import Provenance
from scpmp.model.result import SolveRecord, Status, relative_gap
from scpmp.model.standing import Standing
from scpmp.studies.sweep.result import SweepResult, SweepStep
from scpmp.studies.sweep.spec import SweepSpec


class KnownPlan(NamedTuple):
    plan: Plan
    cost: float
    last: float
    beyond: float
    # Its longest distance where the least is sought, which then counts before the cost.
    longest: float = 0.0

    @property
    def standing(self) -> Standing:
        return Standing(self.longest, self.cost)


@dataclass(frozen=True, eq=False)
class Tread:
    """A step, and the lowest level in it, where one solve can prove it all."""

    step: SweepStep
    level: float

    @property
    def proven(self) -> bool:
        return self.step.status in ("optimal", "infeasible")


class Staircase:
    def __init__(self, problem: Problem, spec: SweepSpec, gap: float) -> None:
        self.problem, self.spec = problem, spec
        self.solves: list[SolveRecord] = []
        self.warnings: list[str] = []
        self.baseline: BaselineReport | None = None
        self._gap = max(gap, SMALLEST_GAP)
        self._plans: list[KnownPlan] = []
        self._solves_at: dict[float, list[SolveRecord]] = {}
        # Both rise together: a bound that a lower level already gives is not kept.
        self._bound_levels: list[float] = []
        self._bounds: list[float] = []
        self._trusts_bounds = True

    def add_plan(self, plan: Plan, cost: float, verified_at: float) -> None:
        longest = Standing.of(self.problem, plan, cost).longest
        new = KnownPlan(plan, cost, *break_point(self.problem, plan, verified_at), longest)
        # Of two equals the later one stays, since a solve ends with the one that a planner expects.
        if not any(_outdoes(known, new) and not _outdoes(new, known) for known in self._plans):
            self._plans = [known for known in self._plans if not _outdoes(new, known)]
            bisect.insort(self._plans, new, key=lambda known: known.standing)
            self._check(new)

    def add_bound(self, level: float, bound: float | None) -> None:
        if bound is not None and bound > self.bound_at(level) and self._trusts_bounds:
            first = bisect.bisect_left(self._bound_levels, level)
            last = bisect.bisect_right(self._bounds, bound)
            self._bound_levels[first:last], self._bounds[first:last] = [level], [bound]
            if (known := self.plan_at(level)) is not None:
                self._check(known)

    def add_solve(self, record: SolveRecord) -> None:
        level = record.service_level
        assert level is not None
        self.solves.append(record)
        if record.provenance.contradictions:
            self._drop_bounds()
        self._solves_at.setdefault(level, []).append(record)
        if record.status == "infeasible":
            self.add_bound(level, math.inf)
        elif not self.problem.seeks_least_distance:
            self.add_bound(level, record.lower_bound)

    def add_warnings(self, warnings: Sequence[str]) -> None:
        self.warnings += [text for text in warnings if text not in self.warnings]

    def add_result(self, result: SweepResult) -> None:
        """Take over what another sweep of the same problem found."""
        # Of the steps that share a plan, the last says the most.
        for step in {id(step.plan): step for step in result.steps}.values():
            if step.plan is not None and step.objective is not None:
                self.add_plan(step.plan, step.objective, step.end)
        for record in result.solves:
            self.add_solve(record)
        self.add_warnings(result.warnings)
        reports = filter(None, (self.baseline, result.baseline))
        self.baseline = min(reports, key=BaselineReport.rank, default=None)

    @property
    def site_counts(self) -> list[int]:
        """Of each plan that is kept."""
        return [len(known.plan.open_sites) for known in self._plans]

    def solves_at(self, level: float) -> list[SolveRecord]:
        return self._solves_at.get(level, [])

    def last_proof(self, level: float) -> Provenance | None:
        """Of the nearest solve at or below this level that raised the bound itself."""
        own = [each for each in self._solves_up_to(level) if each.provenance.bound_by]
        nearest = max(own, key=lambda each: each.service_level or 0.0, default=None)
        return None if nearest is None else nearest.provenance

    def bound_at(self, level: float) -> float:
        place = bisect.bisect_right(self._bound_levels, level)
        bound = self._bounds[place - 1] if place else -math.inf
        if self.problem.seeks_least_distance and (known := self.plan_at(level)):
            # A solve's bound is only on the plans within its own longest distance.
            wider = (r for r in self._solves_up_to(level) if (r.max_distance or 0) >= known.longest)
            bound = max([bound, *(each.lower_bound or 0.0 for each in wider)])
        return bound

    def distance_bound_at(self, level: float) -> float:
        if not self.problem.seeks_least_distance:
            return 0.0
        return max((r.max_distance_bound or 0.0 for r in self._solves_up_to(level)), default=0.0)

    def plan_at(self, level: float) -> KnownPlan | None:
        """The cheapest plan for a level; among equals, the one that holds longest."""
        best = None
        for known in self._plans:
            if best is not None and not known.standing.beats(best.standing, SMALLEST_GAP):
                break
            if known.last >= level and (best is None or known.beyond > best.beyond):
                best = known
        return best

    def plan_below(self, level: float) -> KnownPlan | None:
        """The plan that comes nearest to holding at a level, without doing so."""
        failing = (known for known in self._plans if known.last < level)
        return max(failing, key=lambda known: known.last, default=None)

    def treads(self) -> list[Tread]:
        if self.spec.levels is not None:
            return [self._tread(level, level, level) for level in self.spec.levels]
        return list(self._range_treads())

    def _solves_up_to(self, level: float) -> Iterator[SolveRecord]:
        solves = self.solves if self._trusts_bounds else ()
        return (each for each in solves if (each.service_level or 0.0) <= level)

    def _check(self, known: KnownPlan) -> None:
        is_best = not self.problem.seeks_least_distance or known is self.plan_at(known.last)
        if is_best and refutes(known.cost, bound := self.bound_at(known.last)):
            self._drop_bounds()
            self.add_warnings([contradiction(claim_of(bound, None), known.cost)])

    def _drop_bounds(self) -> None:
        self._bound_levels, self._bounds, self._trusts_bounds = [], [], False

    def _range_treads(self) -> Iterator[Tread]:
        start = level = self.spec.start
        end = self.spec.end
        while (known := self.plan_at(level)) is not None:
            yield self._tread(start, min(known.last, end), level)
            if known.last >= end:
                return
            start, level = known.last, min(known.beyond, end)
        if self._bounds and self._bounds[-1] == math.inf and level < self._bound_levels[-1] <= end:
            yield self._tread(start, self._bound_levels[-1], level)
            start = level = self._bound_levels[-1]
        yield self._tread(start, end, level)

    def _tread(self, start: float, end: float, level: float) -> Tread:
        known, bound = self.plan_at(level), self.bound_at(level)
        cost = None if known is None else known.cost
        lowest = min(bound, math.inf if cost is None else cost)
        lower_bound = lowest if math.isfinite(lowest) else None
        status: Status
        if known is None:
            status = "infeasible" if bound == math.inf else "unknown"
        else:
            gap = relative_gap(cost, lower_bound)
            is_shortest = known.standing.has_least_distance(self.distance_bound_at(level))
            status = (
                "optimal" if gap is not None and gap <= self._gap and is_shortest else "feasible"
            )
        step = SweepStep(
            problem=self.problem,
            start=start,
            end=end,
            status=status,
            plan=None if known is None else known.plan,
            objective=cost,
            lower_bound=lower_bound,
            baseline=self.baseline,
        )
        return Tread(step, level)


def _outdoes(one: KnownPlan, other: KnownPlan) -> bool:
    return one.standing <= other.standing and one.last >= other.last and one.beyond >= other.beyond
