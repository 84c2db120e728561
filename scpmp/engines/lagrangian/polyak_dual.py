"""The Lagrangian dual under Polyak's step at any size: only the arcs in reach are listed."""

from collections.abc import Iterator

import numpy as np

from scpmp.engines.core import work
from scpmp.engines.core.instance import (
    Instance,
    has_monotone_capacity,
    load_fields,
    loads_of,
    real_sites,
)
from scpmp.engines.core.nearest import Checkpoint
from scpmp.engines.core.neighbours import likely_open_count
from scpmp.engines.core.site_limits import SiteLimits
from scpmp.engines.knapsack.dynamic.residual import empty_residual, unit_of
from scpmp.engines.lagrangian.polyak import (
    Polyak,
    begin_polyak,
    count_work,
    empty_polyak,
    scaling_for,
    take_polyak_steps,
)
from scpmp.engines.lagrangian.residual_relaxation import relax
from scpmp.engines.lagrangian.site_choice import totals_if_reversed
from scpmp.engines.lagrangian.site_lists import SiteLists
from scpmp.engines.lagrangian.subgradient import LagrangianDual
from scpmp.model import capacity as chance
from scpmp.model.arrays import Bools, Floats

_ARCS_PER_CALL = 20_000_000
_STEPS_PER_LISTING = 40
# Pairs are listed up to this share above the multipliers.
_HEADROOM = 0.15
# With more open sites, the knapsack over them is cut short under counts on groups. Its choice then
# does not match its bound, and the steps stall.
_MOST_COVERING_SITES = 18


def dual_for(
    instance: Instance, lists: SiteLists, checkpoint: Checkpoint, has_room: bool = False
) -> "AnyDual":
    """The step rule that suits: Polyak's wins where capacity is tight, and stalls elsewhere."""
    if has_one_tangent(instance) and not has_room:
        return PolyakDual(instance, lists)
    return LagrangianDual(instance, checkpoint, lists)


def has_one_tangent(instance: Instance) -> bool:
    """Whether one independent load for each customer, at every site, is close to the truth."""
    factors, z = instance.loadings.shape[1], instance.factor[real_sites(instance)]
    return has_monotone_capacity(instance) and (
        factors == 0 or (factors == 1 and bool(np.ptp(z) == 0))
    )


