import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import islice

import numpy as np
import pytest

from scpmp.client import Client, ServiceError
from tests.support import san_francisco
from tests.support.command_line import long_request
from tests.support.shared_data import needs_shared_data


@pytest.fixture
def client(service):
    with Client(service.url) as client:
        yield client


@contextmanager
def unreliable_proxy(service, mishaps):
    """Passes submits on to the service, after playing each mishap once."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            mishap = mishaps.pop(0) if mishaps else None
            status, content = 503, b""
            if mishap != "busy":
                headers = {name: self.headers[name] for name in ("Content-Type", "Idempotency-Key")}
                reply = service.post(self.path, content=body, headers=headers)
                status, content = reply.status_code, reply.content
            if mishap != "reply lost":
                self.send_response(status)
                self.end_headers()
                self.wfile.write(content)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def test_solve_takes_numpy_values(client):
    problem = {
        "customers": [{"id": "a", "mean": np.int64(2)}],
        "sites": [{"id": "s", "capacity": 3}, {"id": "t", "capacity": 3}],
        "costs": np.array([[5.0, 4.0]]),
    }
    assert client.solve({"model": "cpmp", "problem": problem})["assignments"] == {"a": "t"}


def test_the_life_of_a_job(client):
    job = client.wait(client.submit(client.example("small")).id)
    assert (job.status, job.created_at <= job.finished_at) == ("succeeded", True)
    assert job.progress.objective == client.result(job.id)["objective"]
    assert client.request(job.id)["solver"]["seed"] == 0
    assert client.export(job.id, "csv").startswith(b"customer,site")
    client.delete(job.id)
    client.delete(job.id)
    with pytest.raises(ServiceError) as caught:
        client.job(job.id)
    assert caught.value.status == 404


def test_a_refusal_carries_its_pointers(client):
    with pytest.raises(ServiceError, match="/modle: unknown field") as caught:
        client.submit(client.example("small") | {"modle": "cpmp"})
    assert (caught.value.status, caught.value.errors[0]["pointer"]) == (422, "/modle")


def test_a_lost_reply_makes_no_second_job(service, client):
    request = client.example("small") | {"name": "sent three times"}
    mishaps = ["reply lost", "busy"]
    with unreliable_proxy(service, mishaps) as url, Client(url) as distant:
        job = distant.submit(request)
    assert not mishaps
    assert [each.id for each in client.jobs() if each.name == request["name"]] == [job.id]


def test_waiting_can_time_out_and_leaves_the_job_running(client):
    job = client.submit(long_request())
    try:
        with pytest.raises(TimeoutError):
            client.wait(job.id, timeout=0.2)
        assert not client.job(job.id).done
    finally:
        client.delete(job.id)


def test_jobs_are_listed_across_pages(client):
    request = client.example("small-evaluate") | {"evaluate": {"samples": 1}}
    ids = [client.submit(request).id for _ in range(55)]
    assert [job.id for job in islice(client.jobs(kind="evaluate"), 55)] == ids[::-1]
    for job_id in ids:
        client.delete(job_id)


@needs_shared_data
@pytest.mark.parametrize(("capacity", "optimum"), san_francisco.OPTIMA)
def test_san_francisco_by_upload(client, capacity, optimum):
    job = client.submit_files(
        san_francisco.FILES,
        column=san_francisco.COLUMNS,
        capacity=capacity,
        p=4,
        gap=0,
        time_limit=300,
        weight_by_demand=True,
    )
    result = client.result(client.wait(job.id).id)
    san_francisco.check_result(result, optimum)
    assert "so the model is cpmp" in result["warnings"][0]
