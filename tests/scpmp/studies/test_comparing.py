from statistics import fmean

import pytest

import scpmp
from scpmp import CompareSpec, InvalidInputError, MethodPair, Options
from tests.support.scripted_method import script_method, without_proof
from tests.support.small_problems import enumerated_optimum
from tests.support.study_problems import on_a_line

AUTO = [MethodPair("auto", "auto")]
PROBLEM = on_a_line([5, 5, 2, 2], [10, 10, 10], std=[1, 1, 0.5, 0.5], opening_cost=10)


def test_the_default_pairs_give_the_papers_table():
    result = scpmp.compare(PROBLEM, options=Options(starts=2, time_limit=120))
    assert [(record.model, record.method) for record in result.solves] == [
        ("cpmp", "highs"),
        ("scpmp-nd", "bonmin"),
        ("cpmp", "auto"),
        ("scpmp-nd", "auto"),
    ]
    linear, uncertain = (
        enumerated_optimum(PROBLEM.replace(model="cpmp")),
        enumerated_optimum(PROBLEM),
    )
    assert uncertain > linear
    for pair in result.pairs:
        assert pair.cost_ratio == pytest.approx(uncertain / linear)
        assert not pair.censored
        assert pair.cpmp.solution_type == "proven optimum"
        assert pair.cpmp.achieved_service_level == 0.5
        assert pair.scpmp_nd.achieved_service_level >= 0.95
    sizes = [
        (side.model_type, side.variables, side.constraints, side.coefficients)
        for side in (pair.cpmp, pair.scpmp_nd)
    ]
    assert sizes == [("linear", 15, 8, 20), ("nonlinear", 18, 11, 27)]


def test_repeats_alternate_the_models_and_give_a_spread():
    result = scpmp.compare(PROBLEM.replace(model="cpmp"), CompareSpec(AUTO, repeats=3))
    assert [record.model for record in result.solves] == ["cpmp", "scpmp-nd"] * 3
    (pair,) = result.pairs
    linear, uncertain = (fmean(each.seconds for each in result.solves[k::2]) for k in (0, 1))
    assert pair.time_ratio == pytest.approx(uncertain / linear)
    assert pair.cpmp.std_seconds > 0 and result.stopped_by == "proof"


def test_a_side_that_hits_its_limit_censors_the_ratio(monkeypatch):
    def slow_when_uncertain(run, real):
        return real(run) if run.problem.model == "cpmp" else without_proof(run, real)

    script_method(monkeypatch, slow_when_uncertain)
    (pair,) = scpmp.compare(PROBLEM, CompareSpec(AUTO), Options(time_limit=1.5)).pairs
    assert (pair.censored, pair.cpmp.censored) == (True, False)
    assert pair.scpmp_nd.solution_type == "best found, not proven"


def test_an_infeasible_side_has_a_diagnosis_and_no_cost_ratio():
    (pair,) = scpmp.compare(on_a_line([9], [10], std=2), CompareSpec(AUTO)).pairs
    assert (pair.cpmp.status, pair.scpmp_nd.status) == ("optimal", "infeasible")
    assert pair.scpmp_nd.diagnosis.customers == ("c0",) and pair.cost_ratio is None


def test_a_retry_repeats_no_finished_solve():
    spec, partials = CompareSpec(AUTO, repeats=2), []
    scpmp.compare(PROBLEM, spec, None, partials.append)
    half = next(partial for partial in partials if len(partial.solves) == 3)
    assert half.progress.stage == "Solve 4 of 4: scpmp-nd with auto" and not half.final
    resumed = scpmp.compare(PROBLEM, spec, resume=half)
    assert len(resumed.solves) == 4 and resumed.solves[:3] == half.solves


def test_a_cancel_leaves_later_columns_unsolved():
    result = scpmp.compare(PROBLEM, CompareSpec(AUTO), should_stop=lambda: True)
    assert result.stopped_by == "cancel" and result.pairs[0].time_ratio is None
    assert result.pairs[0].scpmp_nd.solution_type == "not solved"


def test_what_cannot_be_compared_is_refused():
    with pytest.raises(InvalidInputError, match=r"pairs\[0\].scpmp-nd: highs solves only"):
        scpmp.compare(PROBLEM, CompareSpec([MethodPair("auto", "highs")]))
    with pytest.raises(InvalidInputError, match="service_level: is needed to compare"):
        scpmp.compare(PROBLEM.replace(model="cpmp", service_level=None))
