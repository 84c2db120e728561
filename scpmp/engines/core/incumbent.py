"""The best plan for an instance, and the bound that would prove it."""

import hashlib
import itertools
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from scpmp.engines.core import work
from scpmp.engines.core.instance import (
    MATRIX,
    Instance,
    by_location,
    costs_of,
    loads_of,
    restrict,
    with_sites,
)
from scpmp.engines.core.nearest import Checkpoint
from scpmp.engines.core.presolve import presolved
from scpmp.engines.core.run import SMALLEST_GAP, Run
from scpmp.engines.core.translation import Translation
from scpmp.model import capacity as chance
from scpmp.model.arrays import Bools, Floats, Ints
from scpmp.model.contradiction import contradiction
from scpmp.model.plan import Plan
from scpmp.model.provenance import Provenance
from scpmp.model.result import Start

_MOST_RECORDED_STARTS = 1000
_WORK_OF_A_REFUSAL = 1e-3


class Stopped(Exception):
    """Raised at a checkpoint, to unwind the work once it must end."""


class Incumbent:
    """The best plan for an instance, and the cutoff that follows. Safe for several threads."""

    def __init__(
        self, instance: Instance, gap: float, checkpoint: Checkpoint, cutoff: float = math.inf
    ) -> None:
        self.instance, self.checkpoint = instance, checkpoint
        self.plan: Plan | None = None
        self.cost = math.inf
        # For work that reaches checkpoints too seldom.
        self.seconds_left: Callable[[], float] = lambda: math.inf
        # Gets plans that are cheap but a little overloaded.
        self.repair: Callable[[Plan], object] = lambda plan: None
        # The engines that must not be used.
        self.without: Sequence[str] = ()
        self._cutoff = min(cutoff, instance.forbidden / 2)
        self._gap = max(gap, SMALLEST_GAP) * (1 - 1e-3)
        self._cost_step = _cost_step(instance)
        self._lock, self._own = threading.Lock(), threading.local()

    @property
    def cutoff(self) -> float:
        """A part of the search space whose bound reaches this holds no plan worth finding."""
        return self._cutoff

    def cutoffs_with(self, sites: Ints, most_factors: Floats) -> Floats:
        """For clusters that hold up to these safety factors, the cutoff on a plan that has one."""
        return np.full(len(sites), self.cutoff)

    def gap_above(self, bound: float) -> float:
        return self.cutoff - bound

    def rounded_up(self, bound: float) -> float:
        """The least cost that a plan can have, given a bound; infinity if none can cost so much."""
        if bound >= self.instance.forbidden / 2:
            return math.inf
        if self._cost_step and math.isfinite(bound):
            return math.ceil(bound / self._cost_step - 1e-6) * self._cost_step
        return bound

    def cutoff_for(self, cost: float) -> float:
        """The least bound which shows that no plan costs less than this."""
        return self.rounded_up(cost) - self._cost_step * (1 - 1e-5)

    def offer(self, plan: Plan | None) -> bool:
        """Keep the plan if it is feasible and the best so far."""
        cost = math.inf if plan is None else plan_cost(self.instance, plan)
        with self._lock:
            if plan is None or cost >= self.cost or (true := self._accept(plan, cost)) is None:
                return False
            self._keep(plan, cost, true)
            return True

    def _keep(self, plan: Plan, cost: float, true_cost: float) -> None:
        if self.plan is not None:
            self._own.saved = self.saved_here() + self.cost - cost
        self.plan, self.cost = plan, cost
        self._cutoff = self.cutoff_for(true_cost * (1 - self._gap))

    def saved_here(self) -> float:
        """By how much this thread's plans have lowered the cost."""
        return float(getattr(self._own, "saved", 0.0))

    def offer_clusters(self, sites: Ints, members: Bools, values: Floats) -> None:
        """Offer the clusters that are more than half chosen, if they make a whole plan."""
        sites, members = sites[values > 0.5], members[values > 0.5]
        if (members.sum(axis=0) == 1).all():
            dummies = len(self.instance.capacity) - 1 - np.arange(self.instance.dummies)
            self.offer(Plan(np.append(sites, dummies), sites[members.argmax(axis=0)]))

    def note_start(self, start: Start, steps: int) -> None:
        """Called after each annealing run. Only the whole problem keeps a record of them."""

    def _accept(self, plan: Plan, cost: float) -> float | None:
        """The plan's true cost, or None to refuse it."""
        return cost


class PartIncumbent(Incumbent):
    """For an instance whose plans stand for some of the `whole` one's, at the same cost."""

    def __init__(
        self, whole: Incumbent, instance: Instance, outward: Callable[[Plan], Plan]
    ) -> None:
        super().__init__(instance, 0.0, whole.checkpoint)
        self._whole, self._outward, self.seconds_left = whole, outward, whole.seconds_left
        self.repair, self.without = lambda plan: whole.repair(outward(plan)), whole.without

    @property
    def cutoff(self) -> float:
        return self._whole.cutoff

    def _accept(self, plan: Plan, cost: float) -> float | None:
        self._whole.offer(self._outward(plan))
        return cost


def on_sites(whole: Incumbent, sites: Ints, *, with_matrix: bool) -> Incumbent:
    """The incumbent for just these sites, all open."""
    instance, count = whole.instance, len(sites)
    everyone = np.arange(len(instance.mean))
    part = restrict(instance, everyone, sites, 0, 0) if with_matrix else with_sites(instance, sites)
    part = part._replace(must_open=np.ones(count, bool), min_open=count, max_open=count)
    return PartIncumbent(whole, part, lambda plan: Plan(sites, sites[plan.assignment]))


