"""One tree for a whole staircase of plans, under a safety factor that rises as steps are proven.

What has no cheap plan at one factor has none above it, so every node's bound lasts. A dearer plan
is wanted too if it holds for longer. So here a bound says that all cheaper plans of use were seen.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from scpmp.engines.core.incumbent import Incumbent, plan_cost
from scpmp.engines.core.instance import Instance, loads_of
from scpmp.engines.core.nearest import Checkpoint
from scpmp.engines.trees.branch_and_price.columns import incidence, pick_columns
from scpmp.engines.trees.branch_and_price.node import MasterNode
from scpmp.engines.trees.branch_and_price.tree import BranchAndPrice
from scpmp.model import capacity as chance
from scpmp.model.arrays import Bools, Floats, Ints
from scpmp.model.plan import Plan


class RisingIncumbent(Incumbent):
    """The steps that are still to be proven. `keep` gets each plan that may better one of them.

    The sites that `follow` take the factor of the lowest step. The cutoff is that of the highest.
    """

    def __init__(
        self,
        instance: Instance,
        follow: Bools,
        gap: float,
        checkpoint: Checkpoint,
        keep: Callable[[Plan], None],
    ) -> None:
        super().__init__(instance, gap, checkpoint)
        self._follow, self._pass_on = follow, keep
        self._steps = np.zeros(0), np.zeros(0)

    @property
    def lowest_cutoff(self) -> float:
        return float(self._steps[1][0])

    def set_steps(self, factors: Floats, costs: Floats) -> None:
        """Both rise. From call to call the first factor may only rise, and a factor's cost fall."""
        cutoffs = np.array([self.cutoff_for(cost * (1 - self._gap)) for cost in costs])
        factor = np.where(self._follow, factors[0], self.instance.factor)
        self.instance, self._steps = self.instance._replace(factor=factor), (factors, cutoffs)
        self._cutoff = min(self._cutoff, float(cutoffs[-1]))

    def cutoffs_with(self, sites: Ints, most_factors: Floats) -> Floats:
        factors, cutoffs = self._steps
        holds_for = np.searchsorted(factors, most_factors * (1 + 1e-12), side="right")
        holds_for[~self._follow[sites]] = len(factors)
        return np.append(-np.inf, cutoffs)[holds_for]

    def offer(self, plan: Plan | None) -> bool:
        if plan is None or plan_cost(self.instance, plan) >= self.cutoff:
            return False
        self._pass_on(plan)
        return True


class RisingTree(BranchAndPrice):
    def _refreshed(self, node: MasterNode) -> MasterNode:
        """Without the clusters that no longer hold."""
        instance, sites = self._incumbent.instance, node.columns.site
        loads = incidence(node.columns, len(instance.mean)) @ loads_of(instance)
        holds = chance.need(loads, instance.factor[sites]) <= instance.capacity[sites]
        columns = pick_columns(node.columns, np.flatnonzero(holds))
        return replace(node, columns=columns, basic_columns=node.basic_columns[holds])
