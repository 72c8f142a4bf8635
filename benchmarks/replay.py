"""Measure the viewer on plan files: the size of the page, the time of a seek, and the cost of a frame.

    python benchmarks/replay.py PLAN... [--publish]

Needs Playwright, and Chromium on the PATH. Prints a Markdown table, and exits with 1 if a target is missed.
"""

import argparse
import random
import shutil
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Page, sync_playwright
from results import Row, add_publish_flag, print_table

from ccmp.api.replay import replay_plan
from ccmp.io.plan.file import read_plan
from ccmp.views.viewer import write_html

MOST_BYTES, LONGEST_SEEK, LONGEST_FRAME = 10_000_000, 1.0, 1 / 60
SEEKS, FRAMES = 20, 300
FLAGS = ["--no-first-run"] + [
    f"--disable-{what}" for what in ("background-networking", "component-update", "sync", "quic")
]
HEADINGS = (
    *("plan", "robots", "page, MB", "holds, h", "export, CPU s", "replay start, CPU s"),
    *("slowest seek, s", "server a seek, CPU s", "frame, CPU ms", "following, CPU ms", "frames a second"),
)
SHOWN = "#stage[aria-busy=false]"

SEEK = """async (share) => {
  const scrubber = document.getElementById("scrubber"), began = performance.now();
  scrubber.value = share * scrubber.max;
  scrubber.dispatchEvent(new Event("input"));
  do await new Promise(requestAnimationFrame);
  while (document.getElementById("stage").ariaBusy === "true");
  return (performance.now() - began) / 1000;
}"""
WATCH = """async (frames) => {
  const began = performance.now();
  for (let frame = 0; frame < frames; frame++) await new Promise(requestAnimationFrame);
  return (performance.now() - began) / 1000;
}"""


def play(page: Page) -> tuple[float, float]:
    """The CPU seconds of the page's main thread for each frame, and the frames a second."""
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def busy() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return next(each["value"] for each in metrics if each["name"] == "TaskDuration")

    page.keyboard.press("Space")
    before, seconds = busy(), page.evaluate(WATCH, FRAMES)
    cost = (busy() - before) / FRAMES
    page.keyboard.press("Space")
    session.detach()
    return cost, FRAMES / seconds


def measure(page: Page, path: Path, html: Path) -> tuple[Row, bool]:
    """A row, and whether it meets the targets."""
    began, plan = time.process_time(), read_plan(path)
    start, end = write_html(plan, html)
    exported, size = time.process_time(), html.stat().st_size
    with replay_plan(path, browser=False) as replay:
        started, moments = time.process_time(), random.Random(0)
        page.goto(replay.url)
        page.wait_for_selector(SHOWN)
        seek = max(page.evaluate(SEEK, moments.random()) for _ in range(SEEKS))
        serving = (time.process_time() - started) / SEEKS
    page.goto(html.as_uri())
    page.wait_for_selector(SHOWN)
    page.select_option("#speed", "10")
    frame, rate = play(page)
    page.keyboard.press("n")
    following, _ = play(page)
    figures = size / 1e6, (end - start) / 3600, exported - began, started - exported, seek, serving
    cells = [f"{each:.2f}" for each in figures] + [f"{1e3 * each:.1f}" for each in (frame, following)]
    met = size <= MOST_BYTES and seek < LONGEST_SEEK and max(frame, following) < LONGEST_FRAME
    return (path.stem, plan.robots, *cells, f"{rate:.0f}"), met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plans", nargs="+", type=Path, metavar="PLAN")
    add_publish_flag(parser)
    options = parser.parse_args()
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        html = Path(folder, "page.html")
        rows, met = zip(*(measure(page, path, html) for path in options.plans), strict=True)
    print_table([HEADINGS, *rows], "replay" if options.publish else None)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
