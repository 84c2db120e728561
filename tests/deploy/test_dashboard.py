"""A real Prometheus, on the shipped configuration, scrapes two API replicas."""

import json
import math
import re

import pytest
import yaml

from tests.support.deployment import DEPLOY, needs, read_yaml
from tests.support.service import Cluster, Process, free_port
from tests.support.service_client import ServiceClient, until
from tests.support.service_requests import small_request

pytestmark = needs("prometheus")

DASHBOARD = json.loads((DEPLOY / "grafana/dashboards/scpmp.json").read_text())
QUERIES = [
    (panel["title"], target["expr"])
    for panel in DASHBOARD["panels"]
    for target in panel.get("targets", [])
]
VARIABLES = {"$method": ".*", "$size": ".*", "$window": "15m", "$__range": "6h"}


def start_prometheus(folder, apis):
    """Only the addresses, the token's path and the pace differ from what is shipped."""
    config = read_yaml("prometheus/prometheus.yml")
    (job,) = config["scrape_configs"]
    del job["dns_sd_configs"]
    job["static_configs"] = [{"targets": [api.url.removeprefix("http://") for api in apis]}]
    job["authorization"]["credentials_file"] = str(folder / "token")
    config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
    (folder / "token").write_text("scrape-token")
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    address = f"127.0.0.1:{free_port()}"
    command = [
        "prometheus",
        f"--config.file={folder / 'prometheus.yml'}",
        f"--storage.tsdb.path={folder / 'series'}",
        f"--web.listen-address={address}",
    ]
    return Process(command, folder / "prometheus.log"), ServiceClient(f"http://{address}")


def values(prometheus, expression, **variables):
    for name, value in (VARIABLES | variables).items():
        expression = expression.replace(name, value)
    reply = prometheus.post("/api/v1/query", data={"query": expression}).json()
    assert reply["status"] == "success", reply
    return [float(series["value"][1]) for series in reply["data"]["result"]]


@pytest.fixture(scope="module")
def scraped(tmp_path_factory):
    """Prometheus, after one solve and one comparison: three solves in two jobs."""
    folder = tmp_path_factory.mktemp("monitoring")
    with Cluster(folder, api_keys="planner-key", metrics_token="scrape-token") as cluster:
        cluster.add_worker(wait=False)
        apis = [cluster.add_api(), cluster.add_api()]
        process, prometheus = start_prometheus(folder, apis)
        cluster.processes.append(process)
        cluster.clients.append(prometheus)
        process.wait_until(lambda: prometheus.answers("/-/ready") and apis[0].answers("/readyz"))
        apis[0].solve(small_request())
        pairs = [{"cpmp": "auto", "scpmp-nd": "auto"}]
        apis[1].solve(small_request(kind="compare", compare={"pairs": pairs}))
        ended = 'sum by (instance) (scpmp_jobs_total{status="succeeded"})'
        until(lambda: values(prometheus, ended) == [2, 2])
        until(lambda: values(prometheus, 'scpmp_http_request_seconds_count{status="202"}'))
        yield prometheus


@pytest.mark.parametrize(("title", "expression"), QUERIES, ids=[title for title, _ in QUERIES])
def test_every_query_returns_data(scraped, title, expression):
    found = values(scraped, expression)
    assert found
    assert all(map(math.isfinite, found))


def test_every_variable_has_values(scraped):
    queries = [each["query"] for each in DASHBOARD["templating"]["list"] if each["type"] == "query"]
    assert queries
    for query in queries:
        series, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", query).groups()
        assert values(scraped, f'{series}{{{label}!=""}}')


@pytest.mark.parametrize(
    ("title", "total"), [("Warm workers", 1), ("Jobs ended", 2), ("Solves by outcome", 3)]
)
def test_two_replicas_count_nothing_twice(scraped, title, total):
    assert sum(values(scraped, dict(QUERIES)[title])) == total


def test_jobs_from_before_the_time_range_are_left_out(scraped):
    last_second = {"$__range": "1s"}
    assert until(lambda: values(scraped, dict(QUERIES)["Jobs ended"], **last_second) == [0] * 3)


def test_the_autoscalers_query_gives_one_value(scraped):
    (rule,) = read_yaml("prometheus-adapter.values.yaml")["rules"]["external"]
    assert values(scraped, rule["metricsQuery"].replace("<<.LabelMatchers>>", "")) == [0]


def test_every_alert_rule_evaluates_and_none_fires(scraped):
    (group,) = scraped.get("/api/v1/rules").json()["data"]["groups"]
    assert {rule["health"] for rule in group["rules"]} == {"ok"}
    assert not values(scraped, 'ALERTS{alertstate="firing"}')


def test_the_route_that_an_alert_watches_exists(scraped):
    (route,) = re.findall(r'route="([^"]+)"', (DEPLOY / "prometheus/alerts.yml").read_text())
    assert until(lambda: values(scraped, f'scpmp_http_request_seconds_count{{route="{route}"}}'))
