"""The engines of `auto` that improve a plan a few neighbouring clusters at a time."""

import itertools
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from scpmp.engines.core import work
from scpmp.engines.core.neighbours import find_neighbours
from scpmp.engines.lagrangian.subgradient import LagrangianDual
from scpmp.engines.search.regions import Region, Regions
from scpmp.engines.search.rounds import reheat_region
from scpmp.engines.search.search_pool import SearchPool
from scpmp.engines.search.searcher import Searcher
from scpmp.engines.trees.branch_and_price.root import root_node
from scpmp.engines.trees.branch_and_price.tree import BranchAndPrice
from scpmp.engines.trees.lagrangian.tree import LagrangianTree
from scpmp.methods.auto.schedule import Engine, Turns
from scpmp.methods.auto.shape import TUNING

_MOST_CHECKPOINTS = 400
_LAGRANGIAN_TREE_WORK = 0.12
_REHEATED_SHARE = 0.85
_REHEATED_SHARE_OF_LARGE = 0.5
# Verifying a plan takes about a fiftieth of this for each customer.
_WORK_BETWEEN_OFFERS = 1e-4


class WorkingPlan:
    """The regions of the best plan, shared so that no two engines work on one cluster."""

    def __init__(self, pool: SearchPool) -> None:
        self.pool, self._lock = pool, threading.Lock()
        self._regions: Regions | None = None

    def regions(self) -> Regions:
        incumbent = self.pool.incumbent
        with self._lock:
            if self._regions is None or not self._regions.holds(incumbent.plan):
                self._regions = Regions(incumbent, self.pool.near)
            return self._regions


class RegionEngine(Engine):
    """Each region is proven by branch and price, or annealed."""

    name = "regions"

    def __init__(self, plan: WorkingPlan, dual: LagrangianDual | None) -> None:
        super().__init__(plan.pool)
        self._plan, self._dual = plan, dual

    def turns(self) -> Turns | None:
        if self._dual is None:
            return Turns(min_share=0.05, delay=20.0)
        if self.shape.proof_is_near:
            return Turns(min_share=0.03, delay=3.0)
        return Turns(min_share=0.08 if self.shape.has_huge_clusters else 0.25)

    @property
    def is_ready(self) -> bool:
        incumbent = self.incumbent
        plan = incumbent.plan
        return plan is not None and len(plan.open_sites) >= 4 + incumbent.instance.dummies

    def step(self, searcher: Searcher) -> None:
        incumbent, regions = self.incumbent, self._plan.regions()
        until = work.done() + _WORK_BETWEEN_OFFERS * len(incumbent.instance.mean)
        try:
            while self._improve_one(regions, searcher) and work.done() < until:
                incumbent.checkpoint()
        finally:
            regions.offer()

    def _improve_one(self, regions: Regions, searcher: Searcher) -> bool:
        is_large, rng = self.shape.has_large_clusters, searcher.rng
        reheated = _REHEATED_SHARE_OF_LARGE if is_large else _REHEATED_SHARE
        if self._dual is None or (self.shape.has_wide_gap and rng.random() < reheated):
            return reheat_region(regions, searcher)
        if is_large or "branch_and_price" in self.incumbent.without:
            solve = partial(_anneal_region, self._dual, rng)
            return regions.improve_one(lambda visits: int(12 + 3 * visits), solve, rng)
        return self._prove_one(regions, partial(_prove_by_clusters, self._dual, rng), rng)

    def _prove_one(
        self, regions: Regions, prove: Callable[[Region], None], rng: np.random.Generator
    ) -> bool:
        return regions.improve_one(partial(region_size, self.pool), prove, rng)


class LagrangianRegionEngine(RegionEngine):
    """Each region is proven by the Lagrangian tree."""

    name = "lagrangian_regions"

    def turns(self) -> Turns | None:
        suits = self.shape.is_monotone and self.pool.cluster_size <= TUNING.huge_cluster
        if not suits or "lagrangian_tree" in self.incumbent.without:
            return None
        return Turns(min_share=0.03, delay=1.0) if self.shape.proof_is_near else Turns(0.15)

    def _improve_one(self, regions: Regions, searcher: Searcher) -> bool:
        assert self._dual is not None
        return self._prove_one(regions, partial(prove_by_multipliers, self._dual), searcher.rng)


def region_size(pool: SearchPool, visits: float) -> int:
    """In clusters, for a region that is to be proven."""
    first, more, most = TUNING.region_customers
    return max(3, int(min(first + more * visits, most) / pool.cluster_size))


class _OutOfWork(Exception):
    pass


def _region_dual(whole: LagrangianDual, region: Region, iterations: int) -> LagrangianDual:
    dual = LagrangianDual(region.incumbent.instance, region.incumbent.checkpoint)
    for _ in dual.optimise(iterations, whole.multipliers[region.customers], step_scale=0.3):
        region.incumbent.checkpoint()
    return dual


def _anneal_region(whole: LagrangianDual, rng: np.random.Generator, region: Region) -> None:
    incumbent, dual = region.incumbent, _region_dual(whole, region, 240)
    if incumbent.gap_above(dual.bound) > 0:
        searcher = Searcher(
            incumbent, find_neighbours(incumbent.instance, incumbent.checkpoint), rng
        )
        searcher.from_shares(dual.site_shares, 30 * len(region.customers), heat=0.55)


def prove_by_multipliers(whole: LagrangianDual, region: Region) -> None:
    incumbent, dual = region.incumbent, _region_dual(whole, region, 40)
    if incumbent.gap_above(dual.bound) > 0:
        LagrangianTree(incumbent, dual.multipliers).explore(_LAGRANGIAN_TREE_WORK)


def _prove_by_clusters(whole: LagrangianDual, rng: np.random.Generator, region: Region) -> None:
    # Regions are sized by the mean cluster, and one far larger would swamp the tree's dense master.
    if len(region.customers) > TUNING.most_tree_customers:
        _anneal_region(whole, rng, region)
        return
    incumbent, dual = region.incumbent, _region_dual(whole, region, 80)
    outer, calls = incumbent.checkpoint, itertools.count()

    def checkpoint() -> None:
        outer()
        if next(calls) > _MOST_CHECKPOINTS:
            raise _OutOfWork

    incumbent.checkpoint = checkpoint
    with suppress(_OutOfWork):
        if incumbent.gap_above(dual.bound) > 0:
            BranchAndPrice(incumbent, root_node(incumbent, dual)).explore_all()
