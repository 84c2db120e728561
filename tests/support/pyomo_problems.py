"""Problems of any size for the tests of the Pyomo methods."""

import numpy as np

from scpmp import Problem


def scattered_problem(customers, sites, p, **changes):
    """Equal demands, so that dealing the customers out in turn is a feasible plan."""
    rng = np.random.default_rng(customers)
    each = -(-customers // p)
    fields = {
        "mean": np.full(customers, 10),
        "std": rng.uniform(1, 3, customers),
        "capacity": np.full(sites, 10 * each + 5 * each**0.5),
        "customer_coordinates": rng.uniform(0, 100, (customers, 2)),
        "site_coordinates": rng.uniform(0, 100, (sites, 2)),
        "p": p,
        "service_level": 0.95,
    }
    return Problem(**(fields | changes))
