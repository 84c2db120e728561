"""One site's most profitable cluster: a chance-constrained knapsack, by depth-first search.

maximise Σ (π_i − d_ij) − cut penalties   subject to   Σμ + z·sqrt(Σσ²) ≤ Q
"""

import math
from typing import NamedTuple

import numpy as np

from scpmp.arrays import Floats, Ints
from scpmp.methods.kernels.compiling import Record, inlined, kernel, record
from scpmp.methods.kernels.instance import Instance, need
from scpmp.methods.proof.arcs import Arcs

NO_CUSTOMER = -1


class Knapsack(NamedTuple):
    """Working space. `found[: facts.found]` is the best cluster; -1 of them means none."""

    customer: Ints
    profit: Floats
    ratio: Floats
    profit_before: Floats
    weight_before: Floats
    taken: Ints
    profit_at: Floats
    found: Ints
    facts: Record


class Penalties(NamedTuple):
    """The cuts that carry a price, listed by customer. A cut charges once per two members."""

    start: Ints
    cut: Ints
    price: Floats
    is_odd: Ints


def empty_knapsack(customers: int) -> Knapsack:
    return Knapsack(
        customer=np.zeros(customers, np.int64),
        profit=np.zeros(customers),
        ratio=np.zeros(customers + 1),
        profit_before=np.zeros(customers + 1),
        weight_before=np.zeros(customers + 1),
        taken=np.zeros(customers, np.int64),
        profit_at=np.zeros(customers),
        found=np.zeros(customers, np.int64),
        facts=record(
            items=0, slope=0.0, room=0.0, critical_ratio=0.0, found=0, profit=0.0, nodes=0
        ),
    )


def empty_penalties(customers: int, cuts: int, entries: int) -> Penalties:
    return Penalties(
        np.zeros(customers + 1, np.int64),
        np.zeros(entries, np.int64),
        np.zeros(cuts),
        np.zeros(cuts, np.int64),
    )


@inlined
def gather(arcs: Arcs, prices: Floats, site: int, least_profit: float, sack: Knapsack) -> float:
    """Collect the customers whose profit is above the least. Returns the sum of the gains."""
    count, total = 0, 0.0
    for arc in range(arcs.start[site], arcs.start[site + 1]):
        profit = prices[arcs.customer[arc]] - arcs.cost[arc]
        sack.customer[count], sack.profit[count] = arcs.customer[arc], profit
        count += profit > least_profit
        total += max(profit, 0.0)
    sack.facts.items = count
    return total


@inlined
def linearise(instance: Instance, site: int, sack: Knapsack) -> None:
    """Find Σ (μ + slope·σ²) ≤ room, which every feasible set of the gathered customers keeps.

    The root is replaced by its chord between the least and the most spread that a full site
    can have. Between them the chord lies below the root. No feasible set has more spread, and
    one with less also has less mean than the full site at the chord's low end.
    """
    factor = instance.factor[site]
    sack.facts.slope, sack.facts.room = 0.0, instance.capacity[site]
    if factor > 0:
        low = _spread_when_full(instance, site, sack, 0, 1)
        high = _spread_when_full(instance, site, sack, sack.facts.items - 1, -1)
        if low + high > 0:
            sack.facts.slope = factor / (low + high)
            sack.facts.room -= sack.facts.slope * low * high
    sack.facts.room += 1e-12 * instance.capacity[site]


@inlined
def _spread_when_full(instance: Instance, site: int, sack: Knapsack, item: int, step: int) -> float:
    """sqrt(Σσ²) when customers are taken in order, the last in part, until the site is full."""
    factor, capacity = instance.factor[site], instance.capacity[site]
    mean = variance = 0.0
    while 0 <= item < sack.facts.items:
        more_mean = instance.mean[sack.customer[item]]
        more_variance = instance.variance[sack.customer[item]]
        if need(mean + more_mean, variance + more_variance, factor) > capacity:
            if more_variance == 0:
                break
            # The spread s at the full point solves a·s² + z·s = c.
            a = more_mean / more_variance
            c = capacity - mean + a * variance
            return float(2 * c / (factor + math.sqrt(factor * factor + 4 * a * c)))
        mean, variance, item = mean + more_mean, variance + more_variance, item + step
    return math.sqrt(variance)


@inlined
def weight_of(instance: Instance, customer: int, slope: float) -> float:
    return float(instance.mean[customer] + slope * instance.variance[customer])


