"""Request documents for tests and benchmarks of the service."""

import random

from schemas.examples import load_example
from schemas.request import load_request
from scpmp import Plan, verify


def small_request(**changes):
    return load_example("small") | changes


def scattered_request(customers=1500, sites=500, p=150, **solver):
    """The default size is too large for a tree, so the job runs until it is stopped."""
    rng = random.Random(customers)

    def place(name):
        return {"id": name, "x": rng.uniform(0, 1000), "y": rng.uniform(0, 1000)}

    demands = [{"mean": rng.randint(5, 35), "std": rng.randint(1, 8)} for _ in range(customers)]
    capacity = round(1.2 * 20 * customers / p + 10 * (customers / p) ** 0.5)
    return {
        "problem": {
            "customers": [place(f"c{k}") | demand for k, demand in enumerate(demands)],
            "sites": [place(f"s{k}") | {"capacity": capacity} for k in range(sites)],
            "p": p,
            "service_level": 0.95,
        },
        "solver": {"time_limit": 300} | solver,
    }


def verified_cost(document, result):
    """The cost of the result's plan by the verifier, which must find it feasible."""
    problem = load_request(document).problem
    verdict = verify(problem, Plan.from_ids(problem, result["open_sites"], result["assignments"]))
    assert verdict.feasible, verdict.violations
    return verdict.objective
