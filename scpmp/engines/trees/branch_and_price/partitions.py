"""The ways to serve each customer once with listed clusters, within a budget of reduced cost.

It is a depth-first search for exact covers. A set of clusters is a row of bits, cheapest first, so
those that the rest of the budget still allows are the start of a row.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scpmp.engines.core import work
from scpmp.engines.core.compiling import Record, inlined, kernel, record
from scpmp.engines.core.instance import Instance
from scpmp.engines.trees.branch_and_price.cluster_list import ClusterList
from scpmp.engines.trees.branch_and_price.columns import Columns, Rows
from scpmp.model.arrays import Bools, Floats, Ints
from scpmp.model.plan import Plan

Bits = NDArray[np.uint64]
_SECONDS_PER_STEP = 8e-10
# Cheap clusters leave the most budget, and so the most work. Only they count in the branching.
_WEIGHED_WORDS = 24
_CUSTOMER, _COLUMN, _END = range(3)
_ONE = np.uint64(1)


class _Search(NamedTuple):
    columns: Columns
    reduced_cost: Floats
    # By cluster, the cost below which a plan that has it is wanted.
    cutoff: Floats
    location: Ints
    rows: Rows
    # By customer the clusters that hold it, and by depth those that overlap no chosen one.
    holding: Bits
    usable: Bits
    # By depth: the customer to serve, its cluster, and the end of those that the budget allows.
    path: Ints
    spent: Floats
    is_served: Bools
    is_open: Bools
    # By row, the chosen sites that it counts.
    tally: Ints
    scalars: Record


class Partitions:
    """Those that keep the rows on sites, and have one cluster at most at each location."""

    def __init__(self, instance: Instance, rows: Rows, listed: ClusterList) -> None:
        customers, words = len(instance.mean), len(listed.reduced_cost) // 64 + 1
        depths = min(instance.max_open, customers) + 1
        self._search = search = _Search(
            columns=listed.columns,
            reduced_cost=listed.reduced_cost,
            cutoff=np.zeros(len(listed.reduced_cost)),
            location=instance.location,
            rows=rows,
            holding=np.zeros((customers, words), np.uint64),
            usable=np.zeros((depths, words), np.uint64),
            path=np.zeros((3, depths), np.int64),
            spent=np.zeros(depths),
            is_served=np.zeros(customers, bool),
            is_open=np.zeros(instance.location.max() + 1, bool),
            tally=np.zeros(len(rows.rhs), np.int64),
            scalars=record(
                depth=0, steps=0, unserved=customers, largest=1, stranded=0, base=0.0, reach=0.0
            ),
        )
        _begin(search)

    @property
    def is_finished(self) -> bool:
        return bool(self._search.scalars["depth"] < 0)

    def next_plan(self, base: float, reach: float, cutoffs: Floats, seconds: float) -> Plan | None:
        """One that costs less than its clusters' cutoffs. None at the end, or after so much work.

        A plan costs at least `base` and its reduced costs, whose sum must be within the reach.
        The cutoffs may only fall from one call to the next.
        """
        search, scalars = self._search, self._search.scalars
        scalars["base"], scalars["reach"], search.cutoff[:] = base, reach, cutoffs
        is_found = _go_on(search, int(seconds / _SECONDS_PER_STEP) + scalars["steps"])
        work.add(1e-4 + _SECONDS_PER_STEP * scalars["steps"])
        scalars["steps"] = 0
        if not is_found:
            return None
        columns, chosen = search.columns, search.path[_COLUMN, : scalars["depth"] + 1]
        assignment = np.empty(len(search.is_served), np.int64)
        for column in chosen:
            assignment[columns.members[column, : columns.size[column]]] = columns.site[column]
        return Plan(np.sort(columns.site[chosen]), assignment)


@kernel
def _begin(search: _Search) -> None:
    columns, count = search.columns, len(search.reduced_cost)
    for column in range(count):
        word, bit = column >> 6, _ONE << np.uint64(column & 63)
        search.usable[0, word] |= bit
        search.scalars.largest = max(search.scalars.largest, columns.size[column])
        for customer in columns.members[column, : columns.size[column]]:
            search.holding[customer, word] |= bit
    search.scalars.steps += 40 * count
    if not _branch(search, count * 0, count, np.inf):
        search.scalars.depth = -1


@kernel
def _go_on(search: _Search, most_steps: int) -> bool:
    """True at a partition, whose clusters are on the path as far as `scalars.depth`."""
    scalars, path, costs = search.scalars, search.path, search.reduced_cost
    while scalars.depth >= 0 and scalars.steps < most_steps:
        depth = scalars.depth
        path[_COLUMN, depth] = column = _next_column(search, depth)
        if column >= path[_END, depth] or costs[column] >= _left(search, depth):
            scalars.depth = depth - 1
            if depth:
                _choose(search, path[_COLUMN, depth - 1], -1)
            continue
        is_wanted = scalars.base + search.spent[depth] + costs[column] < search.cutoff[column]
        if not is_wanted or search.is_open[search.location[search.columns.site[column]]]:
            continue
        _choose(search, column, 1)
        is_whole = scalars.unserved == 0
        is_allowed = _keeps_rows(search, is_whole)
        if is_allowed and not is_whole and _descend(search, depth, column):
            scalars.depth = depth + 1
            continue
        _choose(search, column, -1)
        if is_allowed and is_whole and _cost(search, depth) < _cutoff(search, depth + 1):
            return True
    return False


@inlined
def _next_column(search: _Search, depth: int) -> int:
    """For the customer at this depth; at least the end if there is none."""
    holding, usable = search.holding[search.path[_CUSTOMER, depth]], search.usable[depth]
    column, end = search.path[_COLUMN, depth] + 1, search.path[_END, depth]
    while column < end:
        bits = (holding[column >> 6] & usable[column >> 6]) >> np.uint64(column & 63)
        if bits:
            return int(column + _lowest(bits))
        column = (column | 63) + 1
    return int(column)


@inlined
def _choose(search: _Search, column: int, sign: int) -> None:
    """A sign of -1 takes the choice back."""
    size, site = search.columns.size[column], search.columns.site[column]
    for customer in search.columns.members[column, :size]:
        search.is_served[customer] = sign > 0
    search.is_open[search.location[site]] = sign > 0
    for row in range(len(search.tally)):
        search.tally[row] += sign * search.rows.sites[site, row]
    search.scalars.unserved -= sign * size
    search.scalars.steps += 30 + 2 * size + len(search.tally)


@inlined
def _keeps_rows(search: _Search, is_whole: bool) -> bool:
    rows, is_kept = search.rows, True
    for row in range(len(search.tally)):
        excess = search.tally[row] - rows.rhs[row]
        is_kept &= (excess <= 0) | (rows.sense[row] > 0)
        is_kept &= (excess >= 0) | (rows.sense[row] < 0) | (not is_whole)
    return is_kept


@inlined
def _cutoff(search: _Search, depth: int) -> float:
    """For the clusters that are chosen before this depth."""
    cutoff = np.inf
    for column in search.path[_COLUMN, :depth]:
        cutoff = min(cutoff, search.cutoff[column])
    return cutoff


@inlined
def _left(search: _Search, depth: int) -> float:
    """Of the budget, for the clusters from this depth on."""
    budget = min(search.scalars.reach, _cutoff(search, depth) - search.scalars.base)
    return float(budget - search.spent[depth])


@inlined
def _cost(search: _Search, depth: int) -> float:
    cost = 0.0
    for column in search.path[_COLUMN, : depth + 1]:
        cost += search.columns.cost[column]
    return cost


@inlined
def _descend(search: _Search, depth: int, column: int) -> bool:
    """Lay out the next depth, after choosing this cluster. False if it is a dead end."""
    if depth + 1 == len(search.spent):
        return False
    search.spent[depth + 1] = search.spent[depth] + search.reduced_cost[column]
    left, end, beyond = _left(search, depth + 1), 0, search.path[_END, depth]
    while end < beyond:
        middle = (end + beyond) >> 1
        end, beyond = (middle + 1, beyond) if search.reduced_cost[middle] < left else (end, middle)
    words, size = (end + 63) >> 6, search.columns.size[column]
    before, usable = search.usable[depth], search.usable[depth + 1]
    for word in range(np.uint64(words)):
        usable[word] = before[word]
    for customer in search.columns.members[column, :size]:
        holding = search.holding[customer]
        for word in range(np.uint64(words)):
            usable[word] &= ~holding[word]
    search.scalars.steps += 80 + (size + 1) * (8 + words // 3)
    return _branch(search, depth + 1, end, left)


@kernel
def _branch(search: _Search, depth: int, end: int, left: float) -> bool:
    """Choose the customer with the fewest cheap clusters. False if no partition is left.

    Each customer bears at least an even share of its cheapest cluster's reduced cost.
    """
    scalars, usable, customers = search.scalars, search.usable[depth], len(search.is_served)
    words, shares, customer = (end + 63) >> 6, 0.0, scalars.stranded
    # The customer that ended the last try often ends this one.
    for _ in range(customers):
        if not search.is_served[customer]:
            holding, word = search.holding[customer], 0
            while word < words and not holding[np.uint64(word)] & usable[np.uint64(word)]:
                word += 1
            scalars.steps += 10 + word
            first = 64 * word + _lowest(holding[word] & usable[word]) if word < words else end
            if first >= end:
                scalars.stranded = customer
                return False
            shares += search.reduced_cost[first]
        customer = customer + 1 if customer + 1 < customers else 0
    if shares >= left * scalars.largest:
        return False
    fewest, weighed = np.inf, min(words, _WEIGHED_WORDS)
    for customer in range(customers):
        if not search.is_served[customer]:
            holding, count = search.holding[customer], 0.0
            for word in range(np.uint64(weighed)):
                count += _count(holding[word] & usable[word]) / (word + 1)
            if count < fewest:
                fewest, search.path[_CUSTOMER, depth] = count, customer
    scalars.steps += customers + 3 * weighed * scalars.unserved
    search.path[_COLUMN, depth], search.path[_END, depth] = -1, end
    return True


@inlined
def _count(bits: np.uint64) -> int:
    """How many bits are set. The compiler knows this form, and makes one instruction of it."""
    bits -= (bits >> _ONE) & np.uint64(0x5555555555555555)
    pairs = np.uint64(0x3333333333333333)
    bits = (bits & pairs) + ((bits >> np.uint64(2)) & pairs)
    bits = (bits + (bits >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return int(np.int64((bits * np.uint64(0x0101010101010101)) >> np.uint64(56)))


@inlined
def _lowest(bits: np.uint64) -> int:
    return _count(~bits & (bits - _ONE))
