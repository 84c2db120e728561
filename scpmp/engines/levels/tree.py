"""Branch and bound on the sites' levels. At one level, a chance constraint is linear.

Over a range of levels, the chord of a site's room for variance relaxes it.
"""

import math
from collections.abc import Callable

import numpy as np

from scpmp.engines.core import work
from scpmp.engines.core.run import Run
from scpmp.engines.levels.combinations import Combinations
from scpmp.engines.levels.filling import Filling, common_step, filling_of
from scpmp.engines.levels.packing import Packing, Ranges
from scpmp.engines.mip.highs import Highs
from scpmp.engines.mip.program import Program, Rows, rows_of
from scpmp.model.arrays import Floats, Ints
from scpmp.model.rule import Terms

NAME = "load_levels"
# Of the time left. The other engines get the rest.
_SHARE = 0.75
# A short search may settle a node whose ranges are still wide. Each time that one fails, twice
# as many nodes go without.
_TRIAL_WORK, _FIRST_PAUSE = 0.01, 10
_TURN = 0.03
# HiGHS drops tiny weights.
_VARIANCE_SCALE = 1e4
_MOST_SECONDS_TO_RELAX = 1.0
# A bound, minus the depth, and each bin's lowest and highest level. They sort best first.
_Node = tuple[float, int, list[int], list[int]]


def search_levels(run: Run) -> None:
    """Does nothing to a problem of another shape."""
    if NAME in run.options.without or (filling := filling_of(run.problem)) is None:
        return
    ends_at, step = run.elapsed + _SHARE * run.remaining, _cost_step(filling)

    def cutoff() -> float:
        return min(run.cutoff, run.objective - step * 0.999)

    with run.using(NAME):
        tree = LevelTree(filling, cutoff, lambda bins: run.offer(filling.plan(run.problem, bins)))
        is_over = False
        while not (is_over or run.should_stop() or run.elapsed > ends_at):
            is_over = tree.solve(_TURN)
            is_closed = tree.bound >= cutoff() and cutoff() < run.cutoff
            run.raise_bound(run.objective if is_closed else tree.bound)


def _cost_step(filling: Filling) -> float:
    return common_step(np.where(np.isfinite(filling.cost), filling.cost, 0.0)) or 0.0


