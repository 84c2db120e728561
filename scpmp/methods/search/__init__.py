"""`search`: ruin and recreate under simulated annealing, from several starts. It proves nothing."""

import itertools
from contextlib import suppress
from functools import cache, partial

from scpmp.methods.kernels.incumbent import Stopped
from scpmp.methods.kernels.threads import run_together
from scpmp.methods.search.crew import Crew, sample_run
from scpmp.methods.search.searcher import Searcher
from scpmp.run import Run

_FRUITLESS_STARTS = 12


def solve(run: Run) -> None:
    with suppress(Stopped):
        crew = Crew(run)
        crew.first_plan()
        _restart(crew)


@cache
def warm_up() -> None:
    solve(sample_run())


def _restart(crew: Crew) -> None:
    numbers, starts = itertools.count(1), crew.run.options.starts
    last_gain = 0

    def work(searcher: Searcher) -> None:
        nonlocal last_gain
        while (number := next(numbers)) < (starts or last_gain + _FRUITLESS_STARTS):
            before = crew.incumbent.cost
            searcher.from_scratch(crew.steps(per_customer=400 * number**0.5, time_share=0.3))
            if crew.incumbent.cost < before:
                last_gain = number

    run_together(crew.incumbent, [partial(work, searcher) for searcher in crew.searchers])
