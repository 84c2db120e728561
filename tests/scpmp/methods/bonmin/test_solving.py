import math

import numpy as np
import pytest

from scpmp import Options, Plan, Problem, solve, verify
from tests.support.pyomo_problems import scattered_problem
from tests.support.small_problems import enumerated_optimum, random_problem


def bonmin(**changes):
    return Options(**{"method": "bonmin", "time_limit": 120} | changes)


@pytest.mark.parametrize(
    ("formulation", "seed"),
    [("convex", seed) for seed in range(50)] + [("paper", seed) for seed in range(8)],
)
def test_agrees_with_enumeration(formulation, seed):
    problem = random_problem(seed)
    optimum = enumerated_optimum(problem)
    # Quick starts settle most problems this small, so an arbitrary hint leaves it to Bonmin.
    sites = np.random.default_rng(seed).integers(problem.site_count, size=problem.customer_count)
    options = bonmin(formulation=formulation, starts=1 if formulation == "convex" else 2)
    result = solve(problem, options, initial_plan=Plan(sites, sites), remedies=False)
    assert not any("Bonmin" in warning for warning in result.warnings)
    if optimum == math.inf:
        assert result.status in ("infeasible", "unknown")
        return
    assert result.status in ("optimal", "feasible")
    assert result.lower_bound <= optimum * (1 + 1e-9)
    # The paper's form is not convex, so Bonmin may end at a local optimum.
    if formulation == "convex" or result.status == "optimal":
        assert result.objective == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("formulation", ["convex", "paper"])
def test_bonmin_improves_a_warm_start(formulation):
    problem = Problem(
        mean=[4, 4, 4, 4],
        std=[1, 1, 1, 1],
        capacity=[11, 11],
        costs=[[1, 9], [1, 8], [1, 3], [1, 2]],
        service_level=0.95,
    )
    options = bonmin(formulation=formulation, starts=1)
    result = solve(problem, options, initial_plan=Plan([0, 1], [1, 1, 0, 0]))
    (start,) = result.starts
    assert (start.initial_objective, start.objective, start.outcome) == (19, 7, "finished")
    # Bonmin has solved the whole model, but only its word says so.
    assert (result.status, result.stopped_by) == ("feasible", "search_done")
    assert result.timing.build_seconds > 0


def test_keeps_a_plan_that_fills_a_site_exactly():
    """At 90% for any distribution z is 3, so the first two need 10 + 3 × 5."""
    problem = Problem(
        mean=[5, 5, 5],
        std=[3, 4, 1],
        capacity=[25, 25],
        costs=[[0, 9], [0, 8], [1, 2]],
        service_level=0.9,
        distribution="any",
    )
    poor = Plan([0, 1], [1, 0, 1])
    assert solve(problem, bonmin(), initial_plan=poor).objective == 2
    for short in (1e-7, 1e-6, 1e-5, 1e-3, 1e-2):
        just_short = problem.replace(capacity=[25 - short, 25])
        assert solve(just_short, bonmin(starts=1), initial_plan=poor).objective == 9


def test_mends_an_infeasible_initial_plan():
    """Nearest-first filling strands a customer, whom Bonmin then has to place."""
    problem = Problem(
        mean=[3, 3, 4, 4, 6], capacity=[10, 10], costs=[[1, 2]] * 5, model="cpmp", p=2
    )
    result = solve(problem, bonmin(starts=1), initial_plan=Plan([0, 1], [0, 1, 0, 1, 1]))
    assert result.objective == enumerated_optimum(problem)


def test_does_not_take_bonmins_word_that_there_is_no_plan():
    problem = Problem(
        mean=[7, 6, 4, 4, 4, 5], capacity=[10, 10, 10], costs=np.ones((6, 3)), model="cpmp"
    )
    result = solve(problem, bonmin())
    assert (result.status, result.stopped_by) == ("unknown", "search_done")
    assert [start.outcome for start in result.starts] == ["no_plan"]


def test_starts_are_seeded_and_counted_whatever_the_threads():
    problem = scattered_problem(14, 7, 3)
    alone, together = (solve(problem, bonmin(starts=3, threads=threads)) for threads in (1, 2))
    costs = [sorted(start.initial_objective for start in run.starts) for run in (alone, together)]
    assert len(costs[0]) == 3
    assert costs[0] == costs[1]
    assert all(start.objective <= start.initial_objective for start in together.starts)


@pytest.mark.parametrize(("customers", "sites", "p"), [(48, 24, 6), (300, 4, 3)])
def test_reduced_models_improve_a_problem_too_large_to_solve_whole(customers, sites, p):
    problem = scattered_problem(customers, sites, p)
    poor = Plan(range(p), np.arange(customers) % p)
    before = verify(problem, poor)
    assert before.feasible
    seen = []
    result = solve(
        problem,
        bonmin(),
        lambda partial: seen.append(partial.objective),
        initial_plan=poor,
        should_stop=lambda: len(set(seen)) > 2,
    )
    assert result.objective < seen[0] == before.objective
    assert result.starts[0].outcome == "stopped"
    assert result.iterations > 0
