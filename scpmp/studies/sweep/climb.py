"""Proving a sweep's steps from the lowest up, with one tree that lasts from level to level."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from scpmp.engines import warming
from scpmp.engines.core.incumbent import Stopped
from scpmp.engines.core.instance import has_monotone_capacity
from scpmp.engines.core.run import Run, ShouldStop
from scpmp.engines.core.supply import supplied
from scpmp.engines.core.threads import run_together
from scpmp.engines.core.translation import Translation
from scpmp.engines.lagrangian.subgradient import LagrangianDual
from scpmp.engines.trees.branch_and_price.enumeration import NAME as ENUMERATION
from scpmp.engines.trees.branch_and_price.rising import RisingIncumbent, RisingTree
from scpmp.engines.trees.branch_and_price.root import root_node
from scpmp.methods.auto.shape import fits_tree
from scpmp.model.options import Options
from scpmp.model.plan import Plan
from scpmp.model.problem import Problem
from scpmp.model.provenance import Provenance
from scpmp.model.result import Result, StoppedBy
from scpmp.model.service_level import safety_factors
from scpmp.model.variation import varied
from scpmp.studies.sweep.staircase import Staircase, Tread

ENGINE = "branch_and_price"
_DUAL_STEPS = 160
# A tree that was shaped at a lower level suits ever less. It is given up at so many times the
# nodes that its first step took.
_MOST_GROWTH, _FEW_NODES = 4, 2


def can_climb(problem: Problem, options: Options) -> bool:
    """Whether the kernels know the whole problem, and its level is only a safety factor to them."""
    is_plain = not (problem.rules or problem.capacity_rule or problem.seeks_least_distance)
    is_allowed = options.method == "auto" and not {ENGINE, ENUMERATION} & {*options.without}
    if not (is_plain and is_allowed and np.isnan(problem.site_service_level).any()):
        return False
    translation = Translation(problem)
    instance = translation.instance
    is_known = not (translation.has_rules or instance.dummies) and has_monotone_capacity(instance)
    # A single solve may have fitted a tree only after the presolve.
    return is_known and fits_tree(instance)


def suits_a_climb(proof: Provenance | None) -> bool:
    """Going by a solve nearby. Unless enumeration lifts its nodes far, a new tree is quicker."""
    is_far = proof is not None and proof.bound_by == ENGINE and ENUMERATION in proof.engines
    return is_far and warming.are_loaded(warming.EVERYTHING)


class Climb:
    """From `level` to `top`, where there are plans. Each step gets a run of its own from `begin`.

    `note` gets that run's results, and must add their plans and bounds to the staircase.
    """

    def __init__(
        self,
        stairs: Staircase,
        levels: tuple[float, float],
        options: Options,
        begin: Callable[[float], Run],
        note: Callable[[Result], None],
        should_stop: ShouldStop,
    ) -> None:
        self._stairs, self._threads, (self.level, self._top) = stairs, options.threads, levels
        self._begin, self._note, self._should_stop = begin, note, should_stop
        self._lock, self.is_over = threading.RLock(), False
        # The top's capacities allow for the most rounding, and the bottom's count is the least.
        self._translation = Translation(varied(stairs.problem, service_level=self._top))
        bottom = Translation(varied(stairs.problem, service_level=self.level)).instance
        instance = self._translation.instance._replace(min_open=bottom.min_open)
        follows = np.isnan(stairs.problem.site_service_level)
        self._follower = int(follows.argmax())
        self._incumbent = RisingIncumbent(
            instance, follows[instance.location], options.gap, self.checkpoint, self._keep
        )
        self._tree: RisingTree | None = None
        self._most_nodes = math.inf

    def advance(self, seconds: float) -> None:
        """For about so long. A level on which it spends all that time is noted as not proven."""
        first, until = self.level, time.monotonic() + seconds
        self._run = self._begin(first)
        with suppress(Stopped):
            self._update_steps()
            tree = self._tree = self._tree or self._planted()

            def explore() -> None:
                while not self.is_over and time.monotonic() < until:
                    self.checkpoint()
                    tree.explore()
                    self._pass_steps(tree)

            run_together(self, [explore] * self._threads)
        is_stuck = self.level == first and not self._is_stale
        if not self._run.proven and (is_stuck or self._should_stop()):
            is_cancelled = self._run.should_stop() and self._run.cancelled
            stopped_by: StoppedBy = "cancel" if is_cancelled else "time_limit"
            self._note(replace(self._run.result(), stopped_by=stopped_by))

    def checkpoint(self) -> None:
        with self._lock:
            self.is_over = self.is_over or self._should_stop()
        if self.is_over:
            raise Stopped

    def abandon(self) -> None:
        self.is_over = True

    @property
    def _is_stale(self) -> bool:
        return self._tree is not None and self._tree.frontier.explored > self._most_nodes

    def _planted(self) -> RisingTree:
        incumbent = self._incumbent
        dual = LagrangianDual(incumbent.instance, incumbent.checkpoint)
        for _ in dual.optimise(_DUAL_STEPS):
            self.checkpoint()
        return RisingTree(incumbent, root_node(incumbent, dual), is_eager=True)

    def _keep(self, plan: Plan) -> None:
        """The run verifies it at the present level, and the staircase finds how far it holds."""
        with self._lock:
            theirs = supplied(self._stairs.problem, self._translation.outward(plan))
            if not self.is_over and (cost := self._run.offer(theirs, ENGINE)) is not None:
                self._stairs.add_plan(theirs, cost, self.level)
                self._update_steps()

    def _pass_steps(self, tree: RisingTree) -> None:
        """End the run of each step that the tree's bound now proves, and begin the next."""
        with self._lock:
            while not self.is_over:
                # Read first: a plan that another thread has yet to pass on lies above this bound.
                bound, incumbent, run = tree.frontier.bound, self._incumbent, self._run
                run.raise_bound(incumbent.rounded_up(min(bound, incumbent.lowest_cutoff)), ENGINE)
                run.add_provenance(Provenance(engines=(ENGINE, ENUMERATION)))
                if not run.proven:
                    self.is_over = tree.frontier.is_finished or self._is_stale
                    return
                nodes = _MOST_GROWTH * (tree.frontier.explored + _FEW_NODES)
                self._most_nodes = min(self._most_nodes, nodes)
                run.tidy()
                self._note(run.result())
                waiting = [tread for tread in self._treads() if not tread.proven]
                self.is_over = not waiting or waiting[0].level <= self.level
                self.level = waiting[0].level if waiting else math.inf
                if not self.is_over:
                    self._run = self._begin(self.level)
                    self._update_steps()

    def _treads(self) -> list[Tread]:
        return [tread for tread in self._stairs.treads() if self.level <= tread.level <= self._top]

    def _update_steps(self) -> None:
        stairs = self._stairs
        levels = sorted({self.level, *(tread.level for tread in self._treads())})
        problems = (varied(stairs.problem, service_level=level) for level in levels)
        factors = [safety_factors(problem)[self._follower] for problem in problems]
        costs = [known.cost for level in levels if (known := stairs.plan_at(level))]
        self._incumbent.set_steps(np.array(factors), np.array(costs))
