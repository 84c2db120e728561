"""Cost against service level."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np

from scpmp import methods
from scpmp.diagnosis import explain
from scpmp.engines.core.run import ShouldStop
from scpmp.model.errors import InvalidInputError, renamed_field
from scpmp.model.options import Options
from scpmp.model.plan import Plan
from scpmp.model.problem import Problem
from scpmp.model.result import Progress, StoppedBy
from scpmp.model.rule import refuse
from scpmp.model.variation import varied
from scpmp.studies.clock import StudyClock
from scpmp.studies.solve.baseline import baseline_within
from scpmp.studies.sweep.result import SweepResult, SweepStep
from scpmp.studies.sweep.schedule import next_probe, unvisited
from scpmp.studies.sweep.solving import LevelSolver
from scpmp.studies.sweep.spec import SweepSpec
from scpmp.studies.sweep.staircase import Staircase
from scpmp.studies.writing import seconds_to_repeat, seconds_to_write

# Levels times customers. Beyond this, a result that is not final shows each plan once.
_MOST_REPEATED_IN_PROGRESS = 500_000


def sweep(
    problem: Problem,
    spec: SweepSpec | None = None,
    options: Options | None = None,
    on_progress: Callable[[SweepResult], None] | None = None,
    *,
    initial_plan: Plan | None = None,
    should_stop: ShouldStop | None = None,
    resume: SweepResult | None = None,
) -> SweepResult:
    """The cheapest plan at every level of the spec. Sites with their own level keep it.

    The time limit is for the whole sweep.
    """
    spec, options = spec or SweepSpec(), options or Options()
    check(problem, spec, options)
    methods.prepare([options.method])
    used = resume.progress.elapsed_seconds if resume else 0.0
    clock = StudyClock(options.time_limit, on_progress, should_stop, used)
    stairs = Staircase(problem, spec, options.gap)
    clock.final_seconds = lambda: _seconds_to_write(stairs)
    clock.report_seconds = lambda: _seconds_to_write(stairs, is_final=False)
    if resume is not None:
        stairs.add_result(resume)
    stairs.baseline = stairs.baseline or baseline_within(problem, options, clock.poll_cancel)
    solver = LevelSolver(stairs, options, clock, initial_plan, partial(summarise, stairs))
    while (remaining := clock.remaining) > 0 and not clock.poll_cancel():
        probe = next_probe(stairs, options.time_limit, remaining)
        if probe is None:
            return summarise(stairs, Progress(None, None, clock.elapsed), "search_done")
        solver.solve(probe)
    stopped_by: StoppedBy = "cancel" if clock.cancelled else "time_limit"
    return summarise(stairs, Progress(None, None, clock.elapsed), stopped_by)


def check(problem: Problem, spec: SweepSpec, options: Options) -> None:
    if problem.model == "cpmp":
        raise InvalidInputError("model", "cpmp has no service level to sweep; use scpmp-nd")
    with renamed_field("sweep.to" if spec.levels is None else "sweep.levels"):
        varied(problem, service_level=spec.end)
    tied = (rule for rule in problem.rules if not rule.is_self_contained)
    refuse(tied, "kind", "a sweep carries each bound to higher levels")
    with renamed_field("solver.method"):
        methods.check_suits(options.method, problem)


def summarise(
    stairs: Staircase, progress: Progress, stopped_by: StoppedBy | None = None
) -> SweepResult:
    """A final result if `stopped_by` is given. Its progress then shows the highest plan."""
    treads = stairs.treads()
    steps = tuple(tread.step for tread in treads)
    result = SweepResult(
        problem=stairs.problem,
        steps=_joined(steps) if stopped_by is None and _is_large(stairs) else steps,
        baseline=stairs.baseline,
        refined=not unvisited(stairs, treads),
        solves=tuple(stairs.solves),
        progress=progress,
        stopped_by=stopped_by,
        warnings=tuple(stairs.warnings),
        final=stopped_by is not None,
    )
    if not result.final:
        return result
    warnings = result.warnings
    if not np.isnan(stairs.problem.site_service_level).any():
        warnings += ("Every site has its own service level, so the sweep changes nothing.",)
    top = next((step for step in reversed(result.steps) if step.plan is not None), None)
    # Just above the break point the shortfall rounds to nothing, so the top level explains more.
    infeasible = result.infeasible_from is not None
    return replace(
        result,
        progress=replace(progress, objective=top.objective, lower_bound=top.lower_bound)
        if top
        else progress,
        stopped_by="proof" if result.complete else stopped_by,
        diagnosis=explain(stairs.problem.replace(service_level=stairs.spec.end))
        if infeasible
        else None,
        warnings=warnings,
    )


def _is_large(stairs: Staircase) -> bool:
    levels = stairs.spec.levels or ()
    return len(levels) * stairs.problem.customer_count > _MOST_REPEATED_IN_PROGRESS


def _joined(steps: Sequence[SweepStep]) -> tuple[SweepStep, ...]:
    """Listed levels in a row that have one plan and one status, as one step."""
    runs = (list(run) for _, run in groupby(steps, lambda step: (id(step.plan), step.status)))
    return tuple(replace(run[0], end=run[-1].end) for run in runs)


def _seconds_to_write(stairs: Staircase, *, is_final: bool = True) -> float:
    problem, counts = stairs.problem, stairs.site_counts
    once = sum(seconds_to_write(problem, count) for count in counts)
    if not counts or (not is_final and _is_large(stairs)):
        return once
    each = seconds_to_repeat(problem, max(counts))
    return once + len(stairs.spec.levels or ()) * each
