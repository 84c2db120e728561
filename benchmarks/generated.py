"""Seeded stochastic instances: clustered, with skewed demand and unequal capacities."""

import numpy as np

from scpmp import Problem


def generated_problem(seed: int) -> Problem:
    """60 to 200 customers. The seed's low bits pick the kind, so every kind is as common.

    Odd seeds have few sites of their own; the others have a site at every customer. Seeds 2
    and 3 of every four have opening costs and a free p.
    """
    rng = np.random.default_rng(seed)
    customers = int(rng.integers(60, 201))
    p = max(3, round(customers / rng.uniform(6, 16)))
    sites = min(customers, p * int(rng.integers(2, 5))) if seed % 2 else customers
    return clustered_problem(rng, customers, sites, p, opening_costs=seed % 4 >= 2)


def clustered_problem(
    rng: np.random.Generator, customers: int, sites: int, p: int, *, opening_costs: bool = False
) -> Problem:
    """p average sites are 80 to 92% full, safety stock included."""
    side = 100 * np.sqrt(customers)
    towns = rng.uniform(0, side, (max(3, customers // 25), 2))
    town_sizes = rng.dirichlet(np.full(len(towns), 2.0))

    def scatter(count: int) -> np.ndarray:
        return towns[rng.choice(len(towns), count, p=town_sizes)] + rng.normal(0, 90, (count, 2))

    points = scatter(customers)
    mean = np.ceil(np.minimum(rng.lognormal(3, 0.7, customers), 100))
    std = mean * rng.uniform(0.1, 0.4, customers)
    average_need = mean.sum() / p + 1.645 * np.sqrt((std**2).sum() / p)
    size = rng.uniform(0.6, 1.4, sites)
    return Problem(
        mean=mean,
        std=std,
        capacity=np.round(size * average_need / rng.uniform(0.8, 0.92)),
        customer_coordinates=points,
        site_coordinates=points if sites == customers else scatter(sites),
        opening_cost=np.round(1000 * size**0.7 * rng.uniform(0.8, 1.2, sites)) * opening_costs,
        p=None if opening_costs else p,
        service_level=0.95,
    )
