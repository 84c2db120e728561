"""Install the last commit into new environments, and run the example through `scpmp serve`.

Run as `python -m benchmarks.clean_install [wheel] [git]`. Each install starts with no compiled
kernels, as a user's does.
"""

import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

from tests.support.service import Process, free_port
from tests.support.service_client import ServiceClient

CHECKOUT = Path(__file__).resolve().parents[1]
PAGES = (
    "/",
    "/assets/js/main.js",
    "/docs",
    "/docs/docs.js",
    "/docs/swagger-ui-bundle.js",
    "/openapi.json",
    "/metrics",
)


def wheel(folder: Path) -> str:
    """Built from a clone, so that no stray file of the checkout can help it."""
    clone = folder / "clone"
    subprocess.run(["git", "clone", "--quiet", CHECKOUT, clone], check=True)
    build = [sys.executable, "-m", "build", "--wheel", "--outdir", folder, clone]
    subprocess.run(build, check=True, cwd=folder, stdout=subprocess.DEVNULL)
    return str(next(folder.glob("*.whl")))


def git(_folder: Path) -> str:
    return f"git+{CHECKOUT.as_uri()}"


def check(requirement: str, folder: Path) -> str:
    venv.create(folder / "venv", with_pip=True)
    programs, port = folder / "venv" / "bin", free_port()
    subprocess.run([programs / "pip", "install", "--quiet", requirement], check=True, cwd=folder)
    command = [programs / "scpmp", "serve", "--port", str(port), "--data-dir", "data"]
    began = time.monotonic()
    serve = Process(command, folder / "serve.log", {"cache_dir": folder / "cache"}, cwd=folder)
    try:
        with ServiceClient(f"http://127.0.0.1:{port}") as api:
            serve.wait_until(lambda: api.answers("/readyz"))
            seconds = time.monotonic() - began
            for page in PAGES:
                api.get(page).raise_for_status()
            result = api.solve(api.get("/v1/examples/refinery").json())
    finally:
        code = serve.stop()
    if code or serve.events(level="error") or result["objective"] is None:
        sys.exit(f"exit code {code}, result {result['status']}, log:\n{serve.log.read_text()}")
    return f"ready in {seconds:.0f} s; refinery {result['status']} at {result['objective']:,.0f}"


def main() -> None:
    sources = {source.__name__: source for source in (wheel, git)}
    for name in sys.argv[1:] or sources:
        if name not in sources:
            sys.exit(__doc__)
        with tempfile.TemporaryDirectory(prefix="scpmp-install-") as folder:
            print(f"{name}: {check(sources[name](Path(folder)), Path(folder))}", flush=True)


if __name__ == "__main__":
    main()
