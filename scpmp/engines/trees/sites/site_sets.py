"""Every set of sites within a budget that could hold all demand, were customers divisible.

Sites are filled as in `least_total_load`: the largest first, with the most variable customers
first. If some are left over then, no plan on those sites exists.
"""

import math
from typing import NamedTuple

import numpy as np

from scpmp.engines.core import work
from scpmp.engines.core.capacity import need, spread_at_limit
from scpmp.engines.core.compiling import Record, inlined, kernel, record
from scpmp.engines.core.instance import Instance
from scpmp.engines.core.least_capacity import site_cover, to_be_held
from scpmp.engines.core.site_count import filling_curve
from scpmp.model.arrays import Bools, Floats, Ints

# A set is the bits of a number.
MOST_SITES = 62
_MOST_SETS = 4000
_MOST_NODES = 1_000_000
_SECONDS_PER_NODE = 1e-7
_MEAN, _VARIANCE, _HELD, _COST, _SPARE = range(5)


class Listing(NamedTuple):
    """The sites are by falling capacity, and the curve is as `filling_curve` gives it."""

    capacity: Floats
    opening_cost: Floats
    by_rate: Ints
    means: Floats
    variances: Floats
    # A column for each site on the path: the curve's point, the last site's variance, and so on.
    reached: Floats
    path: Ints
    found: Ints
    spare: Floats
    scalars: Record


def sets_within(instance: Instance, budget: float) -> tuple[Bools, Floats] | None:
    """The allowed sets whose opening costs are below the budget, and the room that each has spare.

    None if they are too many to list.
    """
    mean, variance, _, factor = to_be_held(instance)
    order = np.argsort(-instance.capacity, kind="stable")
    # With more room than everyone needs, a site is as good as one with no limit.
    everyone = float(mean.sum() + factor * np.sqrt(variance.sum()))
    capacity = np.minimum(instance.capacity[order], 2 * everyone) * (1 + 1e-8) + 1e-100
    opening_cost = instance.opening_cost[order]
    listing = Listing(
        *(capacity, opening_cost, np.argsort(opening_cost / capacity)),
        *filling_curve(mean, variance, falling=True),
        reached=np.zeros((5, len(order) + 1)),
        path=np.zeros(len(order), np.int64),
        found=np.zeros(_MOST_SETS, np.int64),
        spare=np.zeros(_MOST_SETS),
        scalars=record(least=instance.min_open, most=instance.max_open, factor=factor, nodes=0),
    )
    count = _list_sets(listing, budget)
    work.add(1e-3 + _SECONDS_PER_NODE * listing.scalars["nodes"])
    if count < 0:
        return None
    sets = (listing.found[:count, None] >> np.argsort(order) & 1).astype(bool)
    opened = sets.astype(int) @ (instance.location[:, None] == instance.location)
    is_allowed = ((opened <= 1) & (opened >= instance.must_open)).all(axis=1)
    # Where customers are alike, a site's last bit of room is of no use.
    holds, required = site_cover(instance)
    is_allowed &= sets @ holds >= required
    return sets[is_allowed], listing.spare[:count][is_allowed]


@kernel
def _list_sets(listing: Listing, budget: float) -> int:
    """Depth first. Returns how many it found, or -1."""
    reached, path, scalars = listing.reached, listing.path, listing.scalars
    site = depth = count = chosen = 0
    while True:
        scalars.nodes += 1
        if scalars.nodes > _MOST_NODES or count == len(listing.found):
            return -1
        may_grow = depth < scalars.most and depth + len(path) - site >= scalars.least
        if site < len(path) and may_grow and _least_cost(listing, depth, site) < budget:
            _fill(listing, depth, site)
            path[depth], depth, chosen = site, depth + 1, chosen | 1 << site
            is_enough = reached[_SPARE, depth] >= 0 and depth >= scalars.least
            if is_enough and reached[_COST, depth] < budget:
                listing.found[count], listing.spare[count] = chosen, reached[_SPARE, depth]
                count += 1
            site += 1
        elif depth:
            depth -= 1
            site, chosen = path[depth] + 1, chosen ^ 1 << path[depth]
        else:
            return count


@inlined
def _least_cost(listing: Listing, depth: int, first: int) -> float:
    """With the cheapest room at the sites from `first` on, for those who are left."""
    reached = listing.reached
    cost, lacking = reached[_COST, depth], listing.means[-1] - reached[_MEAN, depth]
    if reached[_HELD, depth] > 0:
        # No further site holds more variance than the last one did.
        left = listing.variances[-1] * (1 - 1e-12) - reached[_VARIANCE, depth]
        lacking += listing.scalars.factor * max(left, 0.0) / math.sqrt(reached[_HELD, depth])
    for site in listing.by_rate:
        if site >= first and lacking > 0:
            cost += listing.opening_cost[site] * min(lacking / listing.capacity[site], 1.0)
            lacking -= listing.capacity[site]
    return float(cost) if lacking <= 0 else math.inf


@inlined
def _fill(listing: Listing, depth: int, site: int) -> None:
    reached, means, variances = listing.reached, listing.means, listing.variances
    mean, variance = reached[_MEAN, depth], reached[_VARIANCE, depth]
    room, factor = listing.capacity[site], listing.scalars.factor
    fitting, over = 0, len(means)
    while over - fitting > 1:
        middle = (fitting + over) // 2
        if need(means[middle] - mean, max(variances[middle] - variance, 0.0), factor) <= room:
            fitting = middle
        else:
            over = middle
    taken, held = max(means[fitting] - mean, 0.0), max(variances[fitting] - variance, 0.0)
    spare = max(reached[_SPARE, depth], 0.0) + room - need(taken, held, factor)
    if over < len(means):
        more_mean, more_variance = means[over] - mean - taken, variances[over] - variance - held
        spread = math.sqrt(held)
        if factor > 0:
            spread = spread_at_limit(taken, held, more_mean, max(more_variance, 0.0), factor, room)
        taken, held, spare = room - factor * spread, spread**2, -1.0
    reached[_MEAN, depth + 1], reached[_VARIANCE, depth + 1] = mean + taken, variance + held
    reached[_HELD, depth + 1], reached[_SPARE, depth + 1] = held, spare
    reached[_COST, depth + 1] = reached[_COST, depth] + listing.opening_cost[site]
