"""The listing of clusters and the search for partitions, against plain enumeration."""

import math
from collections import Counter

import numpy as np
import pytest

from scpmp.engines.core.instance import loads_of
from scpmp.engines.trees.branch_and_price import column_generation, enumeration
from scpmp.engines.trees.branch_and_price.cluster_list import clusters_below
from scpmp.engines.trees.branch_and_price.column_generation import ColumnGeneration
from scpmp.engines.trees.branch_and_price.columns import incidence
from scpmp.engines.trees.branch_and_price.master import allowed_pairs
from scpmp.engines.trees.branch_and_price.partitions import Partitions
from scpmp.engines.trees.branch_and_price.root import root_node
from scpmp.engines.trees.branch_and_price.tree import BranchAndPrice
from scpmp.model import capacity as chance
from tests.support.tight_problems import (
    CUSTOMERS,
    SUBSETS,
    optimum_of,
    tight_problem,
    unaided_proof,
)

KINDS = ["independent", "common", "hedges", "minimums", "both"]


@pytest.fixture(autouse=True)
def early_cuts(monkeypatch):
    tuning = column_generation.TUNING._replace(open_sites_for_cuts=0)
    monkeypatch.setattr(column_generation, "TUNING", tuning)


def priced_roots(kind):
    """Each seed's master at its root, with the bound of its last pricing."""
    for seed in range(30):
        incumbent, dual = unaided_proof(tight_problem(seed, kind))
        incumbent.offer = lambda plan: False
        generation = ColumnGeneration(incumbent, root_node(incumbent, dual), lambda _: None)
        if generation.run() is not None:
            yield seed, incumbent.instance, generation.master, generation.master.price(0.0, 10**6)


def every_reduced_cost(instance, master):
    """By site and subset of the customers; infinity for a cluster that does not hold."""
    members, rows, duals = SUBSETS.astype(float), master.node.rows, master.duals
    loads, on_rows = members @ loads_of(instance), duals[CUSTOMERS:]
    shared = members @ duals[:CUSTOMERS] + (members @ rows.customers // 2) @ on_rows
    own = instance.opening_cost - rows.sites @ on_rows - master.pricing.least[instance.location]
    reduced = own[:, None] + (members @ instance.matrix).T - shared
    holds = chance.need(loads, instance.factor[:, None]) <= instance.capacity[:, None]
    holds &= loads[:, chance.MEAN] >= instance.min_load[:, None]
    holds &= ~allowed_pairs(master.arcs, CUSTOMERS) @ members.T == 0
    holds &= master.arcs.may_open[:, None]
    return np.where(holds, reduced, np.inf)


@pytest.mark.parametrize("kind", KINDS)
def test_the_list_holds_just_the_clusters_below_the_ceiling(kind):
    seen, ceiling = Counter(), 20.123
    for seed, instance, master, _ in priced_roots(kind):
        reduced = every_reduced_cost(instance, master)
        listed = clusters_below(instance, master.arcs, master.duals, master.pricing, ceiling, 1.0)
        has_empty = (reduced[:, ~SUBSETS.any(axis=1)] < ceiling).any()
        assert (listed is None) == has_empty, seed
        if listed is not None:
            bits = 1 << np.arange(CUSTOMERS)
            subset = np.argsort(SUBSETS @ bits)[incidence(listed.columns, CUSTOMERS) @ bits]
            found = set(zip(listed.columns.site, subset, strict=True))
            assert found == set(zip(*np.nonzero(reduced < ceiling), strict=True)), seed
            too_low = reduced[listed.columns.site, subset] - listed.reduced_cost
            assert too_low.min() > -1e-9 and too_low.max() < 1e-3, seed
            assert (np.diff(listed.reduced_cost) >= 0).all()
            seen["clusters"] += len(found)
            seen["cuts"] += master.pricing.penalties.start[-1] > 0
    assert seen["clusters"] > 500 and seen["cuts"] > 0


@pytest.mark.parametrize("kind", KINDS)
def test_the_best_partition_is_the_optimum_once_the_reach_allows_it(kind):
    checked = 0
    for seed, instance, master, base in priced_roots(kind):
        if (optimum := optimum_of(seed, kind)) == math.inf:
            continue
        reach = optimum - base + 1e-3
        listed = clusters_below(instance, master.arcs, master.duals, master.pricing, reach, 1.0)
        if listed is not None:
            partitions, costs = Partitions(instance, master.node.rows, listed), []
            cutoffs = np.full(len(listed.reduced_cost), math.inf)
            while not partitions.is_finished:
                # So little work at a time that the search must often go on where it paused.
                if plan := partitions.next_plan(base, reach, cutoffs, 1e-7):
                    serving = instance.matrix[np.arange(CUSTOMERS), plan.assignment].sum()
                    costs.append(serving + instance.opening_cost[plan.open_sites].sum())
            assert min(costs) == pytest.approx(optimum), seed
            checked += 1
    assert checked > 8


def test_a_list_that_takes_too_much_work_is_given_up():
    _, instance, master, _ = next(priced_roots("minimums"))
    given = instance, master.arcs, master.duals, master.pricing, 50.0
    assert clusters_below(*given, 1e-6) is None
    assert clusters_below(*given, 1.0) is not None


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("growth", [1.0, 1.6], ids=["short reach", "growing reach"])
def test_no_bound_that_an_enumeration_gives_passes_the_optimum(monkeypatch, kind, growth):
    tuning = enumeration.TUNING._replace(most_growth=growth, least_share=100.0)
    monkeypatch.setattr(enumeration, "TUNING", tuning)
    monkeypatch.setattr(ColumnGeneration, "_add_cuts", lambda *_: False)
    lifts, raise_bound = [], enumeration.ClusterEnumeration.raise_bound

    def watched(self, master, *given):
        before = master.bound
        raise_bound(self, master, *given)
        lifts.append(master.bound > before + 1e-6)

    monkeypatch.setattr(enumeration.ClusterEnumeration, "raise_bound", watched)
    for seed in range(40):
        optimum, (incumbent, dual) = (
            optimum_of(seed, kind),
            unaided_proof(tight_problem(seed, kind)),
        )
        tree = BranchAndPrice(incumbent, root_node(incumbent, dual))
        while not tree.frontier.is_finished:
            tree.explore()
            assert tree.frontier.bound <= optimum, seed
        assert incumbent.cost == pytest.approx(optimum, rel=1e-8), seed
    assert sum(lifts) > 2
