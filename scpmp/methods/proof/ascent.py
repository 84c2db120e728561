"""A lower bound at any size: the schedule of subgradient steps around the kernel."""

import math
from collections.abc import Iterator

import numpy as np

from scpmp.arrays import Floats
from scpmp.methods.kernels.compiling import record
from scpmp.methods.kernels.instance import Instance
from scpmp.methods.kernels.neighbours import Checkpoint, likely_open_count, nearest_sites
from scpmp.methods.proof.arcs import Arcs, arcs_within
from scpmp.methods.proof.knapsack import empty_knapsack
from scpmp.methods.proof.penalties import empty_penalties
from scpmp.methods.proof.relaxation import Relaxation, ascend, linearise_sites

_FULLY_LISTED_PAIRS = 2_000_000
_MOST_LISTED_PAIRS = 8_000_000
_ARC_VISITS_PER_CALL = 10_000_000
_ITERATIONS_PER_LISTING = 40
_FIRST_STEP = 0.15
_LAST_STEP = 0.002
# A price near zero must still be able to move, so this share of each stride is the typical price.
_COMMON_STRIDE = 0.3


class Ascent:
    def __init__(self, instance: Instance, checkpoint: Checkpoint) -> None:
        self._instance = instance
        customers, sites = len(instance.mean), len(instance.capacity)
        sites_per_open = sites / likely_open_count(instance)
        self._cluster_size = customers * sites_per_open / sites
        listed = min(math.ceil(6 * sites_per_open) + 24, _MOST_LISTED_PAIRS // customers + 1)
        listed = sites if customers * sites <= _FULLY_LISTED_PAIRS else min(listed, sites)
        self._sites, self._costs = nearest_sites(instance, listed, checkpoint)
        self._price_limit = self._costs[:, -1] if listed < sites else np.full(customers, np.inf)
        prices = np.minimum(self._first_prices(sites_per_open), self._price_limit)
        self._sack = empty_knapsack(customers)
        self._no_penalties = empty_penalties(customers, 0)
        self._relaxed = Relaxation(
            prices=prices,
            best_prices=prices.copy(),
            highest_price=prices.copy(),
            stride=np.zeros(customers),
            direction=np.zeros(customers),
            served=np.zeros(customers),
            value=np.zeros(sites),
            is_exact=np.zeros(sites, bool),
            heap=np.zeros(sites, np.int64),
            slope=np.zeros(sites),
            room=np.zeros(sites),
            critical_ratio=np.zeros(sites),
            cluster_size=np.zeros(sites, np.int64),
            clusters=np.zeros(0, np.int64),
            share=np.zeros(sites),
            facts=record(
                best_bound=-math.inf,
                best_margin=0.0,
                margin=0.0,
                step=0.0,
                decay=1.0,
                deflection=0.1,
                averaging=0.05,
                most_nodes=300,
            ),
        )

    @property
    def bound(self) -> float:
        return float(self._relaxed.facts["best_bound"])

    @property
    def prices(self) -> Floats:
        return self._relaxed.best_prices

    @property
    def count_price(self) -> float:
        """The multiplier of the row that counts open sites, at the best prices."""
        return float(self._relaxed.facts["best_margin"])

    @property
    def site_shares(self) -> Floats:
        """How often each site was open in the recent relaxed solutions."""
        return self._relaxed.share

    def all_arcs(self) -> Arcs:
        assert self._sites.shape[1] == len(self._instance.capacity)
        return arcs_within(self._instance, self._sites, self._costs, self._price_limit)

    def climb(
        self, iterations: int, prices: Floats | None = None, boldness: float = 1.0
    ) -> Iterator[int]:
        """Step with a shrinking stride, yielding counts of iterations several times a second."""
        facts = self._relaxed.facts
        start = self.prices if prices is None else prices
        self._relaxed.prices[:] = np.minimum(start, self._price_limit)
        # A site's value sums its customers' prices, so large clusters need smaller steps.
        facts["step"] = _FIRST_STEP * boldness * min(1.0, math.sqrt(12 / self._cluster_size))
        facts["decay"] = (_LAST_STEP / _FIRST_STEP / boldness) ** (1 / iterations)
        facts["averaging"] = min(0.1, 10 / iterations)
        for _ in range(math.ceil(iterations / _ITERATIONS_PER_LISTING)):
            arcs = self._list_arcs()
            batch = max(1, _ARC_VISITS_PER_CALL // (len(arcs.cost) + 100 * len(arcs.start)))
            for done in range(0, _ITERATIONS_PER_LISTING, batch):
                count = min(batch, _ITERATIONS_PER_LISTING - done)
                ascend(self._instance, arcs, self._relaxed, self._sack, self._no_penalties, count)
                yield count

    def _first_prices(self, sites_per_open: float) -> Floats:
        """The cost of a site at a cluster's edge, plus the customer's share of opening one."""
        instance = self._instance
        costs = self._costs[:, : math.ceil(0.7 * sites_per_open) + 1]
        edge = costs.max(axis=1, initial=0.0, where=costs < instance.forbidden)
        opening = np.quantile(instance.opening_cost, 0.2) * len(instance.capacity) / sites_per_open
        demand = instance.mean + (0.2 * instance.mean.mean() or 1.0)
        return np.asarray(edge + opening * demand / demand.sum())

    def _list_arcs(self) -> Arcs:
        """Only arcs a little past today's prices can matter in the next few iterations."""
        relaxed, instance = self._relaxed, self._instance
        size = np.abs(relaxed.prices)
        typical = size.mean() or instance.forbidden / len(size) / 8
        relaxed.stride[:] = (1 - _COMMON_STRIDE) * size + _COMMON_STRIDE * typical
        headroom = relaxed.stride * min(0.04 + 6 * relaxed.facts["step"], 0.6)
        relaxed.highest_price[:] = np.minimum(relaxed.prices + headroom, self._price_limit)
        arcs = arcs_within(instance, self._sites, self._costs, relaxed.highest_price)
        self._relaxed = relaxed._replace(clusters=np.empty(len(arcs.cost), np.int64))
        linearise_sites(instance, arcs, self._relaxed, self._sack)
        return arcs
