"""Cluster enumeration: end a node with no branching, by trying all the clusters that could pay.

A plan costs a node's Lagrangian bound plus at least its clusters' reduced costs. So to go through
the partitions whose reduced costs sum to less than some *reach* raises the bound by that much.
"""

import math
from typing import NamedTuple

from scpmp.engines.core import work
from scpmp.engines.core.incumbent import Incumbent
from scpmp.engines.trees.branch_and_price.cluster_list import MOST_CLUSTERS, clusters_below
from scpmp.engines.trees.branch_and_price.master import Master
from scpmp.engines.trees.branch_and_price.partitions import Partitions

NAME = "cluster_enumeration"


class EnumerationParameters(NamedTuple):
    """How far an enumeration reaches. Work is in seconds of deterministic time."""

    nodes_worth: float = 3.0  # It aims at the work of so many nodes.
    most_work: float = 0.3
    patience: float = 4.0  # It is given up at so many times its aim.
    first_work: float = 0.015  # Or at this, which grows to so many times each success's work.
    work_growth: float = 30.0
    power: float = 7.0  # Work grows about as this power of the reach.
    first_reach: float = 0.15  # As a share of the gap.
    most_growth: float = 1.6
    stretch: float = 1.15  # The reach is stretched so far to end a node.
    # Tries that end no node still find plans and order the nodes. They get up to so much of the
    # nodes' own work, the most where they reach at least `near`, as a share of the gap.
    least_share: float = 0.1
    most_share: float = 1.5
    near: float = 0.4
    far: float = 0.25  # It counts as an engine of the run once it reaches this share of the gap.
    knapsack_nodes: int = 10_000
    turn: float = 0.03  # The work between checkpoints.


TUNING = EnumerationParameters()


class ClusterEnumeration:
    """It learns from node to node how far it can afford to reach. Threads may share it."""

    def __init__(self, incumbent: Incumbent, *, is_eager: bool) -> None:
        """An eager one tries at every node where that could raise the bound."""
        self._incumbent, self._is_eager = incumbent, is_eager
        self._reach = self._node_work = self._unpaid_work = 0.0
        self._least_base, self._furthest = math.inf, 0.0
        self._nodes, self._most_work = 0, TUNING.first_work

    @property
    def reaches_far(self) -> bool:
        """Whether it has spared the tree more than its last few nodes."""
        return self._furthest > TUNING.far * max(self._incumbent.gap_above(self._least_base), 0.0)

    def raise_bound(self, master: Master, gap: float, node_work: float) -> None:
        """Of a master that is optimised, which took so much work. `gap` is its program's."""
        incumbent = self._incumbent
        self._nodes, self._node_work = self._nodes + 1, self._node_work + node_work
        aim = min(TUNING.nodes_worth * self._node_work / self._nodes, TUNING.most_work)
        self._reach = self._reach or TUNING.first_reach * min(
            gap, 0.05 * abs(master.bound) + master.scale
        )
        self._least_base = min(self._least_base, incumbent.cutoff - gap)
        if not self._is_worth_trying(master, incumbent.cutoff - gap):
            return
        base = master.price(0.0, TUNING.knapsack_nodes)
        while self._is_worth_trying(master, base):
            gap, began = incumbent.gap_above(base), work.done()
            reach = gap if gap <= TUNING.stretch * self._reach else self._reach
            listed = self._try(master, base, reach, min(TUNING.patience * aim, self._most_work))
            spent = work.done() - began
            if listed is None:
                self._learn(reach, 1 / TUNING.patience**2)
            else:
                self._learn(reach, min(aim / spent, MOST_CLUSTERS / (TUNING.patience * listed + 1)))
                self._furthest = max(self._furthest, reach)
                self._most_work = max(self._most_work, TUNING.work_growth * spent)
                cutoff = incumbent.cutoff
                master.bound = max(master.bound, cutoff if reach >= cutoff - base else base + reach)
            if incumbent.gap_above(master.bound) > 0:
                self._unpaid_work += spent
            if listed is None or self._reach < TUNING.stretch * reach:
                return

    def _is_worth_trying(self, master: Master, base: float) -> bool:
        """Tries that end no node get less of the work, the further they fall short of that."""
        if self._incumbent.gap_above(master.bound) <= 0 or not math.isfinite(base):
            return False
        gap = self._incumbent.gap_above(base)
        can_end = gap <= TUNING.stretch * self._reach
        if not can_end and self._reach < TUNING.stretch * (master.bound - base):
            return False
        if self._is_eager:
            return True
        nearness = min(self._reach / (TUNING.near * gap), 1.0)
        share = max(TUNING.most_share * nearness**2, TUNING.least_share)
        return self._unpaid_work < share * self._node_work

    def _learn(self, reach: float, spare: float) -> None:
        """From a try that could have taken `spare` times its work."""
        affordable = reach * min(spare ** (1 / TUNING.power), TUNING.most_growth)
        if spare < 1 or affordable > self._reach:
            self._reach = affordable if spare > 4 else math.sqrt(affordable * self._reach)

    def _try(self, master: Master, base: float, reach: float, seconds: float) -> int | None:
        """Offer each plan of the node that is cheaper than `base + reach`.

        Returns how many clusters that took, or None if it was cut short.
        """
        incumbent, until = self._incumbent, work.done() + seconds
        instance = incumbent.instance
        listed = clusters_below(instance, master.arcs, master.duals, master.pricing, reach, seconds)
        if listed is None:
            return None
        partitions = Partitions(instance, master.node.rows, listed)
        while not partitions.is_finished and work.done() < until:
            incumbent.checkpoint()
            cutoffs = incumbent.cutoffs_with(listed.columns.site, listed.most_factor)
            incumbent.offer(partitions.next_plan(base, reach, cutoffs, min(TUNING.turn, seconds)))
        return len(listed.reduced_cost) if partitions.is_finished else None
