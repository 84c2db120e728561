"""Branch, cut and price. Any number of threads may explore one tree."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable

from scpmp.methods.kernels.incumbent import Incumbent
from scpmp.methods.proof.bounding import Bounding
from scpmp.methods.proof.branching import branch
from scpmp.methods.proof.master import S, Solution
from scpmp.methods.proof.node import Node

# Past this, new nodes are explored depth first, which needs next to no memory.
_MOST_WAITING_BYTES = 400_000_000


class Tree:
    def __init__(self, incumbent: Incumbent, root: Node) -> None:
        self._incumbent = incumbent
        self._order = itertools.count()
        self._by_bound = [(root.bound, next(self._order), root)]
        self._by_depth: list[Node] = []
        self._in_hand: dict[int, Callable[[], float]] = {}
        # The least bound among nodes that could be neither pruned nor split.
        self._unsettled = math.inf
        self._changed = threading.Condition()
        self.explored = 0

    @property
    def bound(self) -> float:
        """No plan costs less than this."""
        with self._changed:
            return min(
                self._incumbent.cutoff,
                self._unsettled,
                *(entry[0] for entry in self._by_bound[:1]),
                *(node.bound for node in self._by_depth),
                *(bound() for bound in self._in_hand.values()),
            )

    @property
    def is_finished(self) -> bool:
        with self._changed:
            return not (self._by_bound or self._by_depth or self._in_hand)

    def explore(self) -> Solution | None:
        """Work on one node, if there is one. Returns its solution if that was fractional."""
        node = self._take()
        if node is None:
            return None
        S["nodes"] += 1
        bounding = Bounding(self._incumbent, node)
        with self._changed:
            self._in_hand[id(node)] = lambda: bounding.master.bound
        solution = bounding.run()
        if solution is None:
            self._put_back(node, [], math.inf)
            return None
        children = branch(self._incumbent.instance, bounding.master, solution, bounding.gap)
        self._put_back(node, children, math.inf if children else bounding.master.bound)
        return solution

    def _take(self) -> Node | None:
        with self._changed:
            while self._by_depth or self._by_bound:
                node = self._by_depth.pop() if self._by_depth else heapq.heappop(self._by_bound)[2]
                if node.bound < self._incumbent.cutoff:
                    self._hold(node)
                    return node
            if self._in_hand:
                self._changed.wait(0.05)
            return None

    def _hold(self, node: Node) -> None:
        self._in_hand[id(node)] = lambda: node.bound

    def _put_back(self, node: Node, children: list[Node], unsettled: float) -> None:
        with self._changed:
            del self._in_hand[id(node)]
            self._unsettled = min(self._unsettled, unsettled)
            self.explored += 1
            for child in children:
                if len(self._by_bound) * child.size_in_bytes > _MOST_WAITING_BYTES:
                    self._by_depth.append(child)
                else:
                    heapq.heappush(self._by_bound, (child.bound, next(self._order), child))
            self._changed.notify_all()
