"""Public data that is not ours to ship. Tests that need it skip where it is absent."""

import os
from pathlib import Path

import pytest

FOLDER = Path(os.environ.get("SCPMP_SHARED_DATA", Path(__file__).parents[3] / "shared" / "data"))

needs_shared_data = pytest.mark.skipif(
    not FOLDER.is_dir(), reason="the public benchmark data is absent; set SCPMP_SHARED_DATA"
)
