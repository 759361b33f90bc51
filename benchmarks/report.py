"""The size of a large farm's report, and the time to open it. Needs chromium on the PATH."""

from __future__ import annotations

import argparse
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from farms import SMALLHOLDER, add_farm_options, farms_of, nearest_in_size
from harness import conclude, heading, row, sprayswarm
from playwright.sync_api import Browser, sync_playwright

BAR_MB = 10
BAR_S = 3
RUNS = 5
PAINTED = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def opening_s(browser: Browser, path: Path) -> float:
    """From a blank tab, with nothing cached, to a painted map."""
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        start_s = time.perf_counter()
        page.goto(path.as_uri())
        page.locator("#scale", has_text="m").wait_for()
        page.evaluate(PAINTED)
        return time.perf_counter() - start_s


def main() -> int:
    parser = add_farm_options(argparse.ArgumentParser(description=__doc__))
    parser.add_argument("farm", nargs="?", type=Path, help="by default, one of about 1,000 fields")
    parser.add_argument("--config", type=Path, default=SMALLHOLDER)
    args = parser.parse_args()
    if not args.farm:
        farms = farms_of(args)
        args.farm = farms[nearest_in_size(farms, SMALLHOLDER, 1000)].path
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        sys.exit("There is no chromium on the PATH. Install it.")
    with tempfile.TemporaryDirectory() as out, sync_playwright() as playwright:
        plan, page = Path(out, "plan.json"), Path(out, "report.html")
        run = sprayswarm(
            "plan", args.farm.resolve(), "--config", args.config.resolve(), "--out", out
        )
        if not page.exists():
            sys.exit(run.errors)
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        times_s = [opening_s(browser, page) for _ in range(RUNS)]
        plan_mb, page_mb = (path.stat().st_size / 1e6 for path in (plan, page))
    median_s = statistics.median(times_s)
    heading("Farm", "plan.json MB", "report.html MB", f"Opens in s, median of {RUNS}", "Slowest")
    row(args.farm.stem, *(f"{n:.2f}" for n in (plan_mb, page_mb, median_s, max(times_s))))
    return conclude(
        {f"under {BAR_MB} MB": page_mb < BAR_MB, f"opens within {BAR_S} s": median_s < BAR_S}
    )


if __name__ == "__main__":
    sys.exit(main())