class RunIncumbent(Incumbent):
    """The incumbent of the whole problem: its plans go through the verifier to the run."""

    def __init__(self, run: Run) -> None:
        problem = run.problem
        most = min(problem.max_open, (~problem.must_close).sum())
        if max(problem.min_open, problem.must_open.sum()) > most:
            run.raise_bound(math.inf, "diagnosis")
            raise Stopped
        if run.options.method in ("auto", "search") and "presolve" not in run.options.without:
            plans = filter(None, (run.plan, run.initial_plan))
            kept = np.concatenate([np.zeros(0, np.int64), *(plan.open_sites for plan in plans)])
            if (problem := presolved(problem, kept)) is not run.problem:
                run.add_provenance(Provenance(engines=("presolve",)))
        self.run, self.translation = run, Translation(problem)
        super().__init__(self.translation.instance, run.options.gap, self._check_run)
        self.seconds_left, self.without = lambda: run.remaining, run.options.without
        self._is_abandoned, self._starts = False, itertools.count()
        self._seen: set[bytes] = set()
        self._followed: Callable[[], tuple[float, str]] | None = None
        self.hint = run.initial_plan and self.translation.inward(run.initial_plan)
        if self.translation.has_flows:
            self._cost_step = 0.0
            self.catch_up()
        elif run.plan is not None and not self.offer(self.translation.inward(run.plan)):
            run.distrust(contradiction("the kernels, which reject it", run.objective))

    def offer(self, plan: Plan | None) -> bool:
        """With flows the instance knows neither a plan's cost nor its limits, so the run judges."""
        if plan is None or not self.translation.has_flows:
            return super().offer(plan)
        if self.run.offer(self.translation.outward(plan)) is None:
            work.add(_WORK_OF_A_REFUSAL)
        return self.catch_up()

    def catch_up(self) -> bool:
        """Take the run's plan, if that is better than the one here."""
        with self._lock:
            cost, plan = self.run.objective, self.run.plan
            if plan is None or cost >= self.cost:
                return False
            self._keep(self.translation.inward(plan), cost, cost)
            return True

    def is_new(self, choice: Ints) -> bool:
        """True the first time, for work that is not worth repeating."""
        with self._lock:
            count = len(self._seen)
            self._seen.add(hashlib.blake2b(choice.tobytes(), digest_size=12).digest())
            return len(self._seen) > count

    def raise_bound(self, bound: float, by: str | None = None) -> None:
        self.run.raise_bound(self.rounded_up(bound), by)

    def note_start(self, start: Start, steps: int) -> None:
        self.run.add_iterations(steps)
        if next(self._starts) < _MOST_RECORDED_STARTS:
            self.run.add_start(start)

    @contextmanager
    def following(self, bound: Callable[[], tuple[float, str]]) -> Iterator[None]:
        """Pass a rising bound and its engine on to the run, at every checkpoint and at the end."""
        self._followed = bound
        try:
            yield
        finally:
            self._followed = None
            self.raise_bound(*bound())

    def abandon(self) -> None:
        """Stop every thread at its next checkpoint."""
        self._is_abandoned = True

    def _accept(self, plan: Plan, cost: float) -> float | None:
        if (true := self.run.offer(self.translation.outward(plan))) is None:
            work.add(_WORK_OF_A_REFUSAL)
        return true

    def _check_run(self) -> None:
        if followed := self._followed:
            self.raise_bound(*followed())
        if self._is_abandoned or self.run.should_stop():
            raise Stopped


def plan_cost(instance: Instance, plan: Plan) -> float:
    """What a plan costs; infinity if it breaks a limit of the instance."""
    shortfall, cost = shortfall_and_cost(instance, plan)
    is_feasible = not shortfall and cost < instance.forbidden / 2
    return cost if is_feasible and keeps_hard_limits(instance, plan) else math.inf


def keeps_hard_limits(instance: Instance, plan: Plan) -> bool:
    """Whether the open sites are an allowed set, and none is overloaded."""
    is_open = np.zeros(len(instance.capacity), bool)
    is_open[plan.open_sites] = True
    loads = chance.site_loads(loads_of(instance), plan.assignment, len(is_open))
    open_here = by_location(instance, is_open)
    return bool(
        instance.min_open <= len(plan.open_sites) <= instance.max_open
        and (is_open[plan.assignment] | (plan.assignment < 0)).all()
        and ((open_here <= 1) & (open_here >= instance.must_open)).all()
        and (chance.need(loads, instance.factor) <= instance.capacity).all()
    )


def shortfall_and_cost(instance: Instance, plan: Plan) -> tuple[float, float]:
    """The stranded customers plus the shares of minimum loads that are missed; and the cost."""
    served, opened = np.flatnonzero(plan.assignment >= 0), plan.open_sites
    loads = np.bincount(plan.assignment[served], instance.mean[served], len(instance.capacity))
    least = instance.min_load[opened]
    lacking = np.maximum(least - loads[opened], 0.0) / np.where(least > 0, least, 1.0)
    cost = (
        costs_of(instance, served, plan.assignment[served]).sum()
        + instance.opening_cost[opened].sum()
    )
    return len(plan.assignment) - len(served) + float(lacking.sum()), float(cost)


def _cost_step(instance: Instance) -> float:
    """A number of which every plan's cost is a multiple, or 0."""
    if instance.metric != MATRIX or instance.matrix.size > 10_000_000:
        return 0.0
    costs = np.append(instance.matrix[instance.matrix < instance.forbidden], instance.opening_cost)
    if (costs != np.round(costs)).any():
        return 0.0
    step = float(np.gcd.reduce(costs.astype(np.int64)))
    # Against much larger costs, rounding error would swamp the step.
    return step if instance.forbidden < 1e9 * step else 0.0
