"""A problem as a multiple knapsack, in which a site's level, its mean load, limits its variance."""

from typing import NamedTuple

import numpy as np

from scpmp.engines.core.instance import Instance, loads_of
from scpmp.engines.core.supply import has_flows
from scpmp.model import capacity as chance
from scpmp.model import costs
from scpmp.model.arrays import Floats, Ints
from scpmp.model.plan import UNASSIGNED, Plan
from scpmp.model.problem import Problem
from scpmp.model.service_level import safety_factors

_MOST_SITES, _MOST_CUSTOMERS, _MOST_STEPS = 6, 100, 20_000
# With more room than this, as a multiple of all demand, a load may be at too many levels.
_MOST_ROOM = 1.1
# Wider than the verifier's, so that no plan that it takes is lost.
_SLACK = 2 * chance.CAPACITY_TOLERANCE


class Filling(NamedTuple):
    """The bins are the open sites, and then one for those left out. Weights are in steps.

    `cost` is by customer and bin, and infinite where forbidden. `room` is by bin and level: the
    most variance that fits, as a share of all. Up to `highest` it is convex, and never rises.
    """

    weight: Ints
    variance: Floats
    cost: Floats
    constant: float
    room: Floats
    lowest: Ints
    highest: Ints
    sites: Ints

    def plan(self, problem: Problem, bins: Ints) -> Plan:
        sizes = {site: 0 for site in self.sites.tolist() if problem.sizes[site]}
        return Plan(self.sites, np.append(self.sites, UNASSIGNED)[bins], sizes)


class _Bins(NamedTuple):
    sites: Ints
    capacity: Floats
    min_load: Floats
    factor: Floats


def filling_of(problem: Problem) -> Filling | None:
    """None unless the sites are settled and nearly full, and somebody may be left out."""
    if not _has_shape(problem):
        return None
    sites, table = np.flatnonzero(problem.must_open), problem.facilities
    rows = table.chosen({})[sites]
    left_out = np.minimum(costs.penalty_costs(problem), costs.shortfall_costs(problem))
    serving = costs.serving_costs(problem, np.arange(problem.customer_count)[:, None], rows)
    building, closing = costs.one_off_costs(problem)
    once = (building[rows].sum() + closing[problem.must_close].sum()) / problem.payback_periods
    allowed = np.inf if problem.allowed_shortfall is None else problem.allowed_shortfall
    return _filling(
        problem.demand.loads,
        _Bins(sites, table.capacity[rows], table.min_load[rows], safety_factors(problem)[sites]),
        np.column_stack([serving, left_out]),
        float(table.opening_cost[rows].sum() + once),
        allowed,
    )


def filling_of_part(part: Instance) -> Filling | None:
    """For an instance with independent demand, a matrix of costs, and only sites that are open."""
    if len(part.capacity) > _MOST_SITES or len(part.mean) > _MOST_CUSTOMERS:
        return None
    serving = np.where(part.matrix < part.forbidden, part.matrix, np.inf)
    return _filling(
        loads_of(part),
        _Bins(np.arange(len(part.capacity)), part.capacity, part.min_load, part.factor),
        np.column_stack([serving, np.full(len(serving), np.inf)]),
        float(part.opening_cost.sum()),
        allowed=0.0,
    )


def _filling(
    loads: Floats, bins: _Bins, cost: Floats, constant: float, allowed: float
) -> Filling | None:
    """`allowed` is the most demand that may be left out."""
    mean, variance = loads[:, chance.MEAN], loads[:, chance.OWN_VARIANCE]
    if (step := common_step(mean)) is None:
        return None
    capacity, factor = bins.capacity[:, None] * (1 + _SLACK), bins.factor[:, None]
    total = round(mean.sum() / step)
    if total > _MOST_STEPS or np.isinf(capacity).any() or ((factor != 0) & (factor < 0.1)).any():
        return None
    weight = np.rint(mean / step).astype(np.int64)
    spare, unit = capacity - step * np.arange(total + 1), variance.sum() or 1.0
    room = np.where(factor > 0, (spare / np.maximum(factor, 0.1)) ** 2 / unit, 2.0)
    fits = (spare >= 0) & (least_sums(weight, variance / unit, total)[0, : total + 1] <= room)
    highest = total - fits[:, ::-1].argmax(axis=1)
    if highest.sum() > _MOST_ROOM * total:
        return None
    lowest = np.ceil(bins.min_load * (1 - _SLACK) / step).clip(0, total + 1)
    return Filling(
        weight,
        variance / unit,
        cost,
        constant,
        np.vstack([room, np.full(total + 1, 2.0)]),
        np.append(lowest, 0).astype(np.int64),
        np.append(highest, int(min(allowed * (1 + _SLACK) / step, total))),
        bins.sites,
    )


def common_step(amounts: Floats) -> float | None:
    """The largest amount, in thousandths, of which all are multiples. None if all are 0."""
    whole = np.rint(amounts * 1000)
    if not 0 < whole.max() < 1e15 or not np.allclose(whole, amounts * 1000, rtol=1e-14, atol=0):
        return None
    return float(np.gcd.reduce(whole.astype(np.int64), axis=None)) / 1000


def least_sums(weight: Ints, values: Floats, most: int) -> Floats:
    """At [i, w], the least sum of values over sets of the customers from i on that weigh just w.

    It is infinite where there is no such set, as at a negative w down to minus the largest weight.
    """
    table = np.full((len(weight) + 1, most + 1 + weight.max()), np.inf)
    table[-1, 0] = 0.0
    for i in reversed(range(len(weight))):
        table[i] = table[i + 1]
        if (own := weight[i]) <= most:
            taken = table[i + 1, : most + 1 - own] + values[i]
            table[i, own : most + 1] = np.minimum(table[i, own : most + 1], taken)
    return table


def _has_shape(problem: Problem) -> bool:
    sites = np.flatnonzero(problem.must_open)
    if not 0 < len(sites) <= _MOST_SITES or problem.customer_count > _MOST_CUSTOMERS:
        return False
    has_penalties = np.isfinite(costs.penalty_costs(problem)).any()
    return bool(
        (problem.must_open != problem.must_close).all()
        and problem.min_open <= len(sites) <= problem.max_open
        # With both, those left out would need two bins.
        and has_penalties != (problem.allowed_shortfall is not None)
        and all(len(problem.sizes[site]) <= 1 for site in sites)
        and not (problem.rules or problem.capacity_rule or problem.plants or problem.move_cost)
        and not (has_flows(problem) or problem.demand.factors or problem.seeks_least_distance)
        and np.array_equal(problem.demand.loads[:, chance.MEAN], problem.mean)
    )
