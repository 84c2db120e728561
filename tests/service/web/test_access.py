import json

import pytest
from playwright.sync_api import expect

from schemas.examples import load_example
from tests.support.service import Cluster


def tab_to(planner, target):
    for _ in range(200):
        if target.evaluate("(element) => element === document.activeElement"):
            return
        planner.page.keyboard.press("Tab")
    pytest.fail(f"the Tab key never reaches {target}")


def test_a_job_by_keyboard_alone(planner):
    planner.open()
    press = planner.page.keyboard.press
    tab_to(planner, planner.button("Skip to content"))
    press("Enter")
    tab_to(planner, planner.main.locator(".examples button").first)
    press("Enter")
    planner.sees("Ready to run")
    tab_to(planner, planner.field("Sites to open (p)"))
    press("3")
    press("Enter")
    planner.sees_status("Done")
    expect(planner.figure("Open sites")).to_have_text("3")

    tab_to(planner, planner.button("Download"))
    press("Enter")
    tab_to(planner, planner.button("Result as JSON"))
    with planner.page.expect_download() as download:
        press("Enter")
    sites = json.loads(download.value.path().read_text())["open_sites"]

    tab_to(planner, planner.map)
    for key, site in (("n", sites[0]), ("n", sites[1]), ("p", sites[0]), ("p", sites[2])):
        press(key)
        expect(planner.tip).to_contain_text(f"Site {site}")
    press("Escape")
    expect(planner.tip).to_be_hidden()


def test_every_view_fits_a_narrow_screen(visit, service):
    planner = visit(service.url, viewport={"width": 360, "height": 700}, has_touch=True)

    def overflow():
        return planner.page.evaluate("document.documentElement.scrollWidth - innerWidth")

    planner.open()
    planner.choose_files({"customers.csv": "id,x,y,mean,std,capacity,a long note\na,0,0,5,1,9,b"})
    expect(planner.card("Customers")).to_be_visible()
    assert overflow() == 0

    small = load_example("small")
    for request in (
        small | {"name": "W" * 120},
        small | {"kind": "sweep"},
        small | {"kind": "compare", "compare": {"pairs": [{"cpmp": "auto", "scpmp-nd": "auto"}]}},
        small | {"kind": "expand", "expansions": [{"id": "New", "x": 0, "y": 0, "capacity": 9}]},
        load_example("small-evaluate"),
    ):
        job_id = service.wait(service.submit(request))["id"]
        planner.button("Jobs").tap()
        planner.page.locator(f"nav a[href$='{job_id}']").tap()
        expect(planner.page.get_by_role("navigation")).to_be_hidden()
        planner.sees_status("Done")
        planner.button("Download").tap()
        expect(planner.button("Excel workbook")).to_be_in_viewport(ratio=1)
        assert overflow() == 0, request.get("kind")


def test_the_theme_follows_the_system_until_one_is_chosen(visit, service):
    planner = visit(service.url, color_scheme="dark")
    planner.open()
    body = planner.page.locator("body")
    expect(body).to_have_css("background-color", "rgb(14, 18, 25)")
    planner.button("Theme: auto").click()
    planner.page.reload()
    expect(planner.button("Theme: light")).to_be_visible()
    expect(body).to_have_css("background-color", "rgb(244, 246, 249)")


def test_the_page_carries_on_after_an_outage(planner, service):
    planner.open()
    planner.pick_example("small")
    job_id = service.wait(service.submit(load_example("small")))["id"]
    planner.context.set_offline(True)
    planner.page.evaluate("(id) => { location.hash = `#/jobs/${id}`; }", job_id)
    planner.sees("The service does not answer.")
    planner.context.set_offline(False)
    planner.sees_status("Done")
    expect(planner.main).not_to_contain_text("does not answer")
    planner.errors[:] = [error for error in planner.errors if "DISCONNECTED" not in error]


def test_an_api_key_is_asked_for_and_sent(visit, tmp_path):
    key = "a-key-for-this-test-0123456789"
    # With no worker the job stays queued, which is all that this needs.
    with Cluster(tmp_path, api_keys=key) as cluster:
        planner = visit(cluster.add_api().url)
        planner.open()
        dialog = planner.page.get_by_role("dialog")
        for message, entered in (("needs an API key", "wrong"), ("did not accept", key)):
            expect(dialog.filter(has_text=message)).to_be_visible()
            dialog.get_by_label("Key", exact=True).fill(entered)
            planner.page.keyboard.press("Enter")
        planner.pick_example("small")
        # The browser logs each refusal, and the page has no other way to learn that it needs a key.
        planner.errors[:] = [error for error in planner.errors if "401" not in error]

        planner.run()
        planner.sees("Waiting for a worker")
        assert "Harbour" in planner.download("Request as JSON").path().read_text()
        planner.page.reload()
        planner.button("Stop").click()
        planner.sees("Stopped before there was a result")
        assert planner.page.evaluate("localStorage.length") == 0
        planner.page.close()
