"""Remake report.png: plan the example day, and photograph the top of its report.

Needs playwright and pillow, and chromium on the PATH.
"""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

HERE = Path(__file__).resolve().parent
FARM = HERE.parents[1] / "examples" / "day.geojson"
LIMITS = ("--set", "crew.size=1", "--set", "batteries.count=6")
WINDOW = {"width": 1280, "height": 680}


def main() -> None:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        sys.exit("There is no chromium on the PATH. Install it.")
    with tempfile.TemporaryDirectory() as out, sync_playwright() as playwright:
        command = [sys.executable, "-m", "sprayswarm_planner", "plan", str(FARM), "--out", out]
        subprocess.run([*command, *LIMITS], check=True)
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        page = browser.new_page(viewport=WINDOW, offline=True)
        page.goto(Path(out, "report.html").as_uri())
        bottom = page.locator("#map-section").evaluate("map => map.getBoundingClientRect().bottom")
        top = {"x": 0, "y": 0, "width": WINDOW["width"], "height": bottom + 24}
        picture = Image.open(io.BytesIO(page.screenshot(clip=top, full_page=True)))
    small = picture.convert("RGB").quantize(255, dither=Image.Dither.NONE)
    small.save(HERE / "report.png", optimize=True)


if __name__ == "__main__":
    main()
