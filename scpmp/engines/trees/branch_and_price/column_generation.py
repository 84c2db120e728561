"""Column generation at one node, with rounds of cuts and reduced-cost fixing."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from scpmp.engines.core import work
from scpmp.engines.core.incumbent import Incumbent
from scpmp.engines.core.instance import by_location
from scpmp.engines.trees.branch_and_price.columns import AT_MOST, count_rows
from scpmp.engines.trees.branch_and_price.cuts import violated_cuts
from scpmp.engines.trees.branch_and_price.master import POSITIVE, Master, Solution
from scpmp.engines.trees.branch_and_price.node import MasterNode


class ColumnGenerationParameters(NamedTuple):
    """The tuning of one node's pricing, fixing and cuts."""

    most_pricings: int = 3000
    pricings_per_pause: int = 150
    clusters_per_pricing: int = 30
    # A knapsack's first search; each later one gets ten times as many.
    brief_knapsack_nodes: int = 100
    most_knapsack_nodes: int = 1_000_000
    # Pricing stops when new clusters can gain only this share of the gap.
    left_to_gain: float = 0.12
    left_to_gain_while_leaning: float = 0.5  # On the box, which is then about to move.
    tolerated_share: float = 0.5  # Of that, for knapsacks that stop just short of their best.
    refix_at: float = 0.75  # Arcs are fixed again once the gap has shrunk to this share.
    cut_rounds: int = 2
    cut_rounds_at_root: int = 20
    least_cut_gain: float = 0.1  # A round of cuts must close this share of the gap to earn another.
    open_sites_for_cuts: float = 19.5  # With fewer, branching on sites closes the gap sooner.


TUNING = ColumnGenerationParameters()


class OutOfWork(Exception):
    """The node's turn is over, and it can go on later from a snapshot of its master."""


