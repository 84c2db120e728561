"""Lagrangian dives keep every limit of the instance, and find plans near the optimum."""

import numpy as np
import pytest

import scpmp
from scpmp.engines.core.incumbent import Incumbent, plan_cost
from scpmp.engines.lagrangian import diving
from scpmp.engines.trees.lagrangian.tree import LagrangianTree
from tests.support.study_problems import scattered
from tests.support.tight_problems import unaided_proof

CHANGES = {
    "free p": {"opening_cost": np.full(30, 150.0)},
    "fixed p": {"p": 15},
    "sites that must open": {"p": (14, 16), "site_status": ["open"] * 3 + ["candidate"] * 27},
    "correlation": {"p": 16, "correlation": 0.1},
}


@pytest.mark.parametrize("change", CHANGES)
def test_the_kept_clusters_and_the_rest_make_a_good_plan(monkeypatch, change):
    monkeypatch.setattr(diving, "TUNING", diving.TUNING._replace(last_customers=35))
    excesses = []
    for seed in range(3):
        problem = scattered(seed, 80, 30, fill=0.33).replace(**CHANGES[change])
        incumbent, dual = unaided_proof(problem)
        dive = diving.Dive(incumbent, dual.multipliers)
        assert dive.descend(np.random.default_rng(seed)) and len(dive.rest.mean) <= 35
        rest = Incumbent(dive.rest, 0.0, lambda: None)
        LagrangianTree(rest, dive.multipliers).explore(0.5)
        cost = plan_cost(incumbent.instance, dive.whole_plan(rest.plan))
        assert cost == pytest.approx(dive.kept_cost + rest.cost)
        excesses.append(cost / dual.bound - 1)
    assert 0 <= min(excesses) < 0.05


def test_a_dive_ends_once_its_bound_passes_the_cutoff():
    problem = scattered(0, 80, 30, fill=0.33).replace(p=15)
    incumbent, dual = unaided_proof(problem)
    hopeless = Incumbent(incumbent.instance, 0.0, lambda: None, 0.9 * dual.bound)
    assert not diving.Dive(hopeless, dual.multipliers).descend(np.random.default_rng(0))


def test_auto_dives_where_sites_are_tight_and_its_plans_stay_valid():
    rng = np.random.default_rng(0)
    capacity = rng.integers(10, 160, 210)
    problem = scattered(0, 210, 210, capacity=capacity, std=0.0).replace(
        opening_cost=rng.uniform(20, 110, 210) * np.sqrt(capacity)
    )
    engines = []
    result = scpmp.solve(
        problem,
        scpmp.Options(threads=1, time_limit=60),
        lambda so_far: engines.extend(so_far.provenance.engines),
        should_stop=lambda: engines.count("dives") > 2,
    )
    assert "dives" in result.provenance.engines and not result.provenance.contradictions
    assert scpmp.verify(problem, result.plan).feasible
