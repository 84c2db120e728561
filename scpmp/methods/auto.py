"""`auto`: search for a plan, bound it, and close the gap by branch, cut and price."""

from contextlib import suppress
from functools import cache, partial

import numpy as np

from scpmp.methods.kernels.incumbent import Stopped
from scpmp.methods.kernels.threads import run_together
from scpmp.methods.proof.ascent import Ascent
from scpmp.methods.proof.root import root_node
from scpmp.methods.proof.tree import Tree
from scpmp.methods.search.crew import Crew, sample_run
from scpmp.methods.search.searcher import Searcher
from scpmp.run import Run


def solve(run: Run) -> None:
    with suppress(Stopped):
        crew = Crew(run)
        crew.first_plan()
        incumbent = crew.incumbent
        ascent = Ascent(incumbent.instance, incumbent.checkpoint)
        for _ in ascent.climb(200):
            incumbent.raise_bound(ascent.bound)
            incumbent.checkpoint()
        crew.searchers[0].from_shares(ascent.site_shares, crew.steps(100, 0.3), heat=0.6)
        if run.problem.customer_count > 700 or not incumbent.instance.matrix.size:
            while True:
                crew.searchers[0].from_shares(ascent.site_shares, crew.steps(1000, 0.3), heat=0.6)
        tree = Tree(incumbent, root_node(incumbent, ascent))

        def work(searcher: Searcher) -> None:
            while not tree.is_finished:
                solution = tree.explore()
                incumbent.raise_bound(tree.bound)
                if solution is not None and tree.explored % 4 == 1:
                    shares = np.bincount(solution.sites, solution.values, len(ascent.site_shares))
                    searcher.from_shares(shares, crew.steps(100, 0.1), heat=0.6)

        try:
            run_together(incumbent, [partial(work, searcher) for searcher in crew.searchers])
        finally:
            incumbent.raise_bound(tree.bound)


@cache
def warm_up() -> None:
    solve(sample_run())
