"""Splitting a node in two: on how many sites of a group open, or on where a customer goes.

Neighbouring sites are near copies of each other, so closing one barely moves the bound. Counting
the open sites of a whole neighbourhood does.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import cdist, pdist

from scpmp.engines.core.arcs import keep_only, sites_of
from scpmp.engines.core.instance import Instance, real_sites
from scpmp.engines.trees.branch_and_price.columns import AT_LEAST, AT_MOST, count_rows, incidence
from scpmp.engines.trees.branch_and_price.master import Master, Solution
from scpmp.engines.trees.branch_and_price.node import MasterNode
from scpmp.engines.trees.branch_and_price.strong_branching import StrongBranching
from scpmp.model.arrays import Bools, Floats

_FRACTIONAL, _COUNT_IN_DOUBT = 1e-5, 0.01
_GROUPS_TRIED = 12
_CUSTOMERS_TRIED = 4
_PIVOTS_PER_TRIAL = 25


@dataclass(frozen=True)
class Split:
    """`share` of the `sites` are open, or serve the `customer` if there is one."""

    sites: Bools
    share: float
    customer: int | None = None


def branch(instance: Instance, master: Master, solution: Solution, gap: float) -> list[MasterNode]:
    """The node's two children; none if nothing is left to decide."""
    splits = _count_splits(instance, solution)
    if _balance(solution.site_shares(instance).sum(keepdims=True)) <= _COUNT_IN_DOUBT:
        splits += _customer_splits(instance, solution)
    split = _strongest(master, splits, gap) if splits else _any_split(master)
    if split is None:
        return []
    node = master.snapshot(drop_slack_rows=True)
    return children(replace(node, depth=node.depth + 1), split)


def children(node: MasterNode, split: Split) -> list[MasterNode]:
    arcs = node.arcs
    if split.customer is not None:
        is_inside = split.sites[sites_of(arcs)]
        return [
            replace(
                node, arcs=keep_only(arcs, (arcs.customer != split.customer) | side, arcs.may_open)
            )
            for side in (is_inside, ~is_inside)
        ]
    sets, customers, most = split.sites[None], len(node.rows.customers), math.floor(split.share)
    more = node.with_rows(count_rows(sets, customers, most + 1, AT_LEAST, needed=True))
    if most == 0:
        every_arc = np.ones(len(arcs.cost), bool)
        return [more, replace(node, arcs=keep_only(arcs, every_arc, arcs.may_open & ~split.sites))]
    return [more, node.with_rows(count_rows(sets, customers, most, AT_MOST, needed=True))]


def _count_splits(instance: Instance, solution: Solution) -> list[Split]:
    """Groups come from clustering the partly open sites; other sites join their nearest."""
    shares = solution.site_shares(instance)
    used = np.flatnonzero(shares[real_sites(instance)])
    if len(used) < 2:
        return []
    points = instance.site_points
    tree = linkage(pdist(points[used]), "average")
    groups = np.eye(2 * len(used) - 1, len(used), dtype=bool)
    born, merged = np.zeros(len(groups)), np.full(len(groups), 1.5 * tree[-1, 2])
    for group, (one, other, height, _) in enumerate(tree.tolist(), len(used)):
        groups[group] = groups[int(one)] | groups[int(other)]
        born[group] = merged[int(one)] = merged[int(other)] = height
    totals = groups @ shares[used]
    balance = _balance(totals)
    # A group that stands apart cannot cheaply trade a part of a site with its surroundings.
    promise = balance * (merged - born + 0.2 * merged + 1e-9)
    promise[-1] = np.inf
    nearest = cdist(points, points[used]).argmin(axis=1)
    nearest[used] = np.arange(len(used))
    order = np.argsort(-promise, kind="stable")
    # Fixing the number of all sites moves the duals too far for a trial to see, so it comes first.
    is_count_open = balance[-1] > _COUNT_IN_DOUBT
    chosen = order[balance[order] > _FRACTIONAL][: 1 if is_count_open else _GROUPS_TRIED]
    is_real = np.arange(len(points)) < len(points) - instance.dummies
    return [Split(groups[group, nearest] & is_real, float(totals[group])) for group in chosen]


def _customer_splits(instance: Instance, solution: Solution) -> list[Split]:
    """For large customers with a divided assignment: its main site and those near it, or not."""
    used, slots = np.unique(solution.sites, return_inverse=True)
    flow = ((slots == np.arange(len(used))[:, None]) * solution.values) @ solution.members
    balance = _balance(flow.max(axis=0, initial=0.0))
    promise = balance * (instance.mean + 0.01 * instance.mean.mean() + 1e-9)
    order = np.argsort(-promise, kind="stable")
    splits = []
    for customer in order[balance[order] > _FRACTIONAL][:_CUSTOMERS_TRIED]:
        serving = np.flatnonzero(flow[:, customer])
        main = int(flow[serving, customer].argmax())
        nearest = cdist(instance.site_points, instance.site_points[used[serving]]).argmin(axis=1)
        nearest[used[serving]] = np.arange(len(serving))
        if len(serving) > 1:
            splits.append(Split(nearest == main, flow[serving[main], customer], int(customer)))
    return splits


def _any_split(master: Master) -> Split | None:
    """For a whole solution whose bound still falls short, as when a knapsack was cut short."""
    arcs = master.arcs
    choices = np.bincount(arcs.customer, minlength=1)
    if choices.max() < 2:
        return None
    customer = int(choices.argmax())
    sites = np.zeros(len(arcs.may_open), bool)
    sites[sites_of(arcs)[arcs.customer == customer][::2]] = True
    return Split(sites, 0.5, customer)


def _strongest(master: Master, splits: list[Split], gap: float) -> Split:
    if len(splits) == 1:
        return splits[0]
    # Sites that the solution does not use need a cluster too, or every branch looks costly.
    master.price(gap, 1000)
    master.add_priced(gap, len(master.pricing.found))
    master.optimise()
    columns, trials = master.present_columns(), StrongBranching(master.program, gap)
    members = incidence(columns, len(master.node.rows.customers))
    pivots, best, best_score = _PIVOTS_PER_TRIAL, splits[0], 0.0
    floor = 1e-3 * min(gap, master.scale)
    for split in splits:
        is_inside, score = split.sites[columns.site], 1.0
        is_low = split.share % 1 < 0.5
        for is_up in (not is_low, is_low):
            if split.customer is None:
                gain = trials.gain_from_count(is_inside, math.floor(split.share) + is_up, pivots)
            else:
                gain = trials.gain_from_banning(
                    members[:, split.customer] & (is_inside != is_up), pivots
                )
            score *= gain + floor
            # The nearer side is tried first; the other can gain no more than the gap.
            if score * (gap + floor) <= best_score and is_up != is_low:
                score = 0.0
                break
        if score > best_score:
            best, best_score = split, score
    return best


def _balance(shares: Floats) -> Floats:
    return np.asarray(np.abs(shares - np.round(shares)))
