"""The Lagrangian bound, and the annealing runs that start from its sites."""

import threading
from functools import partial

from scpmp.methods.kernels.threads import run_together
from scpmp.methods.proof.ascent import Ascent
from scpmp.methods.search.crew import Crew
from scpmp.methods.search.searcher import Searcher

# A modest core's pace, in arcs looked at; see `Crew.steps` for why work is counted.
_ARCS_PER_SECOND = 100_000_000
_TIME_SHARE = 0.15


def first_bound(crew: Crew) -> Ascent:
    """On a large problem, the other threads anneal in the meantime."""
    incumbent, problem = crew.incumbent, crew.run.problem
    ascent, is_done = Ascent(incumbent.instance, incumbent.checkpoint), threading.Event()
    arcs = problem.site_count * (3 * crew.cluster_size + 60)
    affordable = _TIME_SHARE * crew.run.options.time_limit * _ARCS_PER_SECOND / arcs
    iterations = int(min(max(affordable, 40), max(problem.customer_count, 160), 1200))

    def climb() -> None:
        for _ in ascent.climb(iterations):
            incumbent.raise_bound(ascent.bound)
            incumbent.checkpoint()
        is_done.set()

    def anneal(searcher: Searcher) -> None:
        while not is_done.is_set():
            searcher.from_scratch(crew.steps(20, time_share=_TIME_SHARE / 2))

    run_together(incumbent, [climb, *(partial(anneal, other) for other in crew.searchers[1:])])
    return ascent


def guided_starts(crew: Crew, ascent: Ascent, count: int, effort: float = 1.0) -> None:
    """Small clusters repay one long run; with large ones, the draw of the sites decides."""
    steps = crew.steps(
        max(effort * min(3000 / crew.cluster_size, 600), 20),
        time_share=0.25 * min(len(crew.searchers) / count, 1),
    )
    crew.share_out(count, lambda searcher: searcher.from_shares(ascent.site_shares, steps, 0.55))
