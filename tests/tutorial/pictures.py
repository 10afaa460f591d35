"""Makes the tutorial's pictures anew, by following the page: `python -m tests.tutorial.pictures`."""

import asyncio
import shutil
import tempfile
from contextlib import chdir

from playwright.async_api import async_playwright

from benchmarks.browser import open_page
from tests.support.paths import DOCS
from tests.tutorial.reader import reading, steps

_WINDOW = {"width": 1100, "height": 520}


async def _open_dashboard(page, reader):
    await page.set_viewport_size(_WINDOW)
    await page.goto(f"http://{reader.http}/")
    await page.get_by_text("● Live").wait_for()
    for _ in range(3):
        await page.click("#zoom-in")
    # Drags the diagram, so that the morning is in its middle.
    await page.mouse.move(500, 430)
    await page.mouse.down()
    await page.mouse.move(660, 430, steps=4)
    await page.mouse.up()


async def _take(picture, page, reader):
    match picture.stem:
        case "timetable":
            shutil.copy("valley.png", picture)
        case "order":
            await _open_dashboard(page, reader)
            await page.get_by_text("Why", exact=True).first.click()
            await page.screenshot(path=picture)
        case "incidents":
            await page.get_by_role("tab", name="Incidents").click()
            await page.get_by_role("button", name="Lift").nth(1).wait_for()
            panel = await page.locator("aside").bounding_box()
            await page.screenshot(path=picture, clip=panel | {"height": 150})


async def _make_all():
    (DOCS / "tutorial").mkdir(exist_ok=True)
    async with reading() as reader, async_playwright() as playwright, open_page(playwright) as page:
        for step in steps():
            await reader.follow(step)
            if step.kind == "picture":
                await _take(DOCS / step.text, page, reader)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        asyncio.run(_make_all())
