"""meetpass record"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, BinaryIO

import typer

from meetpass.commands.options import Config, finite
from meetpass.commands.run import until_signalled
from models.errors import InputError, MeetpassError
from models.formats import recording
from models.formats.documents import validated

if TYPE_CHECKING:
    from daemon.feeds.settings import FeedSettings
    from daemon.settings import Settings


def record(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="A recording to begin or continue.")],
    line: Annotated[str | None, typer.Option(help="Also record this line's events.")] = None,
    url: Annotated[str | None, typer.Option(help="Poll this, instead of the feeds in the settings.")] = None,
    topic: Annotated[str | None, typer.Option(help="Listen to this, instead of the feeds in the settings.")] = None,
    form: Annotated[
        str | None, typer.Option("--format", metavar="gtfs-rt|siri-et|digitraffic", help="For --url or --topic.")
    ] = None,
    interval: Annotated[float, typer.Option(metavar="SECONDS", help="Between polls of --url.")] = 30,
    broker: Annotated[str | None, typer.Option(metavar="mqtt://HOST:PORT", show_default="as in the settings")] = None,
    seconds: Annotated[float | None, typer.Option(min=0, max=1e9, callback=finite, show_default="until Ctrl-C")] = None,
    config: Config = None,
) -> None:
    """Save live messages, for `simulate --recording` and `import events`."""
    from daemon.feeds.settings import FeedSettings
    from daemon.settings import load_settings

    settings = load_settings(config, broker=broker)
    feeds = [feed for feed in settings.feeds if not feed.file and (line is None or feed.line in (None, line))]
    if url or topic:
        given = {"name": form or "feed", "format": form, "url": url, "topic": topic, "interval": interval}
        feeds = [
            validated(
                FeedSettings, {key: value for key, value in given.items() if value is not None}, "the options given"
            )
        ]
    if not feeds and line is None:
        raise InputError("there is nothing to record; give --line, --url or --topic, or settings with feeds")
    if output.is_file() and output.stat().st_size and not recording.is_recording(output):
        raise InputError(f"{output}: it exists, and is not a recording")
    try:
        with output.open("ab", buffering=0) as file:
            # A recorder that was killed may have left half a line.
            file.write(b"\n" if file.tell() else recording.header())
            counts: list[int] = []
            asyncio.run(until_signalled(_record(_streams(settings, feeds, line), file, seconds, counts)))
    except OSError as error:
        raise MeetpassError(f"{output}: cannot be written: {error.strerror}") from None
    typer.echo(f"{output}: {len(counts)} messages, {sum(counts)} bytes.", err=True)


_Streams = list[tuple[str, Any, AsyncIterator[bytes]]]


def _streams(settings: "Settings", feeds: list["FeedSettings"], line: str | None) -> _Streams:
    from daemon.addresses import BrokerAddress
    from daemon.feeds.sources import poll, subscribe
    from daemon.mqtt.topics import Topics

    def report(problem: str | None) -> None:
        if problem:
            typer.echo(f"meetpass: {problem}; trying on", err=True)

    streams: _Streams = []
    for feed in feeds:
        address = BrokerAddress.parse(feed.broker) if feed.broker else settings.broker_address()
        streams.append(
            (feed.name, feed.format, subscribe(address, feed.topic, report) if feed.topic else poll(feed, report))
        )
    if line is not None:
        streams.append(("events", "events", subscribe(settings.broker_address(), f"{Topics(line).events}/#", report)))
    return streams


async def _record(streams: _Streams, file: BinaryIO, seconds: float | None, counts: list[int]) -> None:
    from daemon.mqtt.client import stoppable

    async def save(source: str, form: Any, stream: AsyncIterator[bytes]) -> None:
        last = None
        async for payload in stream:
            if payload != last:
                file.write(recording.line_of(recording.Recorded(datetime.now(UTC), source, form, last := payload)))
                counts.append(len(payload))

    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await asyncio.gather(*(stoppable(save(*stream)) for stream in streams))
