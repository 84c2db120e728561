"""The engine of `auto` that makes plans by Lagrangian dives, and gives each its own regions."""

import threading
from functools import partial

from scpmp.engines.core.incumbent import Incumbent
from scpmp.engines.core.neighbours import find_neighbours
from scpmp.engines.lagrangian.diving import Dive
from scpmp.engines.lagrangian.polyak_dual import has_one_tangent
from scpmp.engines.lagrangian.subgradient import LagrangianDual
from scpmp.engines.search.regions import Regions
from scpmp.engines.search.search_pool import SearchPool
from scpmp.engines.search.searcher import Searcher
from scpmp.engines.trees.lagrangian.tree import LagrangianTree
from scpmp.engines.trees.sites.set_enumeration import has_dear_openings
from scpmp.methods.auto.region_engines import prove_by_multipliers, region_size
from scpmp.methods.auto.schedule import Engine, Turns
from scpmp.methods.auto.shape import TUNING

_STEPS_PER_CUSTOMER, _TREE_WORK = 100, 0.06
# A dive's plan that is this much dearer than the best may pass it, once its regions are solved.
_MOST_EXCESS = 0.02
_VISITS = 2.0


class DiveEngine(Engine):
    """A dive comes before the first regions. Later ones start afresh where the regions stall."""

    name = "dives"

    def __init__(self, pool: SearchPool, dual: LagrangianDual) -> None:
        super().__init__(pool)
        self._dual, self._own, self._has_dived = dual, threading.local(), False

    def turns(self) -> Turns | None:
        shape, instance = self.shape, self.incumbent.instance
        is_plain = shape.fits_tree and has_one_tangent(instance) and not instance.dummies
        suits = is_plain and shape.customers > TUNING.hard_problem and not shape.has_large_clusters
        if not suits or "lagrangian_tree" in self.incumbent.without:
            return None
        return Turns(min_share=0.5, delay=-1.0)

    @property
    def is_ready(self) -> bool:
        run = self.pool.run
        gap = TUNING.gap_for_more_dives if self._has_dived else TUNING.gap_for_a_dive
        is_open = run.lower_bound < (1 - gap) * run.objective
        return is_open and has_dear_openings(self.incumbent, TUNING.openings_for_dives)

    def step(self, searcher: Searcher) -> None:
        self._has_dived = True
        if (trial := getattr(self._own, "trial", None) or self._dive(searcher)) is None:
            return
        own, regions = self._own.trial = trial
        solve = partial(prove_by_multipliers, self._dual)
        is_left = regions.improve_one(partial(region_size, self.pool), solve, searcher.rng)
        regions.offer()
        # The best plan has the other engines' regions.
        if self.incumbent.offer(own.plan) or not is_left or regions.least_visits >= _VISITS:
            self._own.trial = None

    def _dive(self, searcher: Searcher) -> tuple[Incumbent, Regions] | None:
        whole = self.incumbent
        own = Incumbent(whole.instance, 0.0, whole.checkpoint, whole.cutoff * (1 + _MOST_EXCESS))
        dive = Dive(own, self._dual.multipliers.copy())
        if dive.descend(searcher.rng):
            rest = Incumbent(dive.rest, 0.0, whole.checkpoint)
            near = find_neighbours(dive.rest, whole.checkpoint)
            steps = _STEPS_PER_CUSTOMER * len(dive.multipliers)
            Searcher(rest, near, searcher.rng).from_scratch(steps)
            LagrangianTree(rest, dive.multipliers).explore(_TREE_WORK)
            own.offer(rest.plan and dive.whole_plan(rest.plan))
        is_near = own.cost < whole.cost * (1 + _MOST_EXCESS)
        if not is_near or whole.offer(own.plan):
            return None
        return own, Regions(own, self.pool.near)
