"""A Lagrangian dive: keep the clusters that the relaxation returns to most, and optimise the rest.

Where sites must be filled to the brim, annealing settles on a poor set of sites, and no region
can mend that. A dive's plan is little cheaper at first, but it has the sites that the bound wants.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from scpmp.engines.core import work
from scpmp.engines.core.incumbent import Incumbent
from scpmp.engines.core.instance import Instance, loads_of, restrict
from scpmp.engines.core.site_limits import site_limits
from scpmp.engines.lagrangian.polyak_dual import PolyakDual
from scpmp.engines.lagrangian.site_lists import site_lists
from scpmp.model import capacity as chance
from scpmp.model.arrays import Floats, Ints
from scpmp.model.plan import UNASSIGNED, Plan


class DiveParameters(NamedTuple):
    """The effort at each level of a dive."""

    steps_at_top: int = 200
    steps: int = 60
    watched_steps: int = 30
    least_seen: int = 4  # A cluster that fewer of those steps chose is not kept.
    reach: float = 0.002  # How far the steps aim, as a share of the bound.
    kept_share: float = 0.1  # Of the customers who are left.
    noise: float = 0.1
    # The dive ends with so few customers or open sites left.
    last_customers: int = 60
    last_sites: int = 4


TUNING = DiveParameters()


class Dive:
    """For an instance with a matrix of costs and no dummies. `rest` is what is not placed yet."""

    def __init__(self, incumbent: Incumbent, multipliers: Floats) -> None:
        self._incumbent, self.rest, self.multipliers = incumbent, incumbent.instance, multipliers
        self._customers = np.arange(len(self.rest.mean))
        self._sites = np.arange(len(self.rest.capacity))
        self._site_of, self.kept_cost = np.full(len(self._customers), UNASSIGNED), 0.0

    def descend(self, rng: np.random.Generator) -> bool:
        """Until little is left. False if that has no better plan, going by its bound."""
        steps, whole = TUNING.steps_at_top, len(self._customers)
        while len(self._customers) > TUNING.last_customers:
            rest, checkpoint = self.rest, self._incumbent.checkpoint
            dual = PolyakDual(rest, site_lists(rest, checkpoint), always_covers=True)
            limits = site_limits(rest, np.ones(len(rest.capacity), bool), rest.must_open)
            cutoff = self._incumbent.cutoff - self.kept_cost
            size = np.abs(self.multipliers).sum() * np.sqrt(whole / len(self._customers))
            for _ in dual.optimise_within(
                limits, self.multipliers, steps, cutoff, TUNING.reach * size
            ):
                checkpoint()
            seen = Counter(dual.clusters_of_steps(TUNING.watched_steps))
            if dual.bound >= cutoff:
                return False
            self.multipliers, steps = dual.multipliers.copy(), TUNING.steps
            is_last = dual.site_shares.sum() <= TUNING.last_sites
            if is_last or not self._keep(_by_merit(rest, seen, rng)):
                break
        return True

    def whole_plan(self, plan: Plan) -> Plan:
        """With this plan for the rest."""
        site_of = self._site_of.copy()
        site_of[self._customers] = self._sites[plan.assignment]
        return Plan(np.union1d(site_of, self._sites[plan.open_sites]), site_of)

    def _keep(self, clusters: list[tuple[int, Ints]]) -> int:
        """The first few that do not overlap. Returns how many."""
        rest, kept, cost = self.rest, 0, 0.0
        is_placed, is_used = np.zeros(len(rest.mean), bool), np.zeros(len(rest.capacity), bool)
        for site, members in clusters:
            if is_placed.mean() >= TUNING.kept_share or kept + 1 >= rest.max_open:
                break
            if not (is_used[site] or is_placed[members].any()):
                is_placed[members], kept = True, kept + 1
                is_used |= rest.location == rest.location[site]
                self._site_of[self._customers[members]] = self._sites[site]
                cost += rest.opening_cost[site] + rest.matrix[members, site].sum()
        customers, sites = np.flatnonzero(~is_placed), np.flatnonzero(~is_used)
        if not (len(customers) and len(sites)):
            return 0
        self.rest = restrict(
            rest, customers, sites, max(rest.min_open - kept, 0), rest.max_open - kept
        )
        self._customers, self._sites = self._customers[customers], self._sites[sites]
        self.multipliers, self.kept_cost = self.multipliers[customers], self.kept_cost + cost
        work.add(3e-3 + 3e-8 * self.rest.matrix.size)
        return kept


def _by_merit(
    rest: Instance, seen: Counter[tuple[int, bytes]], rng: np.random.Generator
) -> list[tuple[int, Ints]]:
    """Those that were seen most. Large customers go first, since small ones fill the last gaps."""
    clusters, counts, loads = [], [], loads_of(rest)
    for (site, listed), count in seen.items():
        members = np.frombuffer(listed, np.int64)
        if count < TUNING.least_seen:
            continue
        # The knapsacks only relax the capacity.
        if chance.need(loads[members].sum(axis=0), rest.factor[site]) <= rest.capacity[site]:
            clusters.append((site, members))
            counts.append(count)
    sizes = np.array([rest.mean[members].mean() for _, members in clusters])
    merit = np.array(counts) * (sizes + 1e-100)
    merit *= np.exp(TUNING.noise * rng.normal(size=len(merit)))
    return [clusters[place] for place in np.argsort(-merit)]
