"""Starting and stopping `serve`, its settings and its log."""

import json
import logging
import signal
import socket
import stat
import subprocess
from dataclasses import fields
from pathlib import Path

import pytest

from schemas.limits import Limits
from service.launch.listening import listen
from service.logs import LineFormatter
from service.settings import Settings, StartupError, read_settings
from tests.support.service import environment, is_gone, role_command, serving
from tests.support.service_client import until
from tests.support.service_requests import scattered_request, small_request


def test_serve_loses_nothing_to_its_own_death_or_that_of_a_part(tmp_path):
    # Modules that Python, Celery or gunicorn would pick up from the current folder.
    for name in ("workers", "service", "numpy", "celeryconfig", "gunicorn.conf"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('imported from the folder')")
    with serving(tmp_path, cwd=tmp_path, concurrency=1) as api:
        data = tmp_path / "data"
        assert stat.S_IMODE(data.stat().st_mode) == 0o700
        second = subprocess.run(
            role_command("serve", port=0, data_dir=str(data)),
            env=environment(),
            capture_output=True,
            text=True,
            timeout=90,
        )
        assert second.returncode and "Another `scpmp serve` is using" in second.stderr

        done = api.wait(api.submit(small_request()))
        (server,) = (p for p in api.process.descendants() if "valkey" in p.name())
        assert server.net_connections("inet") == []
        server.kill()
        until(
            lambda: api.process.events(
                "the embedded server was killed by SIGKILL; starting it again"
            )
        )
        until(lambda: api.answers("/readyz"))

        running = api.wait_for_plan(api.submit(scattered_request()))
        family = api.process.descendants()
        assert api.process.stop(signal.SIGINT) == 0
        until(lambda: all(is_gone(each.pid) for each in family))
        assert api.process.events("job handed back", job_id=running["id"], status="queued")

        api.process.start()
        until(lambda: api.answers("/healthz"))
        assert api.job(done["id"]) == done
        assert api.result(running["id"])["objective"] <= running["progress"]["objective"]
        family = api.process.descendants()
        api.process.kill()
        until(lambda: all(is_gone(each.pid) for each in family))


def test_a_taken_port_gets_one_line():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(StartupError, match=rf"^Port {port} is taken; [^\n]+$"):
            listen(Settings(port=port))


def test_listening_beyond_loopback_needs_keys_or_a_flag():
    with pytest.raises(StartupError, match=r"SCPMP_API_KEYS.*--allow-unauthenticated"):
        listen(Settings(host="0.0.0.0", port=0))


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("SCPMP_CONCURRENCY", "0"),
        ("SCPMP_MAX_CUSTOMERS", "many"),
        ("SCPMP_LEASE_SECONDS", "nan"),
        ("SCPMP_DEFAULT_METHOD", "bonmn"),
        ("SCPMP_ALLOW_UNAUTHENTICATED", "perhaps"),
        ("SCPMP_API_KEYS", ","),
        ("SCPMP_REDIS_URL", "localhost:6379"),
    ],
)
def test_a_bad_setting_is_named(variable, value):
    with pytest.raises(StartupError, match=f"^{variable} "):
        read_settings({variable: value})


def test_a_flag_outranks_its_variable():
    variables = {"SCPMP_PORT": "1", "SCPMP_CONCURRENCY": "3", "SCPMP_HOST": ""}
    settings = read_settings(variables, port=2, concurrency=None)
    assert (settings.port, settings.concurrency, settings.host) == (2, 3, "127.0.0.1")


def test_every_setting_is_documented():
    page = (Path(__file__).parents[2] / "docs" / "operations.md").read_text()
    names = [field.name for field in fields(Settings) if field.name != "limits"]
    names += [f"max_{field.name}" for field in fields(Limits)]
    assert [name for name in names if f"`SCPMP_{name.upper()}`" not in page] == []


@pytest.mark.parametrize("as_json", [True, False])
def test_a_log_event_is_one_line_without_secrets(as_json):
    settings = Settings(api_keys=("ann-key",), redis_url="redis://:p%40ss@localhost")
    record = logging.makeLogRecord({"msg": "ann-key", "cause": "p@ss\nforged", "job_id": "j1"})
    line = LineFormatter("api", settings.secrets, as_json=as_json).format(record)
    assert not any(text in line + repr(settings) for text in ("ann-key", "p@ss", "p%40ss", "\n"))
    assert json.loads(line)["job_id"] == "j1" if as_json else 'job_id="j1"' in line
