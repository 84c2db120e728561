"""Branch, cut and price, with fractional solutions handed to the search to be made into plans."""

from functools import partial

from scpmp.engines.core import work
from scpmp.engines.core.incumbent import Incumbent
from scpmp.engines.search.searcher import Searcher
from scpmp.engines.trees.branch_and_price.branching import branch
from scpmp.engines.trees.branch_and_price.column_generation import ColumnGeneration, OutOfWork
from scpmp.engines.trees.branch_and_price.enumeration import NAME as ENUMERATION
from scpmp.engines.trees.branch_and_price.enumeration import ClusterEnumeration
from scpmp.engines.trees.branch_and_price.master import Solution
from scpmp.engines.trees.branch_and_price.node import MasterNode
from scpmp.engines.trees.frontier import Frontier

# Most trees end soon, so searches start short and lengthen by a step for each node.
_FEWEST_STEPS_PER_CUSTOMER, _MOST_STEPS_PER_CUSTOMER = 40, 150
# The work that a node may take at one go. It grows whenever it falls short.
_FIRST_TURN = 0.3
_TURN_GROWTH = 1.4


class BranchAndPrice:
    def __init__(self, incumbent: Incumbent, root: MasterNode, *, is_eager: bool = False) -> None:
        self._incumbent, self.frontier = incumbent, Frontier(incumbent, root)
        self._next_search = self._misses = 0
        self._turn = _FIRST_TURN
        # A dummy's clusters are too many to list.
        can_list = not incumbent.instance.dummies and ENUMERATION not in incumbent.without
        self.enumeration = ClusterEnumeration(incumbent, is_eager=is_eager) if can_list else None

    def explore(self, searcher: Searcher | None = None) -> None:
        """Work on one node, if there is one."""
        node = self.frontier.take()
        if node is None:
            return
        began = work.done()
        generation = ColumnGeneration(
            self._incumbent, self._refreshed(node), partial(self._search_from, searcher)
        )
        self.frontier.watch(node, lambda: generation.master.bound)
        try:
            solution = generation.run(self._turn)
        except OutOfWork:
            self._turn *= _TURN_GROWTH
            self.frontier.settle(node, [generation.master.snapshot(drop_slack_rows=False)])
            return
        if solution is not None and self.enumeration is not None:
            spent = work.done() - began
            self.enumeration.raise_bound(generation.master, generation.program_gap, spent)
        if solution is None or generation.gap <= 0:
            self.frontier.settle(node)
            return
        self._branch(node, generation, solution)
        if self.frontier.explored >= self._next_search:
            self._search_from(searcher, solution)

    def explore_all(self) -> None:
        while not self.frontier.is_finished:
            self.explore()

    def _refreshed(self, node: MasterNode) -> MasterNode:
        """A hook for a tree whose instance changes while nodes wait."""
        return node

    def _branch(self, node: MasterNode, generation: ColumnGeneration, solution: Solution) -> None:
        instance, gap = self._incumbent.instance, generation.program_gap
        self.frontier.settle(node, branch(instance, generation.master, solution, gap))

    def _search_from(self, searcher: Searcher | None, solution: Solution) -> None:
        """Searches grow rarer for as long as they find nothing better."""
        if searcher is None:
            return
        instance, before = self._incumbent.instance, self._incumbent.cost
        self._misses += 1
        self._next_search = self.frontier.explored + self._misses
        shares = solution.site_shares(instance)
        steps = min(_FEWEST_STEPS_PER_CUSTOMER + self.frontier.explored, _MOST_STEPS_PER_CUSTOMER)
        steps *= min(len(instance.mean), 10 * int(shares.sum()) + 50)
        searcher.from_shares(shares, steps, heat=0.6)
        if self._incumbent.cost < before:
            self._misses = 0