class LevelTree:
    """It offers each assignment that costs less than the cutoff, which may only fall."""

    def __init__(
        self, filling: Filling, cutoff: Callable[[], float], offer: Callable[[Ints], object]
    ) -> None:
        self._filling, self._cutoff, self._offer = filling, cutoff, offer
        # The search at the first node, once each of its bins has one level.
        self._packing: Packing | None = None
        self._step, self._nodes_to_trial, self._pause = _cost_step(filling), 0, _FIRST_PAUSE
        self._combinations = Combinations.of(filling)
        is_allowed = np.isfinite(filling.cost)
        cost = np.where(is_allowed, filling.cost, 0.0)
        program = Program()
        program.constant = filling.constant
        columns = program.add_columns("serves", cost.ravel(), high=is_allowed.ravel())
        self._columns = columns.reshape(cost.shape)
        customers, ones = np.arange(len(cost))[:, None], np.ones(len(cost))
        program.add_rows("once", Terms(customers, self._columns, 1.0), low=ones, high=ones)
        bins, none = np.arange(cost.shape[1]), np.zeros(cost.shape[1])
        self._levels = program.add_columns("level", none, high=filling.highest)
        loads = Terms(bins, self._columns, filling.weight[:, None]), Terms(bins, self._levels, -1.0)
        program.add_rows("load", *loads, low=none, high=none)
        program.rows.append(self._rows(0 * filling.lowest, filling.highest))
        self._highs = Highs(program)
        self._nodes = list(
            filter(None, [self._node(-math.inf, 0, filling.lowest, filling.highest)])
        )

    @property
    def bound(self) -> float:
        return min([self._cutoff(), *(node[0] for node in self._nodes[:1])])

    def solve(self, most_work: float) -> bool:
        """Returns False if the work ran out first."""
        until = work.done() + most_work
        while self.bound < self._cutoff():
            if work.done() >= until:
                return False
            self._work_on_first()
        return True

    def _work_on_first(self) -> None:
        bound, height, lowest, highest = self._nodes[0]
        if (left := self._narrowed(np.array(lowest), np.array(highest))) is None:
            self._packing, self._nodes = None, self._nodes[1:]
            return
        _, low, high = left
        if (low == high).all():
            self._packing = self._packing or self._packing_for(low, high)
            if self._pack(self._packing, _TURN):
                self._packing, self._nodes = None, self._nodes[1:]
            return
        children: list[_Node | None] = []
        if not self._is_settled_by_a_trial(low, high):
            is_split, at = np.arange(len(low)) == (high - low)[:-1].argmax(), (low + high) // 2
            children.append(self._node(bound, height - 1, low, np.where(is_split, at, high)))
            children.append(self._node(bound, height - 1, np.where(is_split, at + 1, low), high))
        # Other threads read the first bound, which must never be too high.
        self._nodes = sorted([*self._nodes[1:], *filter(None, children)])

    def _is_settled_by_a_trial(self, low: Ints, high: Ints) -> bool:
        if self._nodes_to_trial:
            self._nodes_to_trial -= 1
            return False
        is_settled = self._pack(self._packing_for(low, high), _TRIAL_WORK)
        self._pause = self._pause if is_settled else 2 * self._pause
        self._nodes_to_trial = 0 if is_settled else self._pause
        return is_settled

    def _node(self, bound: float, height: int, low: Ints, high: Ints) -> _Node | None:
        if (left := self._narrowed(low, high)) is None:
            return None
        self._relax(*left[1:])
        bound, constant = max(bound, self._highs.bound), self._filling.constant
        if bound >= self._cutoff() or (left := self._narrowed(*left[1:])) is None:
            return None
        bound = max(bound, left[0])
        if self._step and math.isfinite(bound):
            steps = math.ceil((bound - constant) / self._step * (1 - 1e-9) - 1e-3)
            bound = constant + steps * self._step
        return bound, height, left[1].tolist(), left[2].tolist()

    def _narrowed(self, low: Ints, high: Ints) -> tuple[float, Ints, Ints] | None:
        """A bound, and the part of these ranges that can matter. None if no part does."""
        if self._combinations is not None:
            return self._combinations.narrowed(low, high, self._cutoff())
        total = self._filling.weight.sum()
        least = np.maximum(low, total - high.sum() + high)
        most = np.minimum(high, total - low.sum() + low)
        return None if (least > most).any() else (-math.inf, least, most)

    def _relax(self, low: Ints, high: Ints) -> tuple[Floats, Floats]:
        """Returns the customers' prices and the bins' rents, which hold even if HiGHS fails."""
        self._highs.replace_last_rows(self._rows(low, high))
        self._highs.relax(_MOST_SECONDS_TO_RELAX)
        duals = np.nan_to_num(self._highs.duals, posinf=0.0, neginf=0.0)
        prices, tolls = np.split(duals[: -2 * len(low)], [-len(low)])
        rents = np.maximum(-duals[-len(low) :] * _VARIANCE_SCALE, 0.0)
        if self._combinations is not None:
            self._combinations.raise_bounds(-tolls, rents)
        return prices, rents

    def _packing_for(self, low: Ints, high: Ints) -> Packing:
        return Packing(self._filling, Ranges.of(self._filling, low, high), *self._relax(low, high))

    def _pack(self, packing: Packing, most_work: float) -> bool:
        """Returns whether the search has ended."""
        until = work.done() + most_work
        while not packing.is_finished and (left := until - work.done()) > 0:
            if (bins := packing.next_bins(self._cutoff(), left)) is not None:
                self._offer(bins)
        return packing.is_finished

    def _rows(self, low: Ints, high: Ints) -> Rows:
        """Each bin's level, and then its variance."""
        filling, bins = self._filling, np.arange(len(low))
        ranges, second = Ranges.of(filling, low, high), len(bins) + bins
        terms = [
            Terms(bins, self._levels, 1.0),
            Terms(second, self._columns, filling.variance[:, None] * _VARIANCE_SCALE),
            # Never 0, so that each row keeps its entries.
            Terms(second, self._levels, np.maximum(-ranges.slope * _VARIANCE_SCALE, 1e-100)),
        ]
        limits = np.append(high, ranges.limit * _VARIANCE_SCALE)
        return rows_of("levels", terms, np.append(low, np.full(len(bins), -np.inf)), limits)
