"""What a solve returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from scpmp.plan import Plan
from scpmp.problem import Problem
from scpmp.service_level import SiteReport, site_reports

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StoppedBy = Literal["proof", "time_limit", "cancel", "search_done"]


@dataclass(frozen=True)
class Timing:
    """Wall seconds. `build_seconds` and `solve_seconds` add up to the whole run."""

    build_seconds: float
    solve_seconds: float
    seconds_to_best: float | None


@dataclass(frozen=True)
class Start:
    """One start's cost before and after the method improved it; None where it had no plan."""

    initial_objective: float | None
    objective: float | None
    seconds: float
    outcome: str


@dataclass(frozen=True)
class TracePoint:
    seconds: float
    objective: float | None
    lower_bound: float | None


@dataclass(frozen=True)
class Diagnosis:
    """Why there is no plan, and the ids of the customers concerned."""

    reason: str
    detail: str
    customers: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best verified plan and the best proven bound. `final` is False while the run goes on."""

    problem: Problem
    status: Status
    plan: Plan | None
    assignment_cost: float | None
    opening_cost: float | None
    lower_bound: float | None
    method: str
    stopped_by: StoppedBy | None
    iterations: int
    timing: Timing
    starts: tuple[Start, ...] = ()
    trace: tuple[TracePoint, ...] = ()
    diagnosis: Diagnosis | None = None
    warnings: tuple[str, ...] = ()
    final: bool = True

    @property
    def objective(self) -> float | None:
        if self.assignment_cost is None or self.opening_cost is None:
            return None
        return self.assignment_cost + self.opening_cost

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.lower_bound)

    @property
    def p(self) -> int | None:
        return None if self.plan is None else len(self.plan.open_sites)

    @property
    def open_sites(self) -> list[str]:
        return [] if self.plan is None else self.plan.open_site_ids(self.problem)

    @property
    def assignments(self) -> dict[str, str]:
        return {} if self.plan is None else self.plan.assignment_ids(self.problem)

    @cached_property
    def sites(self) -> tuple[SiteReport, ...]:
        return () if self.plan is None else site_reports(self.problem, self.plan)


def relative_gap(objective: float | None, lower_bound: float | None) -> float | None:
    """(objective − bound) / objective. Costs are never negative, so a free plan has no gap."""
    if objective is None or lower_bound is None:
        return None
    return max(0.0, (objective - lower_bound) / objective) if objective > 0 else 0.0
