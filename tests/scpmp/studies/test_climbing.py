"""Sweeps that prove their steps with one lasting tree, against enumeration and single solves."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import scpmp
from scpmp import Options, SweepSpec
from scpmp.studies.sweep import climb, schedule
from tests.support.study_problems import enumerated_staircase, scattered, sweepable

EXACT, WIDE = Options(gap=0, time_limit=600, threads=1), SweepSpec(0.5, 0.9999)


@pytest.fixture
def climbed(monkeypatch):
    """Climbs wherever one can, and counts the trees and the steps that they prove."""
    counts, advance = Counter(), climb.Climb.advance

    def counted(self, seconds):
        before = len(self._stairs.solves)
        advance(self, seconds)
        counts["trees"] += 1
        counts["steps"] += sum(each.status == "optimal" for each in self._stairs.solves[before:])

    monkeypatch.setattr(climb, "suits_a_climb", lambda _: True)
    monkeypatch.setattr(schedule, "_COVER", (0, 1))
    monkeypatch.setattr(climb.Climb, "advance", counted)
    return counts


def staircase(result):
    return [(step.end, math.inf if step.plan is None else step.objective) for step in result.steps]


def tight(seed):
    """Some have correlated demand, and some a site with a level of its own."""
    problem = scattered(seed, 16, 7, fill=0.38, opening_cost=np.full(7, 90.0))
    problem = problem.replace(capacity=0.85 * problem.capacity + seed % 3 * np.arange(7))
    if seed % 4 == 1:
        return problem.replace(correlation=0.2)
    return problem.replace(site_service_level=[0.8, *[None] * 6]) if seed % 4 == 2 else problem


def test_the_staircase_equals_the_one_from_enumeration(climbed):
    for seed in range(80):
        problem = sweepable(seed)
        result = scpmp.sweep(problem, WIDE, EXACT)
        expected = enumerated_staircase(problem, WIDE.start, WIDE.end)
        np.testing.assert_allclose(staircase(result), expected, rtol=1e-11, err_msg=f"seed {seed}")
        assert result.complete and not result.provenance.contradictions
    assert climbed["steps"] > 10


@pytest.mark.parametrize("threads", [1, 2])
def test_it_equals_the_staircase_from_a_solve_for_each_step(climbed, threads):
    spec = SweepSpec(0.6, 0.99)
    for seed in range(4 * threads, 4 * threads + 4):
        result = scpmp.sweep(tight(seed), spec, replace(EXACT, threads=threads))
        alone = scpmp.sweep(tight(seed), spec, replace(EXACT, without=["branch_and_price"]))
        assert result.complete and alone.complete
        np.testing.assert_allclose(staircase(result), staircase(alone), rtol=1e-9)
    assert climbed["steps"] > max(2 * climbed["trees"], 10)


def test_listed_levels_with_a_gap_keep_true_bounds(climbed):
    spec = SweepSpec(levels=np.linspace(0.6, 0.99, 14).tolist())
    for seed in range(4):
        result = scpmp.sweep(tight(seed), spec, replace(EXACT, gap=0.02))
        assert result.complete
        for step in result.steps:
            optimum = scpmp.solve(tight(seed).replace(service_level=step.end), EXACT).objective
            assert step.lower_bound <= optimum * (1 + 1e-9) and step.objective <= 1.0205 * optimum
    assert climbed["steps"] > 10


def test_a_sweep_that_is_cancelled_in_a_climb_resumes_to_the_same_staircase(climbed, monkeypatch):
    problem, spec = tight(0), SweepSpec(0.6, 0.99)
    whole, kept, keep = scpmp.sweep(problem, spec, EXACT), [], climb.Climb._keep
    monkeypatch.setattr(climb.Climb, "_keep", lambda *given: kept.append(keep(*given)))
    first = scpmp.sweep(problem, spec, EXACT, should_stop=lambda: len(kept) > 3)
    assert first.stopped_by == "cancel" and not first.complete
    resumed = scpmp.sweep(problem, spec, EXACT, resume=first)
    np.testing.assert_allclose(staircase(resumed), staircase(whole), rtol=1e-9)


def test_a_climb_whose_turn_ends_leaves_its_level_open_to_more_tries(climbed, monkeypatch):
    problem, spec, advance = tight(0), SweepSpec(0.6, 0.99), climb.Climb.advance
    monkeypatch.setattr(climb.Climb, "advance", lambda self, _: advance(self, 0.0))
    result = scpmp.sweep(problem, spec, EXACT)
    assert result.complete and climbed["trees"] > 2 and not climbed["steps"]


def test_what_the_kernels_do_not_wholly_know_is_not_climbed():
    problem = tight(0)
    assert climb.can_climb(problem, EXACT)
    for change in ({"split": True}, {"distribution": "gamma"}, {"unserved_penalty": 50.0}):
        assert not climb.can_climb(problem.replace(**change), EXACT)
    assert not climb.can_climb(scattered(0, 1200, 10), EXACT)
    assert not climb.can_climb(problem, replace(EXACT, method="search"))
