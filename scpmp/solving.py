"""`solve`: wires a problem, a method and the verifier together."""

from scpmp import methods
from scpmp.options import Options
from scpmp.plan import Plan
from scpmp.problem import Problem
from scpmp.result import Result
from scpmp.run import OnProgress, Run, ShouldStop
from scpmp.verifier import verify


def solve(
    problem: Problem,
    options: Options | None = None,
    on_progress: OnProgress | None = None,
    *,
    initial_plan: Plan | None = None,
    should_stop: ShouldStop | None = None,
) -> Result:
    """Find the cheapest plan within the time limit.

    `on_progress` gets the best result so far, at most four times a second. When `should_stop`
    returns True the run ends with its best plan and bound. Both may be called from any of the
    run's threads, one call at a time. The clock starts once the method is loaded and compiled.
    """
    options = options or Options()
    methods.check_suits(options.method, problem)
    if initial_plan is not None:
        initial_plan.check_fits(problem, "initial_plan")
    methods.warm_up([options.method])
    run = Run(
        problem,
        options,
        initial_plan=initial_plan,
        on_progress=on_progress,
        should_stop=should_stop,
    )
    if initial_plan is not None and run.offer(initial_plan) is None:
        fault = verify(problem, initial_plan).violations[0].detail
        run.warn(f"The initial plan is not feasible, so it serves only as a hint. {fault}")
    methods.load(options.method).solve(run)
    return run.result()
