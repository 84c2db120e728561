import json

import pytest

from scpmp.client import Client
from tests.support.command_line import interrupted, long_request, scpmp
from tests.support.service import free_port


@pytest.fixture(autouse=True)
def _address(service, monkeypatch):
    monkeypatch.setenv("SCPMP_URL", service.url)


def test_submit_then_look_up_the_job(tmp_path):
    job_id = scpmp("submit", "--example", "small", "--name", "[bold]north").stdout.strip()
    run = scpmp("result", job_id, "--wait", "-o", tmp_path / "plan.csv")
    assert (run.exit_code, "Optimal plan" in run.stdout) == (0, True)
    assert len((tmp_path / "plan.csv").read_text().splitlines()) == 11
    assert json.loads(scpmp("status", job_id, "--json").stdout)["status"] == "succeeded"
    listing = scpmp("jobs", "--status", "succeeded", "--limit", "1").stdout
    assert job_id in listing and "[bold]north" in listing


def test_submit_waits_for_the_service_and_the_result():
    run = scpmp("submit", "--example=small", "-p1", "--wait-for-service=60", "--wait", "--json")
    assert (run.exit_code, json.loads(run.stdout)["status"]) == (3, "infeasible")


def test_cancel():
    with Client() as client:
        job = client.submit(long_request())
        assert scpmp("cancel", job.id).exit_code == 0
        assert client.wait(job.id, timeout=120).status == "cancelled"


def test_ctrl_c_cancels_the_job_and_keeps_its_plan(tmp_path):
    code, result = interrupted(tmp_path, "submit", "--wait")
    assert (code, result["stopped_by"], len(result["assignments"])) == (130, "cancel", 600)


def test_refusals_and_their_exit_codes():
    run = scpmp("submit", "--example", "small", "-p", "9")
    assert (run.exit_code, "/problem/p (-p): 9 is more than" in run.stderr) == (2, True)
    assert scpmp("status", "0" * 32).exit_code == 2
    away = f"--url=http://127.0.0.1:{free_port()}"
    run = scpmp("submit", "--example=small", "--wait-for-service=0.1", away)
    assert (run.exit_code, "No service answers" in run.stderr) == (5, True)


def test_a_role_that_cannot_start_says_why_in_one_line(monkeypatch):
    monkeypatch.delenv("SCPMP_REDIS_URL", raising=False)
    run = scpmp("worker")
    assert (run.exit_code, run.stderr.count("\n")) == (1, 1)
    assert "SCPMP_REDIS_URL" in run.stderr
