"""Requests for looking at the page with many customers."""

import numpy as np
from scipy.spatial import KDTree


def regional_request(customers, sites, **fields):
    """Towns scattered over a few degrees, with half of the sites to be opened."""
    rng = np.random.default_rng(0)
    towns = rng.uniform((47, 6), (53, 15), (max(3, customers // 150), 2))
    points = towns[rng.integers(len(towns), size=customers)] + rng.normal(0, 0.3, (customers, 2))
    means = rng.integers(5, 40, customers)
    places = [{"lat": lat, "lon": lon} for lat, lon in points.round(5).tolist()]
    problem = {
        "customers": [
            {"id": f"c{k}", "mean": mean, "std": mean / 4, **place}
            for k, (place, mean) in enumerate(zip(places, means.tolist(), strict=True))
        ],
        "sites": [
            {"id": f"s{k}", "capacity": round(2.6 * float(means.sum()) / sites), **places[k]}
            for k in range(sites)
        ],
        "p": sites // 2,
        "service_level": 0.95,
    }
    return {"name": "Towns (synthetic)", "problem": problem, **fields}


def nearest_site_evaluation(customers, sites):
    """A job that has a plan to draw at once, as nothing is solved."""
    request = regional_request(customers, sites, kind="evaluate", evaluate={"samples": 10})
    points = [(each["lat"], each["lon"]) for each in request["problem"]["customers"]]
    nearest = KDTree(points[: sites // 2]).query(points)[1]
    assignments = {f"c{customer}": f"s{site}" for customer, site in enumerate(nearest)}
    return request | {"plan": {"assignments": assignments}}
