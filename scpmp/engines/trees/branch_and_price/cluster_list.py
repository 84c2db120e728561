"""Every cluster whose reduced cost is below a ceiling, just after pricing."""

import math
from typing import NamedTuple

import numpy as np

from scpmp.engines.core import work
from scpmp.engines.core.arcs import Arcs
from scpmp.engines.core.capacity import add_loadings, common_variance, fits
from scpmp.engines.core.compiling import Record, inlined, kernel, record, widened
from scpmp.engines.core.instance import Instance
from scpmp.engines.knapsack.depth_first.items import HELD, Knapsack, gather, sort_by_ratio
from scpmp.engines.knapsack.depth_first.secant import fit_secant, set_secant, weight_of
from scpmp.engines.knapsack.dynamic.core import Core, empty_core
from scpmp.engines.knapsack.dynamic.filler import Filler, empty_filler
from scpmp.engines.knapsack.dynamic.table import (
    MOST_CELLS,
    MOST_TABLED,
    Table,
    cell_of,
    empty_table,
    fill_table,
)
from scpmp.engines.trees.branch_and_price.columns import Columns
from scpmp.engines.trees.branch_and_price.pricing import Pricing
from scpmp.model.arrays import Floats, Ints

MOST_CLUSTERS, _MOST_MEMBERS = 500_000, 10_000_000
# The range of spreads is cut into pieces, each with a closer secant.
_PIECES = 3
_SECONDS_PER_NODE, _NODES_PER_CLUSTER = 1.5e-8, 15
_MEAN, _VARIANCE, _PROFIT = range(3)


class ClusterList(NamedTuple):
    """Cheapest first. A reduced cost here is what using the cluster adds to the bound."""

    columns: Columns
    reduced_cost: Floats
    # The highest safety factor at which it would hold.
    most_factor: Floats


class _Listing(NamedTuple):
    columns: Columns
    reduced_cost: Floats
    most_factor: Floats
    # The site's customers are the core's `arc`. The table bounds what the rest of them can gain.
    core: Core
    no_filler: Filler
    table: Table
    # By item, the least weight from it on.
    lightest: Floats
    # By depth: the mean, variance and profit of the items that are taken before it.
    held: Floats
    # By cut, whether an odd number of its customers are in the cluster.
    is_odd: Ints
    scalars: Record


