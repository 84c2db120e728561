"""Closing the gap on the whole problem, with every thread."""

import threading
from functools import partial

from scpmp.methods.auto.large import improve_regions
from scpmp.methods.kernels.threads import run_together
from scpmp.methods.proof.ascent import Ascent
from scpmp.methods.proof.compact import CompactModel
from scpmp.methods.proof.node import Node
from scpmp.methods.proof.prover import Prover
from scpmp.methods.proof.root import root_node
from scpmp.methods.search.crew import Crew
from scpmp.methods.search.regions import Regions
from scpmp.methods.search.searcher import Searcher

# The master program keeps a dense inverse with a row for each customer.
_MOST_CUSTOMERS = 1000
_LARGE_CLUSTER = 24
_MOST_COMPACT_ARCS = 20_000
_REGIONS_FROM = 200


def is_provable(crew: Crew) -> bool:
    instance = crew.incumbent.instance
    return len(instance.mean) <= _MOST_CUSTOMERS and 0 < instance.matrix.size <= 1_000_000


def prove(crew: Crew, ascent: Ascent) -> None:
    root = root_node(crew.incumbent, ascent)
    if crew.cluster_size >= _LARGE_CLUSTER and len(root.arcs.cost) <= _MOST_COMPACT_ARCS:
        model = CompactModel(crew.incumbent, root.arcs, crew.incumbent.raise_bound)
        model.prove(lambda: crew.run.remaining)
    _explore_tree(crew, ascent, root)


def _explore_tree(crew: Crew, ascent: Ascent, root: Node) -> None:
    incumbent, prover = crew.incumbent, Prover(crew.incumbent, root)
    has_branched = threading.Event()

    def start() -> None:
        prover.step(crew.searchers[0])
        incumbent.raise_bound(prover.tree.bound)
        has_branched.set()

    def search_meanwhile(searcher: Searcher) -> None:
        while not has_branched.is_set():
            searcher.from_shares(ascent.site_shares, crew.steps(150, time_share=0.05), heat=0.7)

    def explore(searcher: Searcher) -> None:
        while not prover.tree.is_finished:
            prover.step(searcher)
            incumbent.raise_bound(prover.tree.bound)
            incumbent.checkpoint()

    try:
        others = (partial(search_meanwhile, searcher) for searcher in crew.searchers[1:])
        run_together(incumbent, [start, *others])
        if len(incumbent.instance.mean) > _REGIONS_FROM and incumbent.plan is not None:
            improve_regions(crew, ascent, Regions(incumbent, crew.near))
        run_together(incumbent, [partial(explore, searcher) for searcher in crew.searchers])
    finally:
        incumbent.raise_bound(prover.tree.bound)
