"""`auto`: a plan, a bound, and then time for whichever engine is closing the gap between them."""

import math
from contextlib import suppress

from scpmp.engines import warming
from scpmp.engines.core.incumbent import Stopped
from scpmp.engines.core.run import Run
from scpmp.engines.core.supply import has_flows
from scpmp.engines.lagrangian.sifting import SiftedBound, needs_sifting
from scpmp.engines.lagrangian.subgradient import LagrangianDual
from scpmp.engines.levels.tree import search_levels
from scpmp.engines.search.aggregated import search_aggregated
from scpmp.engines.search.search_pool import SearchPool
from scpmp.methods.auto import bound_engines as bounds
from scpmp.methods.auto import plan_engines as plans
from scpmp.methods.auto.covering import solve_covering
from scpmp.methods.auto.dive_engine import DiveEngine
from scpmp.methods.auto.general import (
    solve_under_capacity_rule,
    solve_under_rules,
    solve_with_flows,
    solve_without_dual,
    while_compiling,
)
from scpmp.methods.auto.parts import solve_in_parts
from scpmp.methods.auto.quick_proof import try_quick_proof
from scpmp.methods.auto.region_engines import LagrangianRegionEngine, RegionEngine, WorkingPlan
from scpmp.methods.auto.root_bound import first_bound, guided_starts, settle_bound
from scpmp.methods.auto.schedule import Engine, Schedule
from scpmp.methods.auto.shape import TUNING, Shape


def solve(run: Run) -> None:
    with suppress(Stopped):
        if solve_covering(run, proves=True) or solve_in_parts(run, solve):
            return
        if run.problem.unreduced_rule:
            solve_under_capacity_rule(run, solve)
            return
        while_compiling(run, warming.EVERYTHING)
        search_levels(run)
        if run.proven:
            return
        if "subgradient" in run.options.without:
            solve_without_dual(SearchPool(run), can_anneal=True)
        elif has_flows(run.problem):
            solve_with_flows(run, solve)
        elif run.problem.rules:
            solve_under_rules(run, solve)
        else:
            pool = SearchPool(run, sketches=True)
            Schedule(pool, _engines_after_first_plan(pool)).run()


def _engines_after_first_plan(pool: SearchPool) -> list[Engine]:
    shape, run, without = Shape(pool), pool.run, pool.run.options.without
    if shape.suits_quick_proof and not run.options.starts:
        _first_plan(pool, TUNING.quick_steps * shape.customers)
        try_quick_proof(pool)
    _first_plan(pool, TUNING.steps_before_aggregation if shape.has_huge_clusters else math.inf)
    if not shape.has_huge_clusters:
        return _guided_engines(pool, first_bound(pool), is_aggregated=False)
    aggregation = plans.AggregationEngine(pool)
    if aggregation.name not in without:
        with run.using(aggregation.name):
            pool.share_out(len(pool.searchers), lambda searcher: search_aggregated(searcher, 1))
    if not needs_sifting(pool.incumbent.instance) or "sifting" in without:
        return [
            aggregation,
            *_guided_engines(pool, first_bound(pool), aggregation.name not in without),
        ]
    sifted = SiftedBound(pool.incumbent, pool.near, pool.searchers[0].rng)
    sifting = plans.SiftingEngine(pool, sifted), plans.SiftedStartEngine(pool, sifted)
    return [aggregation, *sifting, RegionEngine(WorkingPlan(pool), None)]


def _first_plan(pool: SearchPool, most_steps: float) -> None:
    if "annealing" not in pool.incumbent.without:
        with pool.run.using("annealing"):
            pool.first_plan(most_steps)


def _guided_engines(pool: SearchPool, dual: LagrangianDual, is_aggregated: bool) -> list[Engine]:
    """Those that start from the Lagrangian dual."""
    is_small, options, plan = Shape(pool).is_small, pool.run.options, WorkingPlan(pool)
    tree, sets = bounds.LagrangianTreeEngine(pool, dual), bounds.SetEnumerationEngine(pool, dual)
    tree.begin()
    if options.starts or not is_aggregated:
        guided_starts(pool, dual, options.starts or options.threads, 0.2 if is_small else 1.0)
    if not is_small:
        settle_bound(pool, dual)
    return [
        DiveEngine(pool, dual),
        RegionEngine(plan, dual),
        LagrangianRegionEngine(plan, dual),
        plans.RestartEngine(pool, dual),
        bounds.CoreMipEngine(pool, dual),
        bounds.SiteBranchingEngine(pool, dual),
        sets,
        plans.SetPackingEngine(sets),
        bounds.BranchAndPriceEngine(pool, dual),
        tree,
        bounds.RadiusMipEngine(pool, dual),
    ]
