"""Raising one node's bound: column generation, rounds of cuts, and reduced-cost fixing."""

import numpy as np

from scpmp.methods.kernels.incumbent import Incumbent
from scpmp.methods.proof.columns import AT_MOST, count_rows
from scpmp.methods.proof.cuts import violated_cuts
from scpmp.methods.proof.master import POSITIVE, Master, Solution, T
from scpmp.methods.proof.node import Node

_MOST_PRICINGS = 3000
_MOST_KNAPSACK_NODES = 20_000_000


class Bounding:
    """`master` holds the node's bound and its last solution, also if `run` is interrupted."""

    def __init__(self, incumbent: Incumbent, node: Node) -> None:
        self._incumbent, self._instance = incumbent, incumbent.instance
        self.master = Master(incumbent.instance, node, incumbent.checkpoint)
        self._knapsack_nodes = int(T["nodes"])

    @property
    def gap(self) -> float:
        return self._incumbent.gap_above(self.master.bound)

    def run(self) -> Solution | None:
        """Returns the solution to branch on, or None if the node holds no better plan."""
        rounds = T["rootrounds"] if self.master.node.depth == 0 else T["rounds"]
        last_objective = -np.inf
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
            if self.gap < T["fix"] * self.master.node.fixed_at:
                self._rule_out()
            gain, last_objective = self.master.objective - last_objective, self.master.objective
            rounds -= gain < 4 * T["cutgain"] * self.gap
            if rounds < 0 or gain < T["cutgain"] * self.gap or not self._add_cuts(solution):
                return solution

    def _generate_columns(self) -> None:
        """Until the bound reaches the cutoff, or is as good as equal to the program's value."""
        for _ in range(_MOST_PRICINGS):
            if self.master.is_worn:
                self._rebuild(self.master.snapshot(drop_slack_rows=False))
            master = self.master
            if not master.optimise():
                self._rebuild(master.snapshot(drop_slack_rows=False).without_basis())
                continue
            bound = master.price(0.0, self._knapsack_nodes)
            if self.gap <= 0:
                return
            shortfall = master.objective - bound
            headroom = self._incumbent.gap_above(master.objective)
            leaning = master.leaning()
            is_leaning = leaning.any()
            closeness = 0.5 if is_leaning else T["stop"]
            is_close = shortfall < closeness * min(headroom, 0.01 * master.objective)
            if is_close and not is_leaning:
                return
            added = master.add_priced(-1e-10 * master.scale, int(T["add"]))
            if is_leaning and (is_close or not added):
                master.move_box(leaning)
            elif not added and not self._search_knapsacks_harder():
                return

    def _search_knapsacks_harder(self) -> bool:
        pricing = self.master.pricing
        was_cut_short = pricing.value < np.minimum(pricing.found, 0) - 1e-9 * self.master.scale
        if (
            not was_cut_short.any()
            or self._knapsack_nodes * was_cut_short.sum() > _MOST_KNAPSACK_NODES
        ):
            return False
        self._knapsack_nodes *= 4
        return True

    def _limit_overused_sites(self, solution: Solution) -> bool:
        """A site's row, at most one cluster, is seldom tight, so it is added only when broken."""
        sites, rows = len(self._instance.capacity), self.master.node.rows
        shares = np.bincount(solution.sites, solution.values, sites)
        has_row = rows.sites[:, ~rows.needed].any(axis=1)
        if not (shares[~has_row] > 1 + POSITIVE).any():
            return False
        sets = np.flatnonzero((shares > 0.7) & ~has_row)[:, None] == np.arange(sites)
        limits = count_rows(sets, len(self._instance.mean), 1, AT_MOST, needed=False)
        self._rebuild(self.master.snapshot(drop_slack_rows=False).with_rows(limits))
        return True

    def _rule_out(self) -> None:
        master = self.master
        bound = master.price(self.gap, self._knapsack_nodes)
        master.rule_out(self._incumbent.gap_above(bound))

    def _add_cuts(self, solution: Solution) -> bool:
        node, instance = self.master.snapshot(drop_slack_rows=True), self._instance
        present = node.rows.customers.any(axis=0).sum()
        most = int(
            min(
                max(T["cuts"], T["cuts"] * len(instance.mean) / 100),
                T["maxcuts"] * len(instance.mean) - present,
            )
        )
        if most <= 0:
            return False
        cuts = violated_cuts(
            solution.members, solution.values, instance.mean, len(instance.capacity), most
        )
        if len(cuts.rhs):
            self._rebuild(node.with_rows(cuts))
        return bool(len(cuts.rhs))

    def _rebuild(self, node: Node) -> None:
        self.master = Master(self._instance, node, self._incumbent.checkpoint)
