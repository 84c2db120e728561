"""Frame times of the page's map in headless Chromium, against the real service.

python -m benchmarks.page_map [--customers 10000] [--sites 400] [--frames 240]
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

from tests.support.browser import Planner, chromium
from tests.support.page_problems import nearest_site_evaluation
from tests.support.service import serving

# One input event a frame, through the map's own listeners. `redraw` is the full drawing that
# follows a new plan or the end of a move.
_MEASURE = """async (canvas, [gesture, frames]) => {
  const box = canvas.getBoundingClientRect();
  const at = (k) => ({
    clientX: box.x + box.width * (0.5 + 0.3 * Math.cos(k / 17)),
    clientY: box.y + box.height * (0.5 + 0.3 * Math.sin(k / 11)),
  });
  const key = (key) => new KeyboardEvent("keydown", { key });
  const event = {
    pan: (k) => key(k % 8 < 4 ? "ArrowLeft" : "ArrowRight"),
    zoom: (k) => new WheelEvent("wheel", { deltaY: k % 40 < 20 ? -40 : 40, ...at(k) }),
    hover: (k) => new PointerEvent("pointermove", at(k)),
    redraw: () => key("0"),
  }[gesture];
  const nextFrame = () => new Promise(requestAnimationFrame).then(() => performance.now());
  canvas.dispatchEvent(key("0"));
  await new Promise((resolve) => setTimeout(resolve, 500));
  const times = [];
  let before = await nextFrame();
  for (let k = 0; k < frames; k++) {
    canvas.dispatchEvent(event(k));
    const now = await nextFrame();
    times.push(now - before);
    before = now;
  }
  return times;
}"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--customers", type=int, default=10_000)
    parser.add_argument("--sites", type=int, default=400, help="half of them are open")
    parser.add_argument("--frames", type=int, default=240)
    given = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(Path(folder), concurrency=1) as service,
        chromium() as browser,
    ):
        job = service.wait(service.submit(nearest_site_evaluation(given.customers, given.sites)))
        planner = Planner(browser, service.url)
        planner.open(job["id"])
        expect(planner.map).to_be_visible()
        planner.map.scroll_into_view_if_needed()
        print(f"{given.customers:,} customers, Chromium {browser.version}; 60 Hz is 16.7 ms\n")
        print("| Action | Median frame (ms) | 95th percentile (ms) |\n| --- | --- | --- |")
        for gesture in ("pan", "zoom", "hover", "redraw"):
            times = planner.map.evaluate(_MEASURE, [gesture, given.frames])
            print(f"| {gesture} | {np.median(times):.1f} | {np.percentile(times, 95):.1f} |")
        if planner.errors:
            raise SystemExit(f"The page had errors: {planner.errors}")


if __name__ == "__main__":
    main()
