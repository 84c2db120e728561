"""The assignment problem at a leaf of the site tree, where every site is decided."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from scpmp.engines.core import work
from scpmp.engines.core.arcs import Arcs
from scpmp.engines.core.incumbent import Incumbent, on_sites
from scpmp.engines.core.instance import has_monotone_capacity
from scpmp.engines.lagrangian.subgradient import LagrangianDual
from scpmp.engines.levels.filling import filling_of_part
from scpmp.engines.levels.tree import NAME as LEVELS
from scpmp.engines.levels.tree import LevelTree
from scpmp.engines.mip.formulation import Formulation
from scpmp.engines.mip.solver import BranchAndCut
from scpmp.engines.trees.branch_and_price.fixing import usable_arcs
from scpmp.engines.trees.lagrangian.tree import LagrangianTree
from scpmp.engines.trees.spatial.ranges import has_plain_spread
from scpmp.engines.trees.spatial.tree import SpatialTree
from scpmp.model.arrays import Floats, Ints
from scpmp.model.plan import Plan


class AssignmentParameters(NamedTuple):
    """The turns of work on one set of sites, and the sizes that each engine takes."""

    iterations: int = 160  # Of the Lagrangian dual, before fixing.
    set_up: float = 2e-3  # The work of making a Lagrangian tree.
    first_turn: float = 0.05
    turn_growth: float = 2.5
    longest_turn: int = 20  # The number of the turn from which they grow no more.
    first_program_turn: int = 4  # HiGHS joins in; the Lagrangian tree ends most before.
    most_for_highs: int = 5000  # With more customers, HiGHS runs for seconds with no checkpoint.
    refix_at: float = 0.4  # Pairs are fixed again once the gap has shrunk to this share.
    most_customers: int = 60_000  # Cluster members are 16-bit numbers.
    most_pairs: int = 2_000_000  # The costs are held as a matrix.
    most_ranged_pairs: int = 1000  # Beyond, spreads are too alike or too many to branch on.
    range_turn: float = 0.3


TUNING = AssignmentParameters()


def is_assignable(whole: Incumbent, sites: Ints) -> bool:
    customers = len(whole.instance.mean)
    return customers <= TUNING.most_customers and customers * len(sites) <= TUNING.most_pairs


class Assignment:
    """`bound` holds for every plan that opens just these sites and would be an improvement."""

    def __init__(self, whole: Incumbent, sites: Ints, multipliers: Floats) -> None:
        self._part, self._sites, self._multipliers = (
            on_sites(whole, sites, with_matrix=True),
            sites,
            multipliers,
        )
        self._bound, self._fixed_at, self._turns = -math.inf, math.inf, 0
        self._program: BranchAndCut | LevelTree | SpatialTree | None = None
        self._tree: LagrangianTree | None = None
        is_small = len(multipliers) * len(sites) <= TUNING.most_ranged_pairs
        instance, without = self._part.instance, whole.without
        self._suits_ranges = (
            is_small and has_plain_spread(instance) and "spatial_branching" not in without
        )
        self._suits_tree = has_monotone_capacity(instance) and "lagrangian_tree" not in without

    @property
    def bound(self) -> float:
        return max([self._bound, *(each.bound for each in (self._program, self._tree) if each)])

    def advance(self, repair: Callable[[Plan], object]) -> bool:
        """One turn, longer than the last. True once nothing more can be done.

        The Lagrangian tree takes turns with HiGHS, which gets what fixing leaves.
        """
        part, self._bound = self._part, self.bound
        part.repair = lambda plan: repair(Plan(self._sites, self._sites[plan.assignment]))
        allowance = TUNING.first_turn * TUNING.turn_growth ** min(self._turns, TUNING.longest_turn)
        self._turns += 1
        customers = len(self._multipliers)
        suits_highs = (
            self._turns >= TUNING.first_program_turn and customers <= TUNING.most_for_highs
        )
        if self._suits_ranges and self._turns > 1:
            # The spatial tree takes all later turns. It keeps its nodes from one to the next.
            allowance = min(allowance, TUNING.range_turn)
        elif self._suits_tree and (self._turns % 2 or not suits_highs):
            return self._search_tree(allowance)
        is_due = (
            self._program is None or part.gap_above(self._bound) < TUNING.refix_at * self._fixed_at
        )
        if is_due and not self._fix():
            return True
        return self._program is None or self._program.solve(allowance)

    def _search_tree(self, allowance: float) -> bool:
        """It is built again at each turn, since many assignments may wait and a tree is large."""
        self._tree = tree = LagrangianTree(self._part, self._multipliers, self._bound)
        work.add(TUNING.set_up)
        tree.explore(allowance)
        self._bound, self._multipliers, self._tree = self.bound, tree.multipliers, None
        return tree.is_finished

    def _fix(self) -> bool:
        """Make the program for the pairs that are left. False if none is."""
        part, dual = self._part, LagrangianDual(self._part.instance, self._part.checkpoint)
        for _ in dual.optimise(TUNING.iterations, self._multipliers, step_scale=0.2):
            self._bound = max(self._bound, dual.bound)
            part.checkpoint()
            if part.gap_above(self._bound) <= 0:
                return False
        arcs, self._fixed_at = usable_arcs(part, dual), part.gap_above(self._bound)
        if len(np.unique(arcs.customer)) < len(self._multipliers) or not arcs.may_open.all():
            self._bound = math.inf
            return False
        if self._suits_ranges:
            self._program, self._fixed_at = self._tree_on_loads(arcs), 0.0
        else:
            self._program = BranchAndCut(part, Formulation(part.instance, arcs))
        return True

    def _tree_on_loads(self, arcs: Arcs) -> LevelTree | SpatialTree:
        """Whole loads on nearly full sites need no integer program at the leaves."""
        part = self._part
        if LEVELS in part.without or (filling := filling_of_part(part.instance)) is None:
            return SpatialTree(part, arcs, self._bound)

        def offer(bins: Ints) -> None:
            part.offer(Plan(filling.sites, bins))

        return LevelTree(filling, lambda: part.cutoff, offer)
