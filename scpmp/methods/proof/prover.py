"""A tree whose fractional solutions are handed to the search, which turns them into plans."""

import numpy as np

from scpmp.methods.kernels.incumbent import Incumbent
from scpmp.methods.proof.node import Node
from scpmp.methods.proof.tree import Tree
from scpmp.methods.search.searcher import Searcher

_STEPS_PER_CUSTOMER = 150


class Prover:
    def __init__(self, incumbent: Incumbent, root: Node) -> None:
        self._incumbent, self.tree = incumbent, Tree(incumbent, root)
        self._next_search = self._misses = 0

    def step(self, searcher: Searcher) -> None:
        """Explore a node. Searches grow rarer for as long as they find nothing better."""
        solution = self.tree.explore()
        if solution is None or self.tree.explored < self._next_search:
            return
        instance, before = self._incumbent.instance, self._incumbent.cost
        self._misses += 1
        self._next_search = self.tree.explored + self._misses
        shares = np.bincount(solution.sites, solution.values, len(instance.capacity))
        steps = _STEPS_PER_CUSTOMER * min(len(instance.mean), 10 * int(shares.sum()) + 50)
        searcher.from_shares(shares, steps, heat=0.6)
        if self._incumbent.cost < before:
            self._misses = 0
