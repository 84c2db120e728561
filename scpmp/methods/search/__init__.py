"""`search`: ruin and recreate under simulated annealing, from several starts, with no proof."""

import itertools
from contextlib import suppress
from functools import cache, partial

from scpmp.methods.kernels.incumbent import Stopped
from scpmp.methods.kernels.neighbours import find_neighbours
from scpmp.methods.search.crew import Crew
from scpmp.methods.search.regions import Region, Regions
from scpmp.methods.search.searcher import Searcher
from scpmp.methods.search.warming import load_search_kernels
from scpmp.run import Run

_FRUITLESS_ROUNDS = 10
_REGION_CLUSTERS = 12


def solve(run: Run) -> None:
    with suppress(Stopped):
        crew = Crew(run)
        crew.first_plan()
        if run.options.starts is None:
            _search_until_stuck(crew)
        else:
            _restart(crew, run.options.starts - 1, per_customer=600, time_share=0.7)


@cache
def warm_up() -> None:
    load_search_kernels()


def _search_until_stuck(crew: Crew) -> None:
    """Plans with many sites are improved by region; the others by ever longer fresh starts."""
    incumbent, last_gain = crew.incumbent, 0
    for number in itertools.count():
        if number > last_gain + _FRUITLESS_ROUNDS:
            return
        before, plan = incumbent.cost, incumbent.plan
        if number and plan and len(plan.open_sites) > 3 * _REGION_CLUSTERS:
            regions = Regions(incumbent, crew.near)
            regions.run_round(crew, partial(_improve_region, regions))
        else:
            _restart(crew, len(crew.searchers), 400 * (1 + number) ** 0.5, time_share=0.3)
        if incumbent.cost < before:
            last_gain = number


def _restart(crew: Crew, count: int, per_customer: float, time_share: float) -> None:
    steps = crew.steps(per_customer, time_share / max(count / len(crew.searchers), 1))
    crew.share_out(count, lambda searcher: searcher.from_scratch(steps))


def _improve_region(regions: Regions, searcher: Searcher) -> bool:
    def anneal(region: Region) -> None:
        part = region.incumbent
        near = find_neighbours(part.instance, part.checkpoint)
        steps = 150 * min(len(region.customers), 500)
        if part.plan is not None:
            Searcher(part, near, searcher.rng).from_hint(part.plan, steps, heat=0.8)

    return regions.improve_one(lambda _: _REGION_CLUSTERS, anneal, searcher.rng)
