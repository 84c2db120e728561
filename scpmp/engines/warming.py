"""Loading the kernels, and compiling in the background those that are not in the cache.

Each group of kernels has a function that calls them all on a tiny problem.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from scpmp.engines.core.incumbent import Incumbent
from scpmp.engines.core.instance import EUCLIDEAN, costs_of
from scpmp.engines.core.kernel_cache import NotCompiledError, cache_folder, loading_only
from scpmp.engines.core.neighbours import find_neighbours
from scpmp.engines.core.site_limits import site_limits
from scpmp.engines.core.translation import Translation
from scpmp.engines.covering.cover import Covering
from scpmp.engines.covering.swaps import board_of, empty_swaps, take_swaps
from scpmp.engines.lagrangian.flow_dual import FlowDual
from scpmp.engines.lagrangian.flow_network import flow_network
from scpmp.engines.lagrangian.polyak_dual import PolyakDual
from scpmp.engines.lagrangian.site_lists import site_lists
from scpmp.engines.lagrangian.site_values import site_values
from scpmp.engines.lagrangian.subgradient import LagrangianDual
from scpmp.engines.levels.filling import filling_of_part
from scpmp.engines.levels.packing import Packing, Ranges
from scpmp.engines.search.balancing import balanced_plan
from scpmp.engines.search.capacity_multipliers import lagrangian_start
from scpmp.engines.search.packing import pack_largest
from scpmp.engines.search.searcher import Searcher
from scpmp.engines.trees.branch_and_price.cluster_list import ClusterList, clusters_below
from scpmp.engines.trees.branch_and_price.cuts import violated_cuts
from scpmp.engines.trees.branch_and_price.master import Master
from scpmp.engines.trees.branch_and_price.partitions import Partitions
from scpmp.engines.trees.branch_and_price.root import root_node
from scpmp.engines.trees.branch_and_price.strong_branching import StrongBranching
from scpmp.engines.trees.lagrangian.tree import LagrangianTree
from scpmp.engines.trees.sites.site_sets import sets_within
from scpmp.model.problem import Problem

SEARCH, EVERYTHING = ("search",), ("search", "branch_and_price", "lagrangian_tree")
# Each lane is a process, and the two take about equally long.
_LANES = (EVERYTHING[:2], EVERYTHING[2:])
_LOOK_SECONDS = 0.5
# The lock comes first, so that a process which only waits for another stays small.
# It gives way to the solves that run meanwhile.
_BOOTSTRAP = """
import os, sys, filelock
if hasattr(os, "nice"):
    os.nice(5)
sys.path.insert(0, sys.argv[1])
with filelock.FileLock(sys.argv[2]):
    from scpmp.engines.warming import compile_here
    compile_here(sys.argv[3:])
