"""A try at proving a tiny problem on one thread. Most take less than a schedule's set-up would."""

import numpy as np

from scpmp.engines.core import work
from scpmp.engines.core.instance import real_sites
from scpmp.engines.search.search_pool import SearchPool
from scpmp.engines.trees.lagrangian.tree import LagrangianTree
from scpmp.engines.trees.sites.set_enumeration import (
    SetEnumeration,
    has_dear_openings,
    is_worth_listing,
)
from scpmp.methods.auto.shape import TUNING
from scpmp.model.arrays import Floats


def try_quick_proof(pool: SearchPool) -> None:
    """It raises `Stopped` if it succeeds."""
    incumbent, run = pool.incumbent, pool.run
    lists_sets = is_worth_listing(incumbent) and has_dear_openings(incumbent, TUNING.dear_openings)
    name = "set_enumeration" if lists_sets else "lagrangian_tree"
    if name in run.options.without:
        return
    with run.using(name):
        if lists_sets:
            sets = SetEnumeration(incumbent, run.lower_bound)
            until = work.done() + TUNING.quick_sets
            while not sets.frontier.is_finished and work.done() < until:
                sets.explore(pool.searchers[0])
                incumbent.raise_bound(sets.frontier.bound)
                incumbent.checkpoint()
        else:
            tree = LagrangianTree(incumbent, _rough_multipliers(pool))
            with incumbent.following(lambda: (tree.bound, name)):
                tree.explore(TUNING.quick_tree)
    incumbent.checkpoint()


def _rough_multipliers(pool: SearchPool) -> Floats:
    """The cost of a site at a cluster's edge, and a share of the opening costs by size."""
    instance, costs = pool.incumbent.instance, pool.near.site_costs
    open_count = len(instance.mean) / pool.cluster_size
    near = costs[:, : int(len(instance.capacity) / open_count) + 1]
    edge = near.max(axis=1, initial=0.0, where=near < instance.forbidden)
    opening = open_count * np.median(instance.opening_cost[real_sites(instance)])
    share = instance.mean / (instance.mean.sum() or 1.0)
    return np.asarray(edge + 0.05 * edge.mean() + opening * share)
