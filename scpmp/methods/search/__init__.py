"""`search`: ruin and recreate under simulated annealing, from several starts, with no proof."""

from contextlib import suppress
from functools import cache

from scpmp.methods.kernels.incumbent import Stopped
from scpmp.methods.search.crew import Crew
from scpmp.methods.search.rounds import restart, search_in_rounds
from scpmp.methods.search.warming import load_search_kernels
from scpmp.run import Run

_FRUITLESS_ROUNDS = 10


def solve(run: Run) -> None:
    with suppress(Stopped):
        crew = Crew(run)
        crew.first_plan()
        if run.options.starts is None:
            search_in_rounds(crew, _FRUITLESS_ROUNDS)
        else:
            restart(crew, run.options.starts - 1, per_customer=600, time_share=0.7)


@cache
def warm_up() -> None:
    load_search_kernels()