"""
_loaded: set[str] = set()
_next_look: dict[str, float] = {}
_compilers: dict[tuple[str, ...], subprocess.Popen[bytes]] = {}
_lock = threading.RLock()


def are_loaded(groups: Iterable[str]) -> bool:
    """Whether these kernels can be called. It loads any that have reached the cache."""
    with _lock:
        for group in groups:
            if group not in _loaded and time.monotonic() >= _next_look.get(group, 0.0):
                with suppress(NotCompiledError), loading_only():
                    compile_here([group])
                _next_look[group] = time.monotonic() + _LOOK_SECONDS
        return _loaded.issuperset(groups)


def start(groups: Iterable[str]) -> None:
    """Load what is compiled, and have the rest compiled by processes that outlive this one."""
    with _lock:
        missing = [group for group in groups if not are_loaded([group])]
        if (folder := cache_folder()) is None or not os.access(folder, os.W_OK):
            compile_here(missing)
            return
        for lane in (lane for lane in _LANES if set(lane).intersection(missing)):
            if lane not in _compilers or _compilers[lane].poll() is not None:
                paths = Path(__file__).parents[2], folder / f"{lane[0]}.lock"
                _compilers[lane] = subprocess.Popen(
                    [sys.executable, "-P", "-c", _BOOTSTRAP, *map(str, paths), *lane],
                    env=os.environ | {"SCPMP_CACHE_DIR": str(folder)},
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    process_group=0,
                )


def wait_for(groups: tuple[str, ...]) -> None:
    start(groups)
    while not are_loaded(groups) and any(each.poll() is None for each in _compilers.values()):
        time.sleep(_LOOK_SECONDS)
    # If a compiler failed, this shows why.
    compile_here(groups)


def compile_here(groups: Iterable[str]) -> None:
    for group in (group for group in groups if group not in _loaded):
        _WARMERS[group]()
        _loaded.add(group)


def _sample_problem() -> Problem:
    points = [(0, 0), (0, 1), (1, 0)]
    return Problem(
        mean=[1] * 3, capacity=2, customer_coordinates=points, site_coordinates=points, model="cpmp"
    )


def _sample() -> Searcher:
    incumbent = Incumbent(Translation(_sample_problem()).instance, 0.0, lambda: None)
    near = find_neighbours(incumbent.instance, incumbent.checkpoint)
    return Searcher(incumbent, near, np.random.default_rng(0))


def _warm_search() -> None:
    incumbent = (searcher := _sample()).incumbent
    lagrangian_start(incumbent.instance, searcher.from_scratch(1).open_sites, incumbent.checkpoint)
    pack_largest(incumbent, 1, searcher.rng)
    costs_of(incumbent.instance._replace(metric=EUCLIDEAN), *np.zeros((2, 1), np.int64))
    cover = Covering(_sample_problem(), csr_array(np.eye(3))).cover
    take_swaps(board_of(cover), empty_swaps(cover, searcher.rng), 1, 1.0)


def _warm_branch_and_price() -> None:
    instance = (incumbent := _sample().incumbent).instance
    dual = LagrangianDual(instance, incumbent.checkpoint)
    next(dual.optimise(1))
    dual.bounds_if_reversed()
    master = Master(instance, root_node(incumbent, dual), incumbent.checkpoint)
    master.optimise()
    StrongBranching(master.program, 1.0).gain_from_count(np.ones(master.count, bool), 1, pivots=1)
    master.price(0.0, 1)
    listed = clusters_below(instance, master.arcs, master.duals, master.pricing, 1e-9, 1e-3)
    listed = listed or ClusterList(master.present_columns(), *np.zeros((2, master.count)))
    Partitions(instance, master.node.rows, listed).next_plan(0.0, 0.0, listed.reduced_cost, 1e-3)
    violated_cuts(~np.eye(3, dtype=bool), np.full(3, 0.5), instance.mean, sites=3, most=1)


def _warm_lagrangian_tree() -> None:
    instance = (incumbent := _sample().incumbent).instance
    LagrangianTree(incumbent, multipliers := np.ones(len(instance.mean)))
    listed = PolyakDual(instance, site_lists(instance, incumbent.checkpoint))
    limits = site_limits(instance, np.ones(len(instance.capacity), bool), instance.must_open)
    next(listed.optimise_within(limits, multipliers, 1, incumbent.cutoff, 1.0))
    listed.bounds_if_reversed()
    sets_within(instance, 0.0)
    site_values(instance, multipliers, 0.0, incumbent.checkpoint)
    _warm_levels()
    _warm_flows()


def _warm_levels() -> None:
    instance = Translation(_sample_problem().replace(capacity=1)).instance
    filling = filling_of_part(instance)
    assert filling is not None
    ranges = Ranges.of(filling, filling.lowest, filling.highest)
    Packing(filling, ranges, np.zeros(3), np.zeros(4)).next_bins(0.0, 0.0)


def _warm_flows() -> None:
    translation = Translation(_sample_problem().replace(model="scpmp-nd", std=1, service_level=0.6))
    lists, instance = site_lists(translation.instance, lambda: None), translation.instance
    dual = FlowDual(translation, lists, flow_network(translation, lists))
    limits = site_limits(instance, np.ones(len(instance.capacity), bool), instance.must_open)
    list(dual.optimise_within(limits, dual.first_multipliers(), 2, np.inf, 1.0))
    regrets, _ = dual.regrets(sites := np.arange(len(instance.capacity)))
    balanced_plan(translation, sites, regrets, dual.prices, lambda: None)
    dual.bounds_if_reversed()
    dual.multipliers_for(sites, lambda: None, np.inf)


_WARMERS = dict(
    zip(EVERYTHING, (_warm_search, _warm_branch_and_price, _warm_lagrangian_tree), strict=True)
)
