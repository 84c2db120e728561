"""The depth-first search for assignments that bring each bin into a range of levels."""

from typing import NamedTuple

import numpy as np

from scpmp.engines.core import work
from scpmp.engines.core.compiling import Record, inlined, kernel, record
from scpmp.engines.levels.filling import Filling, least_sums
from scpmp.model.arrays import Floats, Ints

# As a share of all variance.
_ROUNDING = 1e-12
_SECONDS_PER_BIN, _SECONDS_PER_CELL = 3e-8, 1e-8
_CHEAPEST, _CALMEST, _WILDEST = range(3)


class Ranges(NamedTuple):
    """Each bin's levels. Within them, a site's variance is at most `limit` + `slope` · level."""

    low: Ints
    high: Ints
    slope: Floats
    limit: Floats

    @classmethod
    def of(cls, filling: Filling, low: Ints, high: Ints) -> "Ranges":
        bins = np.arange(len(low))
        first, last = filling.room[bins, low], filling.room[bins, high]
        slope = (last - first) / np.maximum(high - low, 1)
        return cls(low, high, slope, first - slope * low)


class _Search(NamedTuple):
    """Its customers are in the order in which they are placed, one at each depth."""

    filling: Filling
    ranges: Ranges
    rents: Floats
    reduced: Floats
    # By depth: the variance of the customers from there on.
    to_place: Floats
    # By kind, bin, depth and space: the least reduced cost, and the least and most variance, with
    # which the customers from that depth on bring the bin into its range.
    tables: Floats
    # By depth and bin: the space and variance before that customer, and its bound in that bin.
    space: Ints
    held: Floats
    bound: Floats
    paid: Floats
    chosen: Ints
    scalars: Record


class Packing:
    """A cost is Σ prices − rents·limits, plus its pairs' reduced costs, plus rent on unused room.

    That holds for any `prices` of customers and any `rents` ≥ 0 on the bins' variance. Tables of
    subset sums bound the last two terms for the customers who are still to be placed.
    """

    def __init__(self, filling: Filling, ranges: Ranges, prices: Floats, rents: Floats) -> None:
        self._order = order = np.lexsort((-filling.weight, -filling.variance))
        weight, variance, cost = filling.weight[order], filling.variance[order], filling.cost[order]
        taken = variance[:, None] - weight[:, None] * ranges.slope
        reduced = cost - prices[order, None] + taken * rents
        most, widths = int(ranges.high.max()), (ranges.high - ranges.low).tolist()

        def by_bin(tables: list[Floats]) -> Floats:
            each = zip(tables, widths, strict=True)
            return np.array([_least_within(table, width, most) for table, width in each])

        tables = [
            by_bin([least_sums(weight, column, most) for column in reduced.T]),
            by_bin([least_sums(weight, variance, most)] * len(widths)),
            -by_bin([least_sums(weight, -variance, most)] * len(widths)),
        ]
        shape = len(order) + 1, len(widths)
        self._search = search = _Search(
            filling._replace(weight=weight, variance=variance, cost=cost),
            ranges,
            rents,
            reduced,
            to_place=np.append(np.cumsum(variance[::-1])[::-1], 0.0),
            tables=np.array(tables),
            space=np.tile(ranges.high, (shape[0], 1)),
            held=np.zeros(shape),
            bound=np.zeros(shape),
            paid=np.full(shape[0], filling.constant + prices.sum() - rents @ ranges.limit),
            chosen=np.zeros(shape[0], np.int64),
            scalars=record(depth=0, nodes_left=0),
        )
        work.add(2e-3 + _SECONDS_PER_CELL * search.tables.size)
        _bound_children(search, 0)

    @property
    def is_finished(self) -> bool:
        return bool(self._search.scalars["depth"] < 0)

    def next_bins(self, cutoff: float, seconds: float) -> Ints | None:
        """Each customer's bin, where that beats the cutoff. None at the end, or after that work."""
        search, per_node = self._search, _SECONDS_PER_BIN * len(self._search.rents)
        search.scalars["nodes_left"] = nodes = int(seconds / per_node) + 1
        is_found = _go_on(search, cutoff)
        work.add(1e-4 + per_node * (nodes - search.scalars["nodes_left"]))
        return search.chosen[np.argsort(self._order)] if is_found else None


