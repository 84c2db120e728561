"""Where the deployment files are, and the programs that check them."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

PROJECT = Path(__file__).parents[2]
DEPLOY = PROJECT / "deploy"


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def read_yaml(name):
    return yaml.safe_load((DEPLOY / name).read_text())


def passes(program, *arguments):
    """Runs a program from this virtual environment or from the PATH, which must succeed."""
    found = shutil.which(program, path=Path(sys.executable).parent) or program
    done = subprocess.run([found, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
