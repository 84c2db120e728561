"""Running `scpmp`, in this process or as its own."""

import json
import random
import signal
import subprocess
import sys

from click.testing import CliRunner

from service.cli import main


def scpmp(*arguments, **options):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **options)


def long_request():
    """It has a plan at once, and no proof for a long time."""
    rng = random.Random(1)
    places = [{"id": at, "x": rng.random(), "y": rng.random()} for at in range(600)]
    problem = {
        "customers": [place | {"mean": rng.randint(1, 40), "std": 5} for place in places],
        "sites": [place | {"capacity": 300} for place in places],
        "p": 50,
        "service_level": 0.95,
    }
    return {"problem": problem, "solver": {"time_limit": 600}}


def interrupted(folder, *arguments):
    """Ctrl-C once a long run shows a cost. Returns the exit code and the printed result."""
    (folder / "long.json").write_text(json.dumps(long_request()))
    with subprocess.Popen(
        [sys.executable, "-m", "service.cli", *arguments, str(folder / "long.json"), "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            assert any("cost" in line and "cost -" not in line for line in process.stderr)
            process.send_signal(signal.SIGINT)
            printed, _ = process.communicate(timeout=120)
        finally:
            process.kill()
    return process.returncode, json.loads(printed)