def clusters_below(
    instance: Instance, arcs: Arcs, duals: Floats, pricing: Pricing, ceiling: float, seconds: float
) -> ClusterList | None:
    """None if that takes more work than this, or if an empty cluster is among them."""
    width, customers = pricing.clusters.members.shape[1], len(instance.mean)
    most_nodes = int(seconds / _SECONDS_PER_NODE)
    room = min(MOST_CLUSTERS, _MOST_MEMBERS // width, most_nodes // _NODES_PER_CLUSTER)
    sites, sizes = np.empty((2, room), np.int64)
    listing = _Listing(
        columns=Columns(sites, np.empty(room), sizes, np.empty((room, width), np.uint16)),
        reduced_cost=np.empty(room),
        most_factor=np.empty(room),
        core=empty_core(customers),
        no_filler=empty_filler(0),
        table=empty_table(MOST_CELLS),
        lightest=np.zeros(customers + 1),
        held=np.zeros((3, customers + 1)),
        is_odd=np.zeros(len(pricing.penalties.multiplier), np.int64),
        scalars=record(ceiling=float(ceiling), nodes_left=most_nodes, count=0),
    )
    is_whole = _list_sites(instance, arcs, duals, pricing, listing)
    work.add(2e-4 + _SECONDS_PER_NODE * (most_nodes - listing.scalars["nodes_left"]))
    if not is_whole:
        return None
    # Rounded down to 16 bits, they can be sorted by their digits.
    grain = ceiling / np.iinfo(np.uint16).max
    grains = (listing.reduced_cost[: listing.scalars["count"]] / grain).astype(np.uint16)
    order = np.argsort(grains, kind="stable")
    columns = Columns._make(part.take(order, axis=0) for part in listing.columns)
    rounded = grains[order].astype(np.float64) * (grain * (1 - 1e-12))
    return ClusterList(columns, rounded, listing.most_factor[order])


@kernel
def _list_sites(
    instance: Instance, arcs: Arcs, duals: Floats, pricing: Pricing, listing: _Listing
) -> bool:
    sack = pricing.sack
    for site in range(len(instance.capacity)):
        least = pricing.least[instance.location[site]]
        if not arcs.may_open[site] or pricing.value[site] - least >= listing.scalars.ceiling:
            continue
        charge = pricing.charge[site] - least
        if charge < listing.scalars.ceiling and instance.min_load[site] == 0:
            return False
        gather(instance, arcs, duals, site, -math.inf, sack)
        fit_secant(instance, site, sack)
        low, high = sack.scalars.low, sack.scalars.high
        pieces = _PIECES if high > low else 1
        for piece in range(pieces):
            start = low + (high - low) * piece / pieces
            end = low + (high - low) * (piece + 1) / pieces
            set_secant(sack, start, end)
            if not _tabulate(instance, sack, charge - listing.scalars.ceiling, listing):
                return False
            # The pieces overlap a little, so that rounding drops no cluster between two.
            variances = (
                start**2 * (1 - 1e-9) if piece else -math.inf,
                end**2 * (1 + 1e-9) if piece + 1 < pieces else math.inf,
            )
            if not _list_site(instance, site, pricing, charge, variances, listing):
                return False
    return True


@inlined
def _tabulate(instance: Instance, sack: Knapsack, threshold: float, listing: _Listing) -> bool:
    """Fill the table for the items that a cluster of more than this profit may hold.

    False if they are too many for it.
    """
    core, count = listing.core, sack.scalars.items
    for item in range(count):
        weight = weight_of(instance, sack, sack.customer[item])
        sack.ratio[item] = sack.profit[item] / max(weight, 1e-200)
    sort_by_ratio(sack, count)
    bound, left, ratio = 0.0, sack.scalars.room, 0.0
    for item in range(count):
        weight = weight_of(instance, sack, sack.customer[item])
        if sack.profit[item] <= 0 or weight > left:
            ratio = max(sack.ratio[item], 0.0)
            break
        bound, left = bound + sack.profit[item], left - weight
    spare, kept = bound + ratio * left - threshold, 0
    if spare > 0:
        # Items that the bound all but decides come first, which keeps the search narrow.
        for item in range(count):
            weight = weight_of(instance, sack, sack.customer[item])
            sack.ratio[item] = abs(sack.profit[item] - ratio * weight)
        sort_by_ratio(sack, count)
    for item in range(count if spare > 0 else 0):
        customer, profit = sack.customer[item], sack.profit[item]
        weight = weight_of(instance, sack, customer)
        if ratio * weight - profit < spare:
            core.arc[kept], core.profit[kept], core.weight[kept] = customer, profit, weight
            kept += 1
    listing.lightest[kept] = math.inf
    for item in range(kept - 1, -1, -1):
        listing.lightest[item] = min(listing.lightest[item + 1], core.weight[item])
    core.scalars.items, core.scalars.room = kept, sack.scalars.room
    core.scalars.slope = sack.scalars.slope
    if kept <= MOST_TABLED:
        fill_table(core, listing.no_filler, 0.0, ratio, listing.table)
    listing.scalars.nodes_left -= 6 * count + 15 * kept
    return kept <= MOST_TABLED


@kernel
def _list_site(
    instance: Instance,
    site: int,
    pricing: Pricing,
    charge: float,
    variances: tuple[float, float],
    listing: _Listing,
) -> bool:
    """Depth first, over the clusters whose own variance is in this range."""
    sack, core, table, held = pricing.sack, listing.core, listing.table, listing.held
    line, threshold = sack.scalars, charge - listing.scalars.ceiling
    item = depth = 0
    mean = variance = profit = 0.0
    while listing.scalars.nodes_left > 0:
        listing.scalars.nodes_left -= 1
        room = max(line.room - mean - line.slope * variance, 0.0)
        cell = np.uint64(item * table.scalars.stride + cell_of(table, room))
        gain = table.scalars.ratio * room + table.scalars.grain * table.best[cell]
        if room < listing.lightest[np.uint64(item)] or profit + gain <= threshold:
            if depth == 0:
                return True
            depth -= 1
            mean, variance = held[_MEAN, depth], held[_VARIANCE, depth]
            item, profit = sack.taken[depth] + 1, held[_PROFIT, depth]
            continue
        here = np.uint64(item)
        more_mean = mean + sack.shifted[core.arc[here]]
        more_variance = variance + instance.variance[core.arc[here]]
        if more_variance <= variances[1] and fits(
            more_mean, more_variance, line.factor, line.capacity
        ):
            held[_MEAN, depth], held[_VARIANCE, depth] = mean, variance
            sack.taken[depth], held[_PROFIT, depth] = item, profit
            depth, mean, variance = depth + 1, more_mean, more_variance
            profit += core.profit[here]
            is_listed = profit > threshold and variance >= variances[0]
            if is_listed and not _note(instance, site, pricing, depth, charge - profit, listing):
                return False
        item += 1
    return False


@inlined
def _note(
    instance: Instance, site: int, pricing: Pricing, size: int, reduced: float, listing: _Listing
) -> bool:
    """Add the taken items, if they hold and stay cheap with the cuts. False if the list is full."""
    sack, penalties, columns = pricing.sack, pricing.penalties, listing.columns
    column, mean, variance, cost = listing.scalars.count, 0.0, 0.0, instance.opening_cost[site]
    listing.scalars.nodes_left -= _NODES_PER_CLUSTER
    for factor in range(sack.loadings.shape[1]):
        sack.loadings[HELD, factor] = 0.0
    for member in range(size):
        sack.found[member] = customer = widened(listing.core.arc[sack.taken[member]])
        mean, variance = mean + instance.mean[customer], variance + instance.variance[customer]
        add_loadings(sack.loadings, HELD, instance.loadings, customer, 1.0)
        cost += instance.matrix[customer, site]
        for cut in penalties.cut[penalties.start[customer] : penalties.start[customer + 1]]:
            reduced += listing.is_odd[cut] * penalties.multiplier[cut]
            listing.is_odd[cut] ^= 1
    for customer in sack.found[:size]:
        for cut in penalties.cut[penalties.start[customer] : penalties.start[customer + 1]]:
            listing.is_odd[cut] = 0
    variance += common_variance(sack.loadings, HELD)
    holds = fits(mean, variance, instance.factor[site], instance.capacity[site])
    if not holds or mean < instance.min_load[site] or reduced >= listing.scalars.ceiling:
        return True
    if column == len(columns.site) or size > columns.members.shape[1]:
        return False
    for member in range(size):
        columns.members[column, member] = sack.found[member]
    columns.site[column], columns.cost[column], columns.size[column] = site, cost, size
    spare = instance.capacity[site] - mean
    listing.most_factor[column] = spare / math.sqrt(variance) if variance > 0 else math.inf
    listing.reduced_cost[column], listing.scalars.count = max(reduced, 0.0), column + 1
    return True