@kernel
def _go_on(search: _Search, cutoff: float) -> bool:
    """Each customer tries its bins by rising bound. True once `chosen` holds them all."""
    scalars, filling = search.scalars, search.filling
    while scalars.depth >= 0 and scalars.nodes_left > 0:
        depth, best = scalars.depth, 0
        for other in range(len(search.rents)):
            best = other if search.bound[depth, other] < search.bound[depth, best] else best
        if not search.bound[depth, best] < cutoff:
            scalars.depth -= 1
            continue
        search.bound[depth, best], search.chosen[depth] = np.inf, best
        if depth + 1 == len(filling.weight):
            cost = filling.constant
            for customer in range(len(filling.weight)):
                cost += filling.cost[customer, search.chosen[customer]]
            if cost < cutoff:
                return True
            continue
        for other in range(len(search.rents)):
            search.space[depth + 1, other] = search.space[depth, other]
            search.held[depth + 1, other] = search.held[depth, other]
        search.space[depth + 1, best] -= filling.weight[depth]
        search.held[depth + 1, best] += filling.variance[depth]
        search.paid[depth + 1] = search.paid[depth] + search.reduced[depth, best]
        scalars.depth, scalars.nodes_left = depth + 1, scalars.nodes_left - 1
        _bound_children(search, depth + 1)
    return False


@kernel
def _bound_children(search: _Search, depth: int) -> None:
    """Only the customer's own bin differs from one child to the next."""
    weight, variance = search.filling.weight[depth], search.filling.variance[depth]
    total, room, needy, needy_bin = search.paid[depth], _ROUNDING, 0, 0
    for each in range(len(search.rents)):
        space, held = search.space[depth, each], search.held[depth, each]
        cost, spare = _terms(search, each, depth + 1, space, held)
        if cost < np.inf:
            total, room = total + cost, room + spare
        else:
            needy, needy_bin = needy + 1, each
    for each in range(len(search.rents)):
        space, held = search.space[depth, each], search.held[depth, each]
        search.bound[depth, each] = np.inf
        if space >= weight and (needy == 0 or (needy == 1 and each == needy_bin)):
            before = spare_before = 0.0
            if not needy:
                before, spare_before = _terms(search, each, depth + 1, space, held)
            cost, spare = _terms(search, each, depth + 1, space - weight, held + variance)
            if room - spare_before + spare >= search.to_place[depth + 1]:
                search.bound[depth, each] = total - before + cost + search.reduced[depth, each]


@inlined
def _terms(search: _Search, each: int, depth: int, space: int, held: float) -> tuple[float, float]:
    """A bin's least cost from this depth on, or infinity; and the most variance that it takes."""
    low, high, rooms = search.ranges.low[each], search.ranges.high[each], search.filling.room
    room = rooms[each, max(high - space, low)] - held + _ROUNDING
    if not search.tables[_CALMEST, each, depth, space] <= room:
        return np.inf, 0.0
    wildest = search.tables[_WILDEST, each, depth, space]
    unused = max(rooms[each, high] - held - wildest, 0.0)
    cost = search.tables[_CHEAPEST, each, depth, space] + unused * search.rents[each]
    return cost, min(room, wildest)


def _least_within(table: Floats, width: int, most: int) -> Floats:
    """Up to `most`, each column becomes the least of itself and the `width` before it."""
    table, covered = table.copy(), 0
    while shift := min(covered + 1, width - covered):
        later = table[:, shift : most + 1]
        later[:], covered = np.minimum(later, table[:, : most + 1 - shift]), covered + shift
    return table
