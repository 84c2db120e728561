import shutil

import pytest


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A client of one real `scpmp serve` that all tests share, so leave no job running on it."""
    # Imported here so that the library's tests do not load the service.
    from tests.support.service import serving

    with serving(tmp_path_factory.mktemp("service"), warm_methods="") as client:
        yield client


@pytest.fixture(scope="session", params=["embedded", "redis-server"])
def server_kind(request):
    """Runs a test on the embedded server and on the system's Redis."""
    if request.param != "embedded" and not shutil.which(request.param):
        pytest.skip("Debian's redis-server is not installed")
    return request.param
