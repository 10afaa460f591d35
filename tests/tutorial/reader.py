"""Follows docs/tutorial.md as a reader would, but on free ports.

The page's fenced blocks are its steps: `sh` is a command, `text` what that prints, and `text watch` what
`meetpass watch` prints next. There a line "..." stands for any lines.
"""

import asyncio
import os
import re
import shlex
import shutil
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from subprocess import DEVNULL, PIPE
from typing import NamedTuple

from typer.testing import CliRunner

from daemon.addresses import LOOPBACK
from daemon.mqtt.embedded import free_port
from meetpass.cli import app
from tests.support.live import COMMAND, PATIENCE
from tests.support.paths import DOCS, EXAMPLES

PAGE = DOCS / "tutorial.md"
_STEP = re.compile(r"^```(?P<kind>[^\n]*)\n(?P<text>.*?)^```$|^!\[[^\n]*\]\((?P<picture>[^)]*)\)$", re.M | re.S)


class Step(NamedTuple):
    kind: str
    text: str


def steps():
    for found in _STEP.finditer(PAGE.read_text(encoding="utf-8")):
        if found["picture"]:
            yield Step("picture", found["picture"])
        else:
            yield Step(found["kind"], found["text"])


def _lines(text):
    return [line.rstrip() for line in text.splitlines()]


class Reader:
    def __init__(self, terminals):
        self._terminals = terminals
        self.http = f"{LOOPBACK}:{free_port()}"
        self._broker_port = free_port()
        self._environment = os.environ | {
            "MEETPASS_HTTP": self.http,
            "MEETPASS_EMBEDDED_PORT": str(self._broker_port),
            "PYTHONIOENCODING": "utf-8",
            "no_proxy": LOOPBACK,
        }
        self._printed = ""
        self._watch = None

    async def follow(self, step):
        text = step.text.replace(f"{LOOPBACK}:8080", self.http)
        text = text.replace(f"{LOOPBACK}:1883", f"{LOOPBACK}:{self._broker_port}")
        match step.kind:
            case "sh":
                await self._enter(shlex.split(text.replace("\\\n", "")))
            case "text":
                assert _lines(self._printed) == _lines(text), f"the command printed:\n{self._printed}"
            case "text watch":
                await self._read_watch(_lines(text))
            case _:
                assert step.kind == "picture"

    async def _read_watch(self, lines):
        may_skip = False
        for line in lines:
            if line.strip() == "...":
                may_skip = True
                continue
            printed = await self._next_line(self._watch.stdout)
            while may_skip and printed != line:
                printed = await self._next_line(self._watch.stdout)
            assert printed == line, f"watch printed {printed!r}, and the page has {line!r}"
            may_skip = False

    async def _enter(self, words):
        match words:
            case ["meetpass", "run", *_]:
                await self._start_daemon(words[1:])
            case ["meetpass", "watch", *_]:
                self._watch = await self._start(words[1:], stdout=PIPE)
            case ["meetpass", *arguments]:
                # In this process, which saves a start each.
                result = CliRunner().invoke(app, arguments, catch_exceptions=False)
                assert result.exit_code == 0
                self._printed = result.output
            case _:
                assert words[:2] == ["curl", f"http://{self.http}/api/events"]
                curl = await asyncio.create_subprocess_exec(*words, stdout=PIPE, stderr=DEVNULL, env=self._environment)
                printed, _ = await curl.communicate()
                self._printed = printed.decode()
                assert self._printed.startswith('{"accepted"')

    async def _start_daemon(self, arguments):
        daemon = await self._start(arguments, stderr=PIPE)
        while '"event":"plan"' not in await self._next_line(daemon.stderr):
            pass

    async def _start(self, arguments, **pipes):
        process = await asyncio.create_subprocess_exec(*COMMAND, *arguments, env=self._environment, **pipes)
        self._terminals.push_async_callback(_stop, process)
        return process

    async def _next_line(self, stream):
        async with asyncio.timeout(PATIENCE):
            line = await stream.readline()
        assert line, "the process has ended"
        return line.decode().rstrip()


async def _stop(process):
    with suppress(ProcessLookupError):
        process.terminate()
    await process.communicate()


@asynccontextmanager
async def reading():
    """In the working folder, which gets a copy of the examples."""
    shutil.copytree(EXAMPLES, "examples")
    async with AsyncExitStack() as terminals:
        yield Reader(terminals)
