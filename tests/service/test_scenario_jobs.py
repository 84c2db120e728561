"""Kind `scenarios` through a real service."""

import pytest

from schemas.examples import load_example
from schemas.request import load_request
from schemas.results import RESULT_SCHEMAS, dump_result
from scpmp.jobs.request import run_request

READ = {"customers": {"file": "shops.csv", "rows": 10, "layout": "rows"}}


def figures(result):
    return [
        (case["name"], case["solution"]["status"], case["solution"]["objective"], case["shortfall"])
        for case in result["cases"]
    ]


@pytest.mark.parametrize("workers", [1, 3])
def test_a_job_gives_what_python_gives(service, workers):
    document = load_example("small-scenarios") | {"solver": {"workers": workers}, "read": READ}
    result = service.solve(document)
    assert RESULT_SCHEMAS["scenarios"]().validate(result) == {}
    assert figures(result) == figures(dump_result(run_request(load_request(document))))
    assert result["complete"] and result["stopped_by"] == "proof"
    assert result["read"]["customers"]["file"] == "shops.csv"


def test_a_split_job_has_partial_results_and_survives_a_cancel(service):
    scenarios = {"cases": [{"name": "slump", "demand_scale": 0.9}], "outages": True}
    solver = {"method": "search", "time_limit": 600, "workers": 2, "starts": 1000}
    job = service.submit(
        load_example("refinery") | {"kind": "scenarios", "scenarios": scenarios, "solver": solver}
    )
    service.wait_for_plan(job)
    assert not service.result(job)["final"]
    service.post(f"/v1/jobs/{job}/cancel").raise_for_status()
    assert service.wait(job)["status"] == "cancelled"
    result = service.result(job)
    assert result["final"] and result["stopped_by"] == result["base"]["stopped_by"] == "cancel"
    assert len(result["cases"]) == 1 + result["base"]["p"]
    assert all(case["solution"]["final"] for case in result["cases"])
