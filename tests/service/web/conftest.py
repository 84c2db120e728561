import pytest

from tests.support.browser import CHROMIUM, Planner, chromium


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("Chromium is not on the path")
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser):
    """Makes planners, and fails the test if any of them met a console error."""
    planners = []

    def new_planner(url, **options):
        planners.append(Planner(browser, url, **options))
        return planners[-1]

    yield new_planner
    errors = [error for planner in planners for error in planner.errors]
    for planner in planners:
        planner.context.close()
    assert errors == []


@pytest.fixture
def planner(visit, service):
    return visit(service.url)
