"""A thin HTTP client for tests and benchmarks of the running service."""

import time

import httpx

ENDED = ("succeeded", "failed", "cancelled")


def until(look, seconds=90.0, pause=0.05):
    """The first true value of `look()`."""
    deadline = time.monotonic() + seconds
    while not (value := look()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still false after {seconds} s: {look}")
        time.sleep(pause)
    return value


class ServiceClient(httpx.Client):
    def __init__(self, url, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        # Plain HTTP only, so there is no need to spend time loading certificates.
        super().__init__(base_url=url, headers=headers, timeout=90, trust_env=False, verify=False)
        self.url = url

    def submit(self, document, **headers):
        """The new job's id."""
        response = self.post("/v1/jobs", json=document, headers=headers)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def job(self, job_id, wait=0):
        return self.get(f"/v1/jobs/{job_id}", params={"wait": wait}).raise_for_status().json()

    def wait(self, job_id, seconds=180):
        """The job, once it has ended."""
        return self.wait_for(job_id, lambda job: job["status"] in ENDED, seconds, wait=5)

    def wait_for(self, job_id, holds, seconds=90, wait=0):
        return until(lambda: holds(job := self.job(job_id, wait)) and job, seconds)

    def wait_for_plan(self, job_id):
        return self.wait_for(job_id, lambda job: job["progress"]["objective"] is not None)

    def result(self, job_id):
        return self.get(f"/v1/jobs/{job_id}/result").raise_for_status().json()

    def solve(self, document):
        job = self.wait(self.submit(document))
        assert job["status"] == "succeeded", job
        return self.result(job["id"])

    def answers(self, path, status=200):
        try:
            return self.get(path).status_code == status
        except httpx.TransportError:
            return False

    def metric(self, name, **labels):
        """The sum of the samples with this name and these labels."""
        from prometheus_client.parser import text_string_to_metric_families

        return sum(
            sample.value
            for family in text_string_to_metric_families(self.get("/metrics").text)
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        )
