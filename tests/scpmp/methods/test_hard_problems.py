"""Where the gap is wide, `auto` spends its work on the plan before it starts a tree."""

import numpy as np
import pytest

import scpmp
from benchmarks.generated import clustered_problem
from scpmp.methods.auto import large, opening, proving
from scpmp.methods.kernels.incumbent import Stopped
from scpmp.methods.search.crew import Crew
from scpmp.methods.search.regions import Regions
from scpmp.run import Run


@pytest.fixture
def crew():
    """With a first plan, for 240 customers on sites that are 97% full."""
    problem = clustered_problem(np.random.default_rng(0), 240, 240, 20)
    need = problem.mean.sum() / 20 + 1.645 * np.sqrt((problem.std**2).sum() / 20)
    crew = Crew(Run(problem.replace(capacity=np.full(240, need / 0.97)), scpmp.Options()))
    crew.first_plan()
    return crew


def test_the_plan_is_searched_further_before_the_tree(crew, monkeypatch):
    def stop(*_):
        raise Stopped

    monkeypatch.setattr(proving, "root_node", stop)
    monkeypatch.setattr(proving, "_FRUITLESS_ROUNDS", 0)
    ascent, before = opening.first_bound(crew), crew.run.objective
    assert opening.has_wide_gap(crew, ascent)
    with pytest.raises(Stopped):
        proving.prove(crew, ascent)
    assert crew.run.objective < before


def test_regions_gain_with_no_tree(crew, monkeypatch):
    monkeypatch.setattr(large, "_prove_region", lambda *_: None)
    ascent, before = opening.first_bound(crew), crew.run.objective
    large.improve_regions(crew, ascent, Regions(crew.incumbent, crew.near))
    assert crew.run.objective < before
