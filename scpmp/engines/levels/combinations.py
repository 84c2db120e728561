"""Every combination of levels that could hold all the variance, where those are few.

The duals of any one linear program bound them all, so most never need a program of their own.
"""

import itertools

import numpy as np

from scpmp.engines.core import work
from scpmp.engines.levels.filling import Filling, least_sums
from scpmp.model.arrays import Floats, Ints

_MOST_LISTED, _MOST_KEPT = 600_000, 20_000
_ROUNDING = 1e-12


class Combinations:
    """`levels` has a row for each, and a column for each bin."""

    def __init__(self, filling: Filling, levels: Ints) -> None:
        self._filling, self._levels = filling, levels
        self._room = filling.room[np.arange(levels.shape[1]), levels]
        self._bounds = np.full(len(levels), -np.inf)

    @classmethod
    def of(cls, filling: Filling) -> "Combinations | None":
        """None if they are too many."""
        total, low, high = int(filling.weight.sum()), filling.lowest, filling.highest
        levels = np.zeros((1, 0), np.int64)
        for each in range(len(low)):
            left = total - levels.sum(axis=1)
            least = np.maximum(left - high[each + 1 :].sum(), low[each])
            most = np.minimum(left - low[each + 1 :].sum(), high[each])
            counts = np.maximum(most - least + 1, 0)
            if counts.sum() > _MOST_LISTED:
                return None
            own = np.arange(counts.sum()) + np.repeat(least - counts.cumsum() + counts, counts)
            levels = np.column_stack([np.repeat(levels, counts, axis=0), own])
        work.add(5e-8 * levels.size)
        calmest = least_sums(filling.weight, filling.variance, total)[0]
        room = filling.room[np.arange(len(low)), levels]
        # Any group of sites needs room for at least the calmest customers who reach its level.
        for sites in itertools.product((1, 0), repeat=len(low) - 1):
            group = np.append(sites, 0)
            holds = room @ group >= calmest[levels @ group] - _ROUNDING
            levels, room = (levels, room) if holds.all() else (levels[holds], room[holds])
        return cls(filling, levels) if len(levels) <= _MOST_KEPT else None

    def raise_bounds(self, tolls: Floats, rents: Floats) -> None:
        """By any charges on each bin's weight, and any that are not negative on its variance."""
        filling = self._filling
        charged = filling.cost + np.outer(filling.weight, tolls) + np.outer(filling.variance, rents)
        paid, refunds = charged.min(axis=1), self._levels * tolls + self._room * rents
        rounding = _ROUNDING * (np.abs(paid).sum() + np.abs(refunds).sum(axis=1) + rents.sum())
        bounds = filling.constant + paid.sum() - refunds.sum(axis=1) - rounding
        self._bounds = np.maximum(self._bounds, bounds)

    def narrowed(self, low: Ints, high: Ints, cutoff: float) -> tuple[float, Ints, Ints] | None:
        """The least bound, and the ranges, of those within these ranges and below the cutoff."""
        is_left = ((self._levels >= low) & (self._levels <= high)).all(axis=1)
        if not (is_left := is_left & (self._bounds < cutoff)).any():
            return None
        levels = self._levels[is_left]
        return float(self._bounds[is_left].min()), levels.min(axis=0), levels.max(axis=0)
