"""Makes hero.jpg, run_layers.jpg and compare_curves.png from the demo's scene, and review.jpg.

They are screenshots of the product's reports, so this needs Playwright and Chromium.
"""

import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from backlit.jobs.compare.job import compare
from backlit.jobs.review.job import review
from backlit.jobs.run.demo import save_scene
from backlit.jobs.run.job import run

HERE = Path(__file__).parent
_WIDE = "body { max-width: none } #stage { width: 1280px; outline: none } .tag { zoom: 1.3 }"


def main() -> None:
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        still = save_scene(folder)[1]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1000, "height": 900})

        page.goto(run(still, panel="mini-led", output=folder / "run").files[0].as_uri())
        page.wait_for_selector("body[data-frame]")
        page.locator(".grid").first.screenshot(path=HERE / "run_layers.jpg", quality=85)
        page.set_viewport_size({"width": 1400, "height": 1000})
        page.add_style_tag(content=_WIDE)
        page.locator("#stage").screenshot(path=folder / "hero.png")
        hero = Image.open(folder / "hero.png").convert("RGB").crop((0, 1, 1280, 720))
        hero.save(HERE / "hero.jpg", quality=88, subsampling=0, optimize=True)

        page.set_viewport_size({"width": 1100, "height": 900})
        page.goto(compare(still, panel="mini-led", output=folder / "all").files[0].as_uri())
        page.locator(".grid").screenshot(path=HERE / "compare_curves.png")

        page.set_viewport_size({"width": 1180, "height": 900})
        given = {"methods": ["optimal", "max"], "tests": "stars", "output": folder / "review"}
        page.goto(review(panel="mini-led", **given).files[0].as_uri())
        page.add_style_tag(content=".key { position: static } h2 { border: 0; margin-top: 0 }")
        page.locator("#stars").screenshot(path=HERE / "review.jpg", quality=85)
        browser.close()


if __name__ == "__main__":
    main()
