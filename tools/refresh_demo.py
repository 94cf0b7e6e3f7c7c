"""Writes maps/demo.html and the README's picture: `python -m tools.refresh_demo`."""

from pathlib import Path

from PIL import Image

import irsgeo
from tests.browser import find_chromium, launched, settle, visit

ROOT = Path(__file__).parents[1]
PAGE, PICTURE = ROOT / "maps" / "demo.html", ROOT / "maps" / "demo.png"
# The blocks around the railway station, where the plan is densest.
VIEW = "map_plan.setView([60.17135, 24.9424], 16.68, { animate: false })"


def main() -> None:
    """Plan the demo, and photograph its page."""
    scenario = irsgeo.load_scenario(ROOT / "scenarios" / "helsinki.toml", {"name": "Helsinki"})
    PAGE.parent.mkdir(exist_ok=True)
    irsgeo.plan(scenario).to_map().save(PAGE)
    with launched(find_chromium()) as browser:
        viewport = {"width": 1360, "height": 800}
        seen = visit(browser, PAGE, viewport=viewport, device_scale_factor=1.5)
        seen.page.evaluate(f"void {VIEW}")
        settle(seen.page)
        seen.page.screenshot(path=PICTURE)
    assert seen.errors == seen.requests == []
    with Image.open(PICTURE) as picture:
        smaller = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2)
    smaller.save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