class ColumnGeneration:
    """`master` holds the node's bound and its last solution, also if `run` is interrupted.

    Where column generation drags on, `pause` gets the solution so far from time to time.
    """

    def __init__(
        self, incumbent: Incumbent, node: MasterNode, pause: Callable[[Solution], None]
    ) -> None:
        self._pause = pause
        self._incumbent, self._instance = incumbent, incumbent.instance
        self.master = Master(incumbent.instance, node, incumbent.checkpoint)
        self._knapsack_nodes, self._pricing_work = TUNING.brief_knapsack_nodes, 0
        plan, self._work_ends_at = incumbent.plan, math.inf
        self._open_count = len(plan.open_sites) if plan else incumbent.instance.max_open

    @property
    def gap(self) -> float:
        return self._incumbent.gap_above(self.master.bound)

    @property
    def program_gap(self) -> float:
        """As `gap`, but wider where an enumeration has lifted the bound past the program's."""
        return self._incumbent.gap_above(min(self.master.bound, self.master.objective))

    def run(self, most_work: float = math.inf) -> Solution | None:
        """Returns the solution to branch on, or None if the node holds no better plan."""
        rounds = TUNING.cut_rounds_at_root if self.master.node.depth == 0 else TUNING.cut_rounds
        last_objective, self._work_ends_at = -np.inf, work.done() + most_work
        while True:
            self._generate_columns()
            if self.gap <= 0:
                return None
            solution = self.master.solution()
            if self._limit_overused_sites(solution):
                continue
            self._incumbent.offer_clusters(solution.sites, solution.members, solution.values)
            if self.gap <= 0:
                return None
            if self.program_gap < TUNING.refix_at * self.master.node.fixed_at:
                self._fix()
            gain, last_objective = self.master.objective - last_objective, self.master.objective
            rounds -= gain < 4 * TUNING.least_cut_gain * self.gap
            if (
                rounds < 0
                or gain < TUNING.least_cut_gain * self.gap
                or not self._add_cuts(solution)
            ):
                return solution

    def _generate_columns(self) -> None:
        """Until the bound reaches the cutoff, or is as good as equal to the program's value."""
        for number in range(1, TUNING.most_pricings):
            if work.done() > self._work_ends_at:
                raise OutOfWork
            if self.master.is_worn:
                self._rebuild(self.master.snapshot(drop_slack_rows=False))
            master = self.master
            if not master.optimise():
                self._rebuild(master.snapshot(drop_slack_rows=False).without_basis())
                continue
            if number % TUNING.pricings_per_pause == 0:
                self._pause(master.solution())
            leaning = master.leaning()
            is_leaning = leaning.any()
            headroom = min(self._incumbent.gap_above(master.objective), 0.01 * master.objective)
            share = TUNING.left_to_gain_while_leaning if is_leaning else TUNING.left_to_gain
            enough = share * max(headroom, 0.0)
            is_close = self._price(enough, needs_bound=not is_leaning or headroom <= 0)
            if self.gap <= 0 or (is_close and not is_leaning):
                return
            added = master.add_priced(-1e-10 * master.scale, TUNING.clusters_per_pricing)
            if is_leaning and (is_close or not added):
                master.move_box(leaning)
            elif not added:
                return

    def _price(self, enough: float, *, needs_bound: bool) -> bool:
        """Returns whether no more than `enough` is left to gain from new clusters.

        Knapsacks are searched briefly at first, and in full only to confirm that.
        """
        master, nodes = self.master, TUNING.brief_knapsack_nodes
        enough += 1e-9 * master.scale
        tolerance = TUNING.tolerated_share * enough / self._open_count
        while True:
            master.price(0.0, nodes, tolerance)
            if master.most_gain(master.pricing.found) > (1 - TUNING.tolerated_share) * enough:
                return False
            is_confirmed = master.most_gain(master.pricing.least) <= enough
            is_too_hard = max(master.knapsack_nodes, nodes) > TUNING.most_knapsack_nodes
            if is_confirmed or is_too_hard or not needs_bound or self.gap <= 0:
                self._knapsack_nodes, self._pricing_work = nodes, master.knapsack_nodes
                return True
            self._incumbent.checkpoint()
            nodes *= 10
            tolerance /= 1.5

    def _limit_overused_sites(self, solution: Solution) -> bool:
        """A location's row, at most one cluster, is seldom tight, so it is added when broken."""
        instance, rows = self._instance, self.master.node.rows
        shares = by_location(instance, solution.site_shares(instance))
        has_row = rows.sites[:, ~rows.needed].any(axis=1)
        if not (shares[~has_row] > 1 + POSITIVE).any():
            return False
        sets = np.unique(instance.location[(shares > 0.7) & ~has_row])[:, None] == instance.location
        limits = count_rows(sets, len(self._instance.mean), 1, AT_MOST, needed=False)
        self._rebuild(self.master.snapshot(drop_slack_rows=False).with_rows(limits))
        return True

    def _fix(self) -> None:
        master = self.master
        bound = master.price(self.program_gap, max(self._knapsack_nodes, 5000))
        master.fix_by_reduced_cost(self._incumbent.gap_above(bound))

    def _add_cuts(self, solution: Solution) -> bool:
        shares = solution.site_shares(self._instance)
        has_whole_sites = np.abs(shares - np.round(shares)).max() < 0.01
        if shares.sum() < TUNING.open_sites_for_cuts and not has_whole_sites:
            return False
        node, instance = self.master.snapshot(drop_slack_rows=True), self._instance
        present = node.rows.customers.any(axis=0).sum()
        customers = len(instance.mean)
        most = int(min(0.15 * max(customers, 100), 0.8 * customers - present))
        # Each cut makes the knapsacks harder; stop once they cost more than the simplex method.
        if most <= 0 or self._pricing_work > 5 * len(node.duals) ** 2:
            return False
        cuts = violated_cuts(
            solution.members, solution.values, instance.mean, len(instance.capacity), most
        )
        if len(cuts.rhs):
            self._rebuild(node.with_rows(cuts))
        return bool(len(cuts.rhs))

    def _rebuild(self, node: MasterNode) -> None:
        self.master = Master(self._instance, node, self._incumbent.checkpoint)