@inlined
def rank_items(instance: Instance, sack: Knapsack) -> None:
    """Drop the items with no profit, and Shell-sort the rest by falling profit per weight."""
    count = 0
    for item in range(sack.facts.items):
        customer, profit = sack.customer[item], sack.profit[item]
        if profit > 0:
            sack.customer[count], sack.profit[count] = customer, profit
            sack.ratio[count] = profit / max(
                weight_of(instance, customer, sack.facts.slope), 1e-200
            )
            count += 1
    stride = 1
    while stride < count // 9:
        stride = 3 * stride + 1
    while stride:
        for item in range(stride, count):
            ratio, customer, profit = sack.ratio[item], sack.customer[item], sack.profit[item]
            slot = item
            while slot >= stride and sack.ratio[slot - stride] < ratio:
                sack.ratio[slot] = sack.ratio[slot - stride]
                sack.customer[slot] = sack.customer[slot - stride]
                sack.profit[slot] = sack.profit[slot - stride]
                slot -= stride
            sack.ratio[slot], sack.customer[slot], sack.profit[slot] = ratio, customer, profit
        stride //= 3
    sack.facts.items, sack.ratio[count], sack.facts.critical_ratio = count, 0.0, 0.0
    for item in range(count):
        weight = weight_of(instance, sack.customer[item], sack.facts.slope)
        sack.profit_before[item + 1] = sack.profit_before[item] + sack.profit[item]
        sack.weight_before[item + 1] = sack.weight_before[item] + weight
        if sack.weight_before[item] <= sack.facts.room < sack.weight_before[item + 1]:
            sack.facts.critical_ratio = sack.ratio[item]


@inlined
def _toggle_member(penalties: Penalties, customer: int) -> float:
    """Add a customer to its cuts, or take it out again. Returns what adding it is charged."""
    charge = 0.0
    for entry in range(penalties.start[customer], penalties.start[customer + 1]):
        cut = penalties.cut[entry]
        charge += penalties.is_odd[cut] * penalties.price[cut]
        penalties.is_odd[cut] ^= 1
    return charge


@kernel
def search(
    instance: Instance,
    site: int,
    sack: Knapsack,
    penalties: Penalties,
    forced: int,
    threshold: float,
    most_nodes: int,
) -> float:
    """An upper bound on the best profit, never below the threshold; exact unless cut short.

    With a `forced` customer, whose own profit is not counted, the only question is whether the
    threshold can be passed, so the search ends at the first cluster that does.
    """
    factor, capacity, slope = instance.factor[site], instance.capacity[site], sack.facts.slope
    count, best = sack.facts.items, threshold
    mean = variance = profit = 0.0
    sack.facts.found = -1
    if forced != NO_CUSTOMER:
        mean, variance = instance.mean[forced], instance.variance[forced]
        if need(mean, variance, factor) > capacity:
            return threshold
        _toggle_member(penalties, forced)
    if profit > best:
        best, sack.facts.found = profit, 0
    item = depth = split = nodes = 0
    unexplored = -math.inf
    while True:
        # Dantzig's bound: whole items up to `split`, then a part of that one.
        limit = sack.weight_before[item] + max(sack.facts.room - mean - slope * variance, 0.0)
        split = max(split, item)
        while split > item and sack.weight_before[split] > limit:
            split -= 1
        while split < count and sack.weight_before[split + 1] <= limit:
            split += 1
        bound = profit + sack.profit_before[split] - sack.profit_before[item]
        bound += (limit - sack.weight_before[split]) * sack.ratio[split]
        nodes += 1
        if nodes > most_nodes + count or (forced != NO_CUSTOMER and best > threshold):
            unexplored = max(unexplored, bound)
        elif item < count and bound > best:
            customer = sack.customer[item]
            more_mean = mean + instance.mean[customer]
            more_variance = variance + instance.variance[customer]
            spare = capacity - more_mean
            if spare >= 0 and spare**2 >= factor**2 * more_variance and customer != forced:
                sack.taken[depth], sack.profit_at[depth] = item, profit
                depth, mean, variance = depth + 1, more_mean, more_variance
                profit += sack.profit[item] - _toggle_member(penalties, customer)
                if profit > best:
                    best, sack.facts.found = profit, depth
                    for level in range(depth):
                        sack.found[level] = sack.customer[sack.taken[level]]
            item += 1
            continue
        if depth == 0:
            break
        depth -= 1
        item, profit = sack.taken[depth] + 1, sack.profit_at[depth]
        customer = sack.customer[item - 1]
        mean, variance = mean - instance.mean[customer], variance - instance.variance[customer]
        _toggle_member(penalties, customer)
    if forced != NO_CUSTOMER:
        _toggle_member(penalties, forced)
    sack.facts.profit = best
    sack.facts.nodes += nodes
    return max(best, unexplored)
