"""The engines of `auto` that raise the bound. The trees and HiGHS find plans too."""

import math
import threading
from functools import cached_property

from scpmp.engines.core import work
from scpmp.engines.lagrangian.fixing import remainder_after_fixing
from scpmp.engines.lagrangian.subgradient import LagrangianDual
from scpmp.engines.mip.formulation import Formulation
from scpmp.engines.mip.radius import NO_HEURISTICS, RadiusFormulation, has_room_to_spare
from scpmp.engines.mip.solver import BranchAndCut
from scpmp.engines.search.search_pool import SearchPool
from scpmp.engines.search.searcher import Searcher
from scpmp.engines.trees.branch_and_price.enumeration import NAME as ENUMERATION
from scpmp.engines.trees.branch_and_price.root import root_node
from scpmp.engines.trees.branch_and_price.tree import BranchAndPrice
from scpmp.engines.trees.lagrangian.tree import LagrangianTree
from scpmp.engines.trees.sites.set_enumeration import SetEnumeration, is_worth_listing
from scpmp.engines.trees.sites.tree import SiteTree
from scpmp.methods.auto.schedule import Engine, Turns
from scpmp.methods.auto.shape import TUNING
from scpmp.model.provenance import Provenance

_WORK_GROWTH, _RETRY_SHARE = 3, 0.5
_FINE_STEPS = 1500


class GuidedEngine(Engine):
    """An engine that starts from the Lagrangian dual."""

    def __init__(self, pool: SearchPool, dual: LagrangianDual) -> None:
        super().__init__(pool)
        self.dual = dual


class TreeEngine(GuidedEngine):
    """Its tree is made at the first step, by when the plan is better and fixing drops more."""

    tree: BranchAndPrice | SiteTree | SetEnumeration | None = None

    def __init__(self, pool: SearchPool, dual: LagrangianDual) -> None:
        super().__init__(pool, dual)
        self._building = threading.Lock()

    @property
    def is_ready(self) -> bool:
        return self.tree.frontier.has_waiting if self.tree else not self._building.locked()

    @property
    def bound(self) -> float:
        return self.tree.frontier.bound if self.tree else -math.inf

    def step(self, searcher: Searcher) -> None:
        if self.tree is not None:
            self.tree.explore(searcher)
        elif self._building.acquire(blocking=False):
            self.tree = self._build()

    def _build(self) -> BranchAndPrice | SiteTree | SetEnumeration:
        raise NotImplementedError


class BranchAndPriceEngine(TreeEngine):
    name = "branch_and_price"

    def turns(self) -> Turns | None:
        if not self.shape.fits_tree:
            return None
        if self.shape.has_large_clusters:
            return Turns(min_share=0.04, delay=2.0)
        return Turns(min_share=0.5, delay=0.0 if self.shape.is_small else 1.0)

    def step(self, searcher: Searcher) -> None:
        try:
            super().step(searcher)
        finally:
            enumeration = self.tree.enumeration if isinstance(self.tree, BranchAndPrice) else None
            if enumeration and enumeration.reaches_far:
                self.pool.run.add_provenance(Provenance(engines=(ENUMERATION,)))

    def _build(self) -> BranchAndPrice:
        return BranchAndPrice(self.incumbent, root_node(self.incumbent, self.dual))


class SiteBranchingEngine(TreeEngine):
    name = "site_branching"

    def turns(self) -> Turns:
        shape = self.shape
        if not shape.fits_tree:
            return Turns(0.8) if shape.has_large_clusters else Turns(min_share=0.3, delay=0.2)
        if shape.has_large_clusters:
            return Turns(min_share=0.5, delay=1.0 if shape.is_small else 0.0)
        # On small clusters the other trees are far quicker.
        return Turns(min_share=0.3, delay=10.0, only_when_stalled=True)

    @property
    def is_ready(self) -> bool:
        run, most = self.pool.run, TUNING.most_branched_sites * self.pool.cluster_size
        is_close = run.lower_bound >= (1 - TUNING.narrow_gap) * run.objective
        return (self.shape.customers <= most or is_close) and super().is_ready

    def _build(self) -> SiteTree:
        return SiteTree(self.incumbent, self.dual)


class SetEnumerationEngine(TreeEngine):
    name = "set_enumeration"

    def turns(self) -> Turns | None:
        return Turns(min_share=0.5) if self.shape.fits_tree else None

    @property
    def is_ready(self) -> bool:
        return is_worth_listing(self.incumbent) and super().is_ready

    def _build(self) -> SetEnumeration:
        return SetEnumeration(self.incumbent, self.dual.bound)


