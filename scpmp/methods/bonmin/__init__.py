"""The `bonmin` method: the paper's model in Pyomo, solved by Bonmin from many starts."""

from scpmp.methods.algebraic import child
from scpmp.methods.algebraic.running import run_on_whole
from scpmp.methods.bonmin.multistart import SOLVER, Multistart
from scpmp.run import Run


def warm_up() -> None:
    child.warm_up(SOLVER)


def solve(run: Run) -> None:
    run_on_whole(run, lambda *arguments: Multistart(*arguments).solve())
