"""What the studies return, but for the comparison, which is in `comparison`."""

from dataclasses import dataclass
from typing import ClassVar

from scpmp.plan import Plan
from scpmp.problem import Problem
from scpmp.result import (
    Diagnosis,
    PlanByIds,
    Progress,
    Result,
    SolveRecord,
    Status,
    StoppedBy,
    WithGap,
)
from scpmp.service_level import SiteReport
from scpmp.studies.specs import Demand
from scpmp.verifier import Verdict


@dataclass(frozen=True, kw_only=True)
class StudyResult:
    """What every study reports. `solves` lists its finished solves in the order made."""

    kind: ClassVar[str]

    problem: Problem
    progress: Progress
    stopped_by: StoppedBy | None
    solves: tuple[SolveRecord, ...] = ()
    warnings: tuple[str, ...] = ()
    final: bool = True


@dataclass(frozen=True, kw_only=True)
class SweepStep(PlanByIds, WithGap):
    """The best known plan for the levels above `start`, up to and including `end`.

    The first step includes its `start`. An `infeasible` or `unknown` step has no plan.
    """

    problem: Problem
    start: float
    end: float
    status: Status
    plan: Plan | None = None
    objective: float | None = None
    lower_bound: float | None = None


@dataclass(frozen=True, kw_only=True)
class SweepResult(StudyResult):
    """Cost against service level. `refined`: a solve was made at the start of every step."""

    kind: ClassVar[str] = "sweep"

    steps: tuple[SweepStep, ...]
    refined: bool
    diagnosis: Diagnosis | None = None

    @property
    def complete(self) -> bool:
        """Every step is proven, so this is the true staircase."""
        return all(step.status in ("optimal", "infeasible") for step in self.steps)

    @property
    def infeasible_from(self) -> float | None:
        """No level above this one has a plan."""
        return next((step.start for step in self.steps if step.status == "infeasible"), None)

    def step_at(self, level: float) -> SweepStep | None:
        return next((step for step in self.steps if step.start <= level <= step.end), None)


@dataclass(frozen=True)
class Attempt:
    """One solve of an expansion, with the ids of the sites added for it."""

    added: tuple[str, ...]
    record: SolveRecord
    diagnosis: Diagnosis | None


@dataclass(frozen=True, kw_only=True)
class ExpandResult(StudyResult):
    """`solution` is the latest solve, made with the `added` sites, whether or not it has a plan."""

    kind: ClassVar[str] = "expand"

    added: tuple[str, ...]
    attempts: tuple[Attempt, ...]
    solution: Result

    @property
    def status(self) -> Status:
        """`infeasible` only if that is proven with every site added."""
        cut_short = self.solution.plan is None and self.stopped_by != "proof"
        return "unknown" if cut_short else self.solution.status

    @property
    def proven_minimal(self) -> bool:
        """There is a plan, and every shorter list of additions is proven to have none."""
        earlier = self.attempts[: len(self.added)]
        return self.solution.plan is not None and all(
            attempt.record.status == "infeasible" for attempt in earlier
        )


@dataclass(frozen=True)
class SimulatedSite(SiteReport):
    """A site, the share of samples in which it met its demand, and its mean unmet demand."""

    simulated_service_level: float
    confidence_interval: tuple[float, float]
    mean_shortage: float


@dataclass(frozen=True)
class NoShortage:
    """The chance that no site runs short. `computed` multiplies the sites' achieved levels."""

    computed: float
    simulated: float
    confidence_interval: tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class EvaluateResult(StudyResult, PlanByIds):
    """`samples` is the number drawn, which is fewer than asked after a time limit or a cancel."""

    kind: ClassVar[str] = "evaluate"

    plan: Plan
    verdict: Verdict
    sites: tuple[SimulatedSite, ...]
    no_shortage: NoShortage
    demand: Demand
    samples: int
    confidence: float

    @property
    def objective(self) -> float:
        return self.verdict.objective