class LagrangianTreeEngine(GuidedEngine):
    name = "lagrangian_tree"

    def turns(self) -> Turns | None:
        if not (self.shape.fits_tree and self.shape.is_monotone):
            return None
        return Turns(min_share=0.25 if self.shape.is_uncertain else 0.6)

    @cached_property
    def tree(self) -> LagrangianTree:
        return LagrangianTree(self.incumbent, self.dual.multipliers)

    @property
    def is_ready(self) -> bool:
        return self.tree.has_waiting

    @property
    def bound(self) -> float:
        return self.tree.bound

    def step(self, searcher: Searcher) -> None:
        self.tree.explore()

    def begin(self) -> None:
        """Make the root and, on a small problem, work alone before a search could help."""
        shape, run = self.shape, self.pool.run
        if self.name in run.options.without or not self.turns():
            return
        with run.using(self.name):
            tree, has_rival = self.tree, shape.is_uncertain or shape.highs_races
            has_had_its_try = shape.suits_quick_proof and has_rival
            if shape.is_small and not (run.options.starts or has_had_its_try):
                with self.incumbent.following(lambda: (tree.bound, self.name)):
                    tree.explore(TUNING.short_head_start if has_rival else TUNING.head_start)
                    self.incumbent.checkpoint()


class MipEngine(Engine):
    """HiGHS on what fixing leaves. It cannot pause, so each try starts afresh with more work."""

    _solver: BranchAndCut | None = None
    _allowance, _earlier_bound = 0.3, -math.inf
    # Where too much is left, only a far smaller gap makes another try worthwhile.
    _next_try_below: float | None = None

    @property
    def is_ready(self) -> bool:
        return self._next_try_below is None or self._gap() < self._next_try_below

    @property
    def bound(self) -> float:
        latest = self._solver.bound if self._solver else -math.inf
        return min(max(self._earlier_bound, self._root_bound(), latest), self.incumbent.cutoff)

    def step(self, searcher: Searcher) -> None:
        gap = self._gap()
        if solver := self._build():
            self._earlier_bound, self._solver = self.bound, solver
            if not solver.solve(self._allowance):
                self._allowance *= _WORK_GROWTH
                return
        self._next_try_below = _RETRY_SHARE * gap

    def _gap(self) -> float:
        return self.incumbent.cost - self._root_bound()

    def _root_bound(self) -> float:
        """The bound by which pairs are fixed."""
        raise NotImplementedError

    def _build(self) -> BranchAndCut | None:
        """None if too much is left."""
        raise NotImplementedError


class CoreMipEngine(MipEngine, GuidedEngine):
    name = "core_mip"

    def turns(self) -> Turns | None:
        if not self.shape.fits_tree:
            return None
        if self.shape.highs_races:
            # A tiny problem that outlasts the head start is often one that it wins, given a thread.
            self._allowance = math.inf
            return Turns(min_share=0.1, delay=-1.0, most_threads=1)
        return Turns(min_share=0.1, delay=0.6, only_when_stalled=True, most_threads=1)

    def _root_bound(self) -> float:
        return self.dual.bound

    def _build(self) -> BranchAndCut | None:
        arcs = root_node(self.incumbent, self.dual).arcs
        work.add(0.02)
        most = TUNING.most_raced_pairs if self.shape.highs_races else TUNING.most_core_pairs
        if len(arcs.cost) > most:
            return None
        return BranchAndCut(self.incumbent, Formulation(self.incumbent.instance, arcs))


class RadiusMipEngine(MipEngine, GuidedEngine):
    name, _allowance = "radius_mip", 10.0

    def turns(self) -> Turns | None:
        return Turns(min_share=0.4, delay=1.0, most_threads=1) if self.shape.is_monotone else None

    @property
    def is_ready(self) -> bool:
        is_close = self.dual.bound >= (1 - TUNING.narrow_gap) * self.incumbent.cost
        return is_close and super().is_ready and has_room_to_spare(self.incumbent)

    def _root_bound(self) -> float:
        return self.dual.bound

    def _build(self) -> BranchAndCut | None:
        incumbent, instance = self.incumbent, self.incumbent.instance
        dual = LagrangianDual(instance, incumbent.checkpoint, self.dual.lists)
        for _ in dual.optimise(_FINE_STEPS, self.dual.multipliers, step_scale=0.5, fineness=0.25):
            incumbent.checkpoint()
        left = remainder_after_fixing(instance, dual, incumbent.cutoff)
        if left.is_usable.sum() > TUNING.most_radius_pairs:
            return None
        return BranchAndCut(incumbent, RadiusFormulation(instance, left), **NO_HEURISTICS)
