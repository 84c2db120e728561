"""The proof for few sites with many customers each: the assignment model in HiGHS.

Column generation crawls when clusters are large, but then the plain model's bound is nearly
as good. The chance constraint enters as polymatroid cuts: for any order of the customers,

    Σ (μ_i + z·(sqrt(V_i) − sqrt(V_i − σ_i²))) x_ij ≤ Q_j y_j,   V_i = Σσ² up to and with i

holds for every feasible cluster, and is exact for each cluster that leads the order.
"""

import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from scpmp.arrays import Floats, Ints
from scpmp.methods.kernels.incumbent import Incumbent, Stopped
from scpmp.methods.proof.arcs import Arcs, sites_of
from scpmp.plan import Plan

_RELAXED_ROUNDS = 15
# Costs are scaled so that the best plan has about this cost, far above HiGHS's tolerances.
_SCALED_COST = 1e6


class CompactModel:
    """Variables are x for each arc, then y for each site."""

    def __init__(self, incumbent: Incumbent, arcs: Arcs, on_bound: Callable[[float], None]) -> None:
        self._incumbent, self._instance, self._arcs = incumbent, incumbent.instance, arcs
        self._on_bound = on_bound
        self._site, self._customer = sites_of(arcs), arcs.customer.astype(np.int64)
        self._unit = incumbent.cutoff / _SCALED_COST or 1.0
        self._whole_solutions: list[Floats] = []
        self._highs = highspy.Highs()
        for name, value in {
            "output_flag": False,
            "mip_rel_gap": 0.0,
            "mip_abs_gap": 1e-4,
            "mip_heuristic_run_rins": False,
            "mip_heuristic_run_rens": False,
            "mip_heuristic_run_root_reduced_cost": False,
            "mip_heuristic_run_feasibility_jump": False,
        }.items():
            self._highs.setOptionValue(name, value)
        self._add_variables_and_rules()

    def prove(self, remaining_seconds: Callable[[], float]) -> None:
        """Solve, cut off any overloaded cluster, and solve again, until the bound meets the plan."""
        highs, incumbent = self._highs, self._incumbent
        for _ in range(_RELAXED_ROUNDS if self._instance.factor.any() else 0):
            values = self._solve(remaining_seconds())
            if values is None or not self._cut_off(values):
                break
        count = highs.getNumCol()
        highs.changeColsIntegrality(count, np.arange(count), np.ones(count, np.uint8))
        highs.cbMipInterrupt.subscribe(self._watch)
        highs.cbMipSolution.subscribe(self._take_solution)
        while True:
            cutoff = incumbent.cutoff
            highs.setOptionValue("objective_bound", cutoff / self._unit)
            self._solve(remaining_seconds())
            status = highs.getModelStatus()
            if status == highspy.HighsModelStatus.kInfeasible:
                self._on_bound(cutoff)
            elif status == highspy.HighsModelStatus.kOptimal:
                self._on_bound(min(highs.getInfo().mip_dual_bound * self._unit, cutoff))
            incumbent.checkpoint()
            solutions, self._whole_solutions = self._whole_solutions, []
            if not sum(map(self._cut_off, solutions)):
                return

    def _solve(self, seconds: float) -> Floats | None:
        self._incumbent.checkpoint()
        self._highs.setOptionValue("time_limit", seconds)
        self._highs.run()
        is_optimal = self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return np.array(self._highs.getSolution().col_value) if is_optimal else None

    def _watch(self, event: Any) -> None:
        self._on_bound(min(event.data_out.mip_dual_bound * self._unit, self._incumbent.cutoff))
        try:
            self._incumbent.checkpoint()
        except Stopped:
            event.interrupt()

    def _take_solution(self, event: Any) -> None:
        values = np.round(event.data_out.mip_solution)
        self._whole_solutions.append(values)
        used = values[: len(self._site)] > 0
        site_of = np.zeros(len(self._instance.mean), np.int64)
        site_of[self._customer[used]] = self._site[used]
        self._incumbent.offer(Plan(np.flatnonzero(values[len(self._site) :]), site_of))

    def _add_variables_and_rules(self) -> None:
        instance, arcs = self._instance, self._arcs
        pairs, sites = np.arange(len(self._site)), np.arange(len(arcs.may_open))
        count, ones = len(pairs) + len(sites), np.ones(len(pairs))
        lower = np.concatenate([0 * ones, instance.must_open])
        self._highs.addVars(count, lower, np.concatenate([ones, arcs.may_open]))
        costs = np.concatenate([arcs.cost, instance.opening_cost]) / self._unit
        self._highs.changeColsCost(count, np.arange(count), costs)
        self._add_rows(len(instance.mean), self._customer, pairs, ones, 1, 1)
        least, most = instance.min_open, instance.max_open
        self._add_rows(1, 0 * sites, len(pairs) + sites, np.ones(len(sites)), least, most)
        x_then_y = np.concatenate([pairs, len(pairs) + self._site])
        self._add_rows(len(pairs), np.tile(pairs, 2), x_then_y, np.append(ones, -ones), -math.inf, 0)
        for site in np.flatnonzero(arcs.may_open):
            here = pairs[arcs.start[site] : arcs.start[site + 1]]
            self._add_capacity_row(site, here[np.argsort(arcs.cost[here], kind="stable")])

    def _cut_off(self, values: Floats) -> int:
        """Add the most broken cut of each site. Returns how many sites had one."""
        arcs, added = self._arcs, 0
        for site in np.flatnonzero(values[len(self._site) :] > 1e-6):
            here = np.arange(arcs.start[site], arcs.start[site + 1])
            order = here[np.lexsort([arcs.cost[here], -np.round(values[here], 6)])]
            room = self._instance.capacity[site] * values[len(self._site) + site]
            if self._weights(site, order) @ values[order] > room * (1 + 1e-7):
                self._add_capacity_row(site, order)
                added += 1
        return added

    def _weights(self, site: int, order: Ints) -> Floats:
        instance, customers = self._instance, self._customer[order]
        spread = np.sqrt(instance.variance[customers].cumsum())
        return np.asarray(instance.mean[customers] + instance.factor[site] * np.diff(spread, prepend=0))

    def _add_capacity_row(self, site: int, order: Ints) -> None:
        row = np.append(self._weights(site, order), -self._instance.capacity[site])
        columns = np.append(order, len(self._site) + site)
        self._add_rows(1, 0 * columns, columns, 100 * row / (np.abs(row).max() or 1), -math.inf, 0)

    def _add_rows(
        self, count: int, rows: Ints, columns: Ints, values: Floats, least: float, most: float
    ) -> None:
        matrix = csr_array((values, (rows, columns)), (count, self._highs.getNumCol()))
        ends = np.full(count, float(least)), np.full(count, float(most))
        self._highs.addRows(count, *ends, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
