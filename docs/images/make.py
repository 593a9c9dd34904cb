"""Remakes the pictures in this folder by clicking through the simulated example.

python -m docs.images.make
"""

import io
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect

from tests.pages.harness import App, session
from tests.pages.map import Map

HERE = Path(__file__).parent
_WIDTH = 1366


def keep(name: str, png: bytes) -> None:
    """With a palette, a picture takes a third of the room."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(HERE / f"{name}.png", optimize=True)


def photograph(app: App, name: str, height: int) -> None:
    app.page.set_viewport_size({"width": _WIDTH, "height": height})
    app.page.mouse.move(0, 0)
    app.settle().wait_for_timeout(3000)  # charts redraw themselves, and say nothing when they have
    keep(name, app.page.screenshot())


def main() -> None:
    with session() as app:
        page = app.open("data")
        app.button("Try the example").click()
        expect(app.button("Next: Model")).to_be_visible()
        photograph(app, "data", 768)
        app.go("model")
        app.button("Run").click()
        expect(page.get_by_text("Finished:")).to_be_visible()
        photograph(app, "model", 768)
        app.go("components")
        expect(page.get_by_role("heading", name="differ between the groups")).to_be_visible()
        photograph(app, "components", 768)
        Map(app.go("networks"))
        photograph(app, "networks", 768)
        app.go("export")
        app.select("PNG resolution", "150 dpi")
        photograph(app, "export", 768)
        keep("figure", app.download("PNG")[1])


if __name__ == "__main__":
    main()