class PolyakDual:
    """One thread's working space."""

    def __init__(self, instance: Instance, lists: SiteLists, always_covers: bool = False) -> None:
        self._instance, self.lists, self._held = instance, lists, _with_independent_loads(instance)
        self._node = empty_residual(
            len(instance.mean), instance.capacity, unit_of(self._held.mean), 0, 0
        )
        self._node.unfixed[:] = np.arange(len(instance.mean))
        self._node.scalars["unfixed"] = len(instance.mean)
        self._node.scalars["undecided"] = len(instance.capacity)
        self._polyak = empty_polyak(instance, 0)
        if likely_open_count(instance) > _MOST_COVERING_SITES and not always_covers:
            self._polyak.relaxed.choice.scalars["required"] = 0.0

    @property
    def bound(self) -> float:
        return float(self._polyak.scalars["best"])

    @property
    def multipliers(self) -> Floats:
        return self._polyak.best_multipliers

    @property
    def site_shares(self) -> Floats:
        return self._polyak.site_share

    def optimise_within(
        self, limits: SiteLimits, multipliers: Floats, steps: int, cutoff: float, reach: float
    ) -> Iterator[None]:
        """Up to the cutoff at most. The bound is thought to be able to rise by about `reach`."""
        self._node, scalars = self._node._replace(limits=limits), self._polyak.scalars
        self._polyak.scaling[:], scalars["cutoff"], scalars["reach"] = (
            scaling_for(multipliers),
            cutoff,
            reach,
        )
        begin_polyak(self._polyak, np.minimum(multipliers, self.lists.multiplier_limit))
        while scalars["steps"] < steps and self.bound < cutoff and not scalars["is_whole"]:
            if (since_listing := scalars["steps"] % _STEPS_PER_LISTING) == 0:
                self._list_arcs()
            affordable = 1 + _ARCS_PER_CALL // (1 + len(self._node.cost))
            count = min(steps - scalars["steps"], _STEPS_PER_LISTING - since_listing, affordable)
            take_polyak_steps(self._instance, self._node, self._polyak, int(count))
            count_work(self._polyak)
            yield

    def bounds_if_reversed(self) -> tuple[Bools, Floats]:
        """The sites that the best multipliers open, and the bound with each choice reversed."""
        relaxed, limits = self._polyak.relaxed, self._node.limits
        choice, totals = relaxed.choice, np.empty(len(limits.may_open))
        relaxed.multipliers[:] = np.minimum(self.multipliers, self._polyak.highest_multiplier)
        rest = relax(self._instance, self._node, relaxed, False, False) - choice.scalars["total"]
        choice.scalars["nodes"] = 0
        huge = self._instance.forbidden + np.abs(choice.value[limits.may_open]).sum()
        totals_if_reversed(choice, limits, relaxed.was_chosen, huge, totals)
        work.add(2e-8 * choice.scalars["nodes"])
        count_work(self._polyak)
        return relaxed.was_chosen.copy(), rest + totals

    def clusters_of_steps(self, steps: int) -> Iterator[tuple[int, bytes]]:
        """Take so many more steps. Each chosen site comes with its customers' numbers as bytes."""
        self._list_arcs()
        node, relaxed = self._node, self._polyak.relaxed
        customers = node.customer.astype(np.int64)
        for _ in range(steps):
            take_polyak_steps(self._instance, node, self._polyak, 1)
            count_work(self._polyak)
            for site in np.flatnonzero(relaxed.was_chosen).tolist():
                arcs = slice(node.start[site], node.start[site + 1])
                if members := customers[arcs][relaxed.sacks.is_taken[arcs]].tobytes():
                    yield site, members

    def _list_arcs(self) -> None:
        polyak, held = self._polyak, self._held
        multipliers = polyak.relaxed.multipliers
        typical = np.abs(multipliers).mean() or held.forbidden / len(multipliers) / 8
        headroom = _HEADROOM * typical * polyak.scaling
        polyak.highest_multiplier[:] = np.minimum(
            multipliers + headroom, self.lists.multiplier_limit
        )
        arcs = self.lists.arcs_within(held, polyak.highest_multiplier)
        mean, first_dummy = held.mean.take(arcs.customer), arcs.start[real_sites(held).stop]
        mean[first_dummy:] = self._instance.mean[arcs.customer[first_dummy:]]
        self._node = self._node._replace(
            start=arcs.start.astype(np.uint32),
            customer=arcs.customer,
            cost=arcs.cost,
            mean=mean,
            variance=held.variance.take(arcs.customer),
        )
        if len(mean) > len(polyak.arc_share):
            self._polyak = _with_room(polyak, int(1.2 * len(mean)))
        work.add(1e-8 * len(mean))


AnyDual = PolyakDual | LagrangianDual


def _with_room(polyak: Polyak, arcs: int) -> Polyak:
    profit, weight, surplus, arc_share = np.zeros((4, arcs))
    sacks = polyak.relaxed.sacks._replace(
        profit=profit, weight=weight, surplus=surplus, is_taken=np.zeros(arcs, bool)
    )
    return polyak._replace(relaxed=polyak.relaxed._replace(sacks=sacks), arc_share=arc_share)


def _with_independent_loads(instance: Instance) -> Instance:
    """By the tangent at the load of a typical site."""
    if not instance.loadings.size:
        return instance
    loads = loads_of(instance)
    typical = loads.sum(axis=0) / likely_open_count(instance)
    floor = chance.independent_floor(loads, instance.factor[0], typical)
    return instance._replace(**load_fields(floor, instance.factor))
