"""Calling the kernels that the trees over sites use, which loads or compiles them."""

import numpy as np

from scpmp.engines.packing.site_sets import sets_within
from scpmp.engines.price_tree.tree import PriceTree
from scpmp.engines.proof.site_limits import site_limits
from scpmp.engines.proof.site_lists import site_lists
from scpmp.engines.search.warming import sample_incumbent
from scpmp.engines.site_tree.listed import ListedClimb


def load_price_kernels() -> None:
    incumbent = sample_incumbent()
    instance, prices = incumbent.instance, np.ones(len(incumbent.instance.mean))
    PriceTree(incumbent, prices)
    listed = ListedClimb(instance, site_lists(instance, incumbent.checkpoint))
    limits = site_limits(instance, np.ones(len(instance.capacity), bool), instance.must_open)
    next(listed.climb_within(limits, prices, 1, incumbent.cutoff, 1.0))
    listed.bounds_if_reversed()


def load_set_kernels() -> None:
    sets_within(sample_incumbent().instance, 0.0)
