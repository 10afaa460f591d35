"""Makes the README's picture anew, by watching the demo: `python -m tests.tutorial.demo_picture`."""

import asyncio
import signal

from playwright.async_api import async_playwright

from benchmarks.browser import open_page
from tests.support.live import COMMAND
from tests.support.paths import DOCS

_WINDOW = {"width": 1366, "height": 860}
_DEMO = ["demo", "--http", "127.0.0.1:0", "--report", "off", "--pause", "600"]


async def _line_with(text, demo):
    """What the demo says is shown too, since the README quotes it."""
    async for raw in demo.stdout:
        line = raw.decode().rstrip()
        print(line)
        if text in line:
            return line
    raise SystemExit(f"the demo ended without saying {text!r}")


async def _watch(demo, page):
    announcement = await _line_with("Dashboard: ", demo)
    await page.set_viewport_size(_WINDOW)
    await page.goto(announcement.removeprefix("Dashboard: "))
    await _line_with("The clock stands still", demo)
    await page.locator("#options canvas").first.click()
    # The option's plan is fetched, and then drawn.
    await page.wait_for_timeout(3000)
    await page.mouse.move(0, 0)
    await page.screenshot(path=DOCS / "demo.png")


async def _make():
    async with async_playwright() as playwright, open_page(playwright) as page:
        demo = await asyncio.create_subprocess_exec(*COMMAND, *_DEMO, stdout=asyncio.subprocess.PIPE)
        try:
            await _watch(demo, page)
        finally:
            if demo.returncode is None:
                demo.send_signal(signal.SIGINT)
            await demo.wait()


if __name__ == "__main__":
    asyncio.run(_make())
