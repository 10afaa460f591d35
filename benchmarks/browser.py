"""The machine's own Chromium, headless, at a laptop's size."""

import os
import shutil
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from playwright.async_api import Page, Playwright


def find_chromium() -> str | None:
    return shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


@asynccontextmanager
async def open_page(playwright: Playwright) -> AsyncIterator[Page]:
    # Chromium's sandbox does not start for root.
    browser = await playwright.chromium.launch(executable_path=find_chromium(), chromium_sandbox=os.geteuid() != 0)
    try:
        # Another zone than any line's, so that times shown in the browser's own would be noticed.
        yield await browser.new_page(viewport={"width": 1366, "height": 768}, timezone_id="Pacific/Auckland")
    finally:
        await browser.close()
