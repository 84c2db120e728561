"""Solving at one level of a sweep: afresh, or by climbing on from the level below."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import takewhile
from typing import TYPE_CHECKING

from scpmp.engines.core.run import Run
from scpmp.model.break_points import percent
from scpmp.model.options import Options
from scpmp.model.plan import Plan
from scpmp.model.result import Progress, Result
from scpmp.model.variation import varied
from scpmp.studies.clock import StudyClock
from scpmp.studies.solve.run import finish
from scpmp.studies.solve_warnings import own_warnings
from scpmp.studies.sweep.result import SweepResult
from scpmp.studies.sweep.schedule import COVERING, Probe
from scpmp.studies.sweep.staircase import Staircase

if TYPE_CHECKING:
    from scpmp.studies.sweep.climb import Climb

# Each may hold a large tree.
_MOST_CLIMBS = 8


class LevelSolver:
    """It adds what each solve finds to the staircase, and reports `summary` as it goes."""

    def __init__(
        self,
        stairs: Staircase,
        options: Options,
        clock: StudyClock[SweepResult],
        initial_plan: Plan | None,
        summary: Callable[[Progress], SweepResult],
    ) -> None:
        self._stairs, self._options, self._clock = stairs, options, clock
        self._initial_plan, self._summary = initial_plan, summary
        self._stage = ""
        self._climbs: list[Climb] = []

    def solve(self, probe: Probe) -> None:
        self._stage = probe.stage
        if probe.stage != COVERING and (climb := self._climb_from(probe.level)):
            climb.advance(probe.seconds)
        else:
            run = self._begin(probe.level, probe.seconds)
            self._note(finish(run, remedies=False, baseline=False))

    def _climb_from(self, level: float) -> "Climb | None":
        """None where none suits. At one level, every third try is afresh."""
        # Numba is slow to import, and a process that only checks requests never needs it.
        from scpmp.studies.sweep.climb import Climb, can_climb, suits_a_climb

        stairs, tries = self._stairs, len(self._stairs.solves_at(level))
        self._climbs = [climb for climb in self._climbs[-_MOST_CLIMBS:] if not climb.is_over]
        if tries % 3 == 2:
            return None
        if under_way := [climb for climb in self._climbs if climb.level == level]:
            return under_way[0]
        above = (tread for tread in stairs.treads() if tread.level >= level)
        stretch = list(takewhile(lambda tread: tread.step.status == "feasible", above))
        if not (stretch and suits_a_climb(stairs.last_proof(level))):
            return None
        top = stretch[-1].step.end
        if not can_climb(varied(stairs.problem, service_level=top), self._options):
            return None
        climb = Climb(
            stairs,
            (level, top),
            self._options,
            lambda level: self._begin(level, max(self._clock.remaining, 1e-3)),
            self._note,
            lambda: self._clock.poll_cancel() or self._clock.remaining <= 0,
        )
        self._climbs.append(climb)
        return climb

    def _begin(self, level: float, seconds: float) -> Run:
        """Start from the plan that fails just below, with the best plan and bound known to hold."""
        stairs, options = self._stairs, self._options
        holds, fails = stairs.plan_at(level), stairs.plan_below(level)
        nearest = (holds or fails) if stairs.solves_at(level) else (fails or holds)
        run = Run(
            varied(stairs.problem, service_level=level),
            replace(options, time_limit=seconds, seed=options.seed + len(stairs.solves)),
            initial_plan=nearest.plan if nearest else self._initial_plan,
            on_progress=self._note,
            should_stop=self._clock.poll_cancel,
        )
        run.distance_bound = stairs.distance_bound_at(level)
        today = stairs.baseline.plan if stairs.baseline else None
        for plan in (today, self._initial_plan, holds.plan if holds else None):
            if plan is not None:
                run.offer(plan)
        if math.isfinite(bound := stairs.bound_at(level)):
            run.raise_bound(bound)
        return run

    def _note(self, result: Result) -> None:
        stairs, level = self._stairs, result.problem.service_level
        assert level is not None
        if result.plan is not None and result.objective is not None:
            stairs.add_plan(result.plan, result.objective, level)
        stairs.add_warnings(own_warnings(result))
        if result.final:
            stairs.add_solve(result.record)
        stage = f"{self._stage}: solving at {percent(level)}"
        progress = Progress(result.objective, result.lower_bound, self._clock.elapsed, stage)
        self._clock.report(lambda: self._summary(progress))
