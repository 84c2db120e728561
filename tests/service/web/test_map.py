import math
import re

import pytest
from playwright.sync_api import expect

from tests.support.page_problems import nearest_site_evaluation
from tests.support.service_client import until

_INK = """(canvas) => {
  const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const [xs, ys] = [new Set(), new Set()];
  for (let k = 0; k < data.length / 4; k++) {
    if (data[4 * k + 3] > 0) xs.add(k % width), ys.add(Math.floor(k / width));
  }
  return xs.size ? [xs, ys].map((all) => Math.max(...all) - Math.min(...all)) : null;
}"""


def drawn_size(planner):
    """The width and height, in pixels, of all that the map has drawn."""
    return until(lambda: planner.main.locator(".map .base").evaluate(_INK))


def show(planner, service, customers, sites, **problem):
    problem |= {
        "customers": [{"id": f"c{k}", "mean": 1, **place} for k, place in enumerate(customers)],
        "sites": [{"id": f"s{k}", "capacity": 9, **place} for k, place in enumerate(sites)],
    }
    planner.open(service.wait(service.submit({"model": "cpmp", "problem": problem}))["id"])
    planner.sees_status("Done")


def test_pan_zoom_and_hover_by_mouse(planner, service):
    corners = [{"x": x, "y": y} for x in (0, 100) for y in (0, 100)]
    show(planner, service, corners, [{"x": 50, "y": 50}])
    planner.map.hover()
    expect(planner.tip).to_contain_text("Site s04 customers")

    box, mouse = planner.map.bounding_box(), planner.page.mouse
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    reach = (min(drawn_size(planner)) - 12) / 2
    mouse.move(x - reach, y - reach)
    expect(planner.tip).to_contain_text("Customer c1Demand 1Served by s0")

    mouse.down()
    mouse.move(x, y, steps=3)
    mouse.up()
    scale = planner.main.locator(".scale")
    before = scale.inner_text()
    mouse.wheel(0, -900)
    expect(scale).not_to_have_text(before)
    planner.map.hover()
    expect(planner.tip).to_contain_text("Customer c1")

    planner.button("Fit everything").click()
    expect(scale).to_have_text(before)


@pytest.mark.parametrize("west, east", [(10, 12), (179, -179)])
def test_degrees_keep_their_true_shape_across_the_date_line_too(planner, service, west, east):
    corners = [{"lat": lat, "lon": lon} for lat in (59, 61) for lon in (west, east)]
    show(planner, service, corners, [{"lat": 60, "lon": west + 1}])
    width, height = drawn_size(planner)
    assert width / height == pytest.approx(math.cos(math.radians(60)), abs=0.03)
    expect(planner.main.locator(".scale")).to_contain_text("km")


def test_without_coordinates_customers_gather_around_their_site(planner, service):
    show(planner, service, [{}] * 3, [{}] * 3, costs=[[1, 9, 9], [1, 9, 9], [9, 1, 9]], p=2)
    planner.sees("The data has no coordinates")
    assert min(drawn_size(planner)) > 50
    planner.map.press("n")
    expect(planner.tip).to_contain_text("Site s02 customers")
    planner.button("Download").click()
    expect(planner.button("CSV table")).to_be_visible()
    expect(planner.button("GeoJSON")).to_have_count(0)


def test_a_single_point_has_a_map(planner, service):
    show(planner, service, [{"x": 5, "y": 5}], [{"x": 5, "y": 5}])
    planner.map.hover()
    expect(planner.tip).to_contain_text("Site s0")


def test_ten_thousand_customers_are_redrawn_once_a_move_ends(planner, service):
    planner.open(service.submit(nearest_site_evaluation(10_000, 400)))
    planner.sees_status("Done")
    expect(planner.map).to_have_accessible_name(re.compile("10,000 customers and 200 open sites"))
    width, _ = drawn_size(planner)
    planner.map.press("-")
    until(lambda: drawn_size(planner)[0] == pytest.approx(width / 1.5, rel=0.05))
    expect(planner.main.locator(".map .base")).to_have_css("transform", "none")

    loads = planner.card("Load against capacity")
    planner.button("Show all 200 sites").click()
    expect(loads.get_by_role("rowheader")).to_have_count(200)
