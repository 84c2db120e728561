"""`auto`: search for a plan, bound it, and close the gap."""

from contextlib import suppress
from functools import cache

from scpmp.methods.auto.large import improve_large
from scpmp.methods.auto.opening import first_bound, guided_starts
from scpmp.methods.auto.proving import is_provable, prove
from scpmp.methods.kernels.incumbent import Stopped
from scpmp.methods.proof.warming import load_proof_kernels
from scpmp.methods.search.crew import Crew
from scpmp.methods.search.warming import load_search_kernels
from scpmp.run import Run

# Up to this many customers, the tree finds the best plan sooner than regions do.
_SMALL = 450


def solve(run: Run) -> None:
    with suppress(Stopped):
        crew = Crew(run)
        crew.first_plan()
        ascent = first_bound(crew)
        can_prove = is_provable(crew)
        if can_prove and run.problem.customer_count <= _SMALL:
            guided_starts(crew, ascent, run.options.starts or run.options.threads, effort=0.2)
        else:
            improve_large(crew, ascent, until_stuck=can_prove)
        prove(crew, ascent)


@cache
def warm_up() -> None:
    load_search_kernels()
    load_proof_kernels()
