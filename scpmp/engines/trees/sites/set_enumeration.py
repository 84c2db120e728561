"""Set enumeration: go through the sets of sites, cheapest first, where opening costs dominate.

Multipliers see little of which sets can hold the demand, so a tree would refute them one by one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from scpmp.engines.core.incumbent import Incumbent
from scpmp.engines.search.packing import pack
from scpmp.engines.search.searcher import Searcher
from scpmp.engines.search.site_trials import SiteTrials
from scpmp.engines.trees.frontier import Frontier
from scpmp.engines.trees.sites.assignment import Assignment
from scpmp.engines.trees.sites.site_sets import MOST_SITES, sets_within
from scpmp.model.arrays import Bools, Floats, Ints

# Listing is worth a try where opening costs make up so much of the best plan's cost, or where
# the sets are few anyway.
_LEAST_OPENING_SHARE = 0.7
_FEW_SITES = 7
_MOST_LISTING_TRIES = 8
_PACKING_STEPS_PER_CUSTOMER = 4000


@dataclass(eq=False)
class SiteSet:
    """With no `sites`, it stands for all the sets that are not listed yet."""

    bound: float
    sites: Ints | None = None
    # A guess at the chance that the next try packs it.
    odds: float = 0.0
    tries: int = 0
    assignment: Assignment | None = None
    size_in_bytes: int = 1000


def is_worth_listing(incumbent: Incumbent) -> bool:
    instance = incumbent.instance
    if instance.dummies or len(instance.capacity) > MOST_SITES:
        return False
    return len(instance.capacity) <= _FEW_SITES or has_dear_openings(incumbent)


def has_dear_openings(incumbent: Incumbent, share: float = _LEAST_OPENING_SHARE) -> bool:
    """Whether they make up this share of the best plan's cost, and there is a choice of sites."""
    instance, plan = incumbent.instance, incumbent.plan
    if plan is None or instance.must_open.all():
        return False
    return bool(instance.opening_cost[plan.open_sites].sum() > share * incumbent.cost)


class SetEnumeration:
    """For an instance that has its costs in a matrix."""

    def __init__(self, incumbent: Incumbent, bound: float) -> None:
        self._incumbent, self._instance = incumbent, incumbent.instance
        self._least_serving = float(self._instance.matrix.min(axis=1).sum())
        self._trials, self._listed = SiteTrials(incumbent), dict[bytes, SiteSet]()
        self.frontier = Frontier(incumbent, SiteSet(bound))

    def explore(self, searcher: Searcher) -> None:
        """Work on one node, if there is one."""
        if (node := self.frontier.take()) is not None:
            left = self._list(node.bound) if node.sites is None else self._assign(node, searcher)
            self.frontier.settle(node, left)

    def to_pack(self) -> Iterator[SiteSet]:
        cutoff = self._incumbent.cutoff
        # A copy, since another thread may be listing more.
        return (each for each in list(self._listed.values()) if each.bound < cutoff)

    def pack_one(self, searcher: Searcher) -> None:
        """The cheapest set often has no plan, and no quick proof of that, so others get a try."""
        incumbent, cutoff = self._incumbent, self._incumbent.cutoff
        best = max(self.to_pack(), key=lambda each: (cutoff - each.bound) * each.odds, default=None)
        if best is None or best.sites is None:
            return
        best.odds, best.tries = best.odds / 3, best.tries + 1
        steps = _PACKING_STEPS_PER_CUSTOMER * min(best.tries, 4) * len(self._instance.mean)
        if plan := pack(incumbent, best.sites, steps, searcher.rng):
            self._trials.repair(searcher, plan)

    def _list(self, bound: float) -> list[SiteSet]:
        """As many as can be listed. With none, the tree ends at this bound."""
        instance, ceiling = self._instance, self._incumbent.cutoff
        for _ in range(_MOST_LISTING_TRIES):
            if listed := sets_within(instance, ceiling - self._least_serving):
                break
            self._incumbent.checkpoint()
            ceiling = bound + (ceiling - bound) / 3
        else:
            return []
        nodes, typical = [SiteSet(ceiling)], instance.mean.mean() or 1.0
        sets, spares = listed
        serving = _least_serving(instance.matrix, sets)
        leasts = (serving + sets @ instance.opening_cost) * (1 - 1e-12)
        odds = (spares / (spares + typical)) ** 2 + 1e-3
        for is_open, least, chance in zip(sets, leasts.tolist(), odds.tolist(), strict=True):
            if (key := is_open.tobytes()) not in self._listed:
                nodes.append(SiteSet(max(bound, least), np.flatnonzero(is_open), chance))
                self._listed[key] = nodes[-1]
        return nodes

    def _assign(self, node: SiteSet, searcher: Searcher) -> list[SiteSet]:
        assert node.sites is not None
        multipliers = self._instance.matrix[:, node.sites].min(axis=1)
        assignment = node.assignment or Assignment(self._incumbent, node.sites, multipliers)
        self.frontier.watch(node, lambda: assignment.bound)
        is_done = assignment.advance(partial(self._trials.repair, searcher))
        node.bound, node.assignment = (
            max(node.bound, assignment.bound),
            None if is_done else assignment,
        )
        return [] if is_done else [node]


def _least_serving(costs: Floats, sets: Bools) -> Floats:
    """For each set, the cost with every customer at its cheapest site."""
    total = np.zeros(len(sets))
    for own in costs:
        order = np.argsort(own)
        total += own[order][sets[:, order].argmax(axis=1)]
    return total
