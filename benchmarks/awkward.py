"""Small seeded problems that stall a tree: ties, zero costs, twins and dear openings."""

import numpy as np
from scipy.stats import norm

from scpmp import Problem


def awkward_problem(seed: int, level: float | None = None) -> Problem:
    """Up to 80 customers. The seed's low four bits say which of the four traits it has.

    With a service level, demand is uncertain and each site has room for a typical safety stock.
    """
    rng = np.random.default_rng(seed)
    has_ties, has_zeros, has_twins, has_dear_openings = (bool(seed >> bit & 1) for bit in range(4))
    customers, sites = int(rng.integers(10, 81)), int(rng.integers(4, 21))
    p = int(rng.integers(2, max(3, min(sites - 1, customers // 3))))
    points, places = rng.uniform(0, 100, (customers, 2)), rng.uniform(0, 100, (sites, 2))
    mean, size = rng.integers(1, 21, customers), rng.uniform(0.7, 1.3, sites)
    if has_twins:
        originals = rng.integers(0, (sites + 1) // 2, sites)
        places, size = places[originals], size[originals]
        points = points[rng.integers(0, customers // 2, customers)]
    costs = np.linalg.norm(points[:, None] - places, axis=2)
    if has_ties:
        costs = 25 * np.round(costs / 25)
        mean = np.full(customers, 3) if rng.random() < 0.5 else mean
    if has_zeros:
        costs *= rng.random(costs.shape) > rng.uniform(0.1, 0.6)
    problem = Problem(
        mean=mean,
        capacity=np.ceil(size * mean.sum() / p / rng.uniform(0.7, 0.98)),
        costs=costs,
        opening_cost=np.round(1e6 * size * rng.uniform(0.8, 1.2, sites)) * has_dear_openings,
        p=None if has_dear_openings else p,
        model="cpmp",
    )
    if level is None:
        return problem
    std = mean * rng.uniform(0, 0.4, customers)
    stock = norm.ppf(level) * np.sqrt((std**2).sum() * problem.capacity / mean.sum())
    capacity = np.floor(problem.capacity + 0.7 * stock)
    return problem.replace(model="scpmp-nd", service_level=level, std=std, capacity=capacity)
