"""The tutorial's commands work, and print what the page shows."""

import shutil
from pathlib import Path

import aiohttp
import pytest

from tests.support.paths import DOCS
from tests.tutorial.reader import reading, steps


async def test_a_reader_who_follows_the_page_sees_what_it_shows_and_ends_on_the_timetable():
    if shutil.which("curl") is None:
        pytest.skip("curl is not installed")
    async with reading() as reader, aiohttp.ClientSession() as session:
        for step in steps():
            await reader.follow(step)
        response = await session.get(f"http://{reader.http}/api/plan")
        plan = await response.json()
    assert (plan["applied"], plan["cost"], plan["notices"]) == (4, 0, [])
    assert Path("valley.png").read_bytes().startswith(b"\x89PNG")


def test_each_picture_is_there_and_small():
    shown = {DOCS / step.text for step in steps() if step.kind == "picture"}
    assert shown == set((DOCS / "tutorial").iterdir())
    assert all(picture.stat().st_size < 120_000 for picture in shown)
