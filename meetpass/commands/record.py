"""`meetpass record`: saves the messages of live feeds, and a line's events, as they come."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, BinaryIO, NamedTuple

import typer

from meetpass.commands.options import Config, finite
from meetpass.commands.signals import until_signalled
from models.errors import InputError, MeetpassError
from models.formats import recording
from models.formats.documents import validated

if TYPE_CHECKING:
    from daemon.feeds.settings import FeedSettings
    from daemon.settings import Settings


class _Stream(NamedTuple):
    """Messages from one source, with the name and the format under which they are saved."""

    source: str
    form: Any
    payloads: AsyncIterator[bytes]


def record(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="A recording to begin or continue.")],
    line: Annotated[str | None, typer.Option(help="Also record this line's events.")] = None,
    url: Annotated[str | None, typer.Option(help="Poll this, instead of the feeds in the settings.")] = None,
    topic: Annotated[str | None, typer.Option(help="Listen to this, instead of the feeds in the settings.")] = None,
    form: Annotated[
        str | None, typer.Option("--format", metavar="|".join(recording.FEED_FORMATS), help="For --url or --topic.")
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
        options = {"name": form or "feed", "format": form, "url": url, "topic": topic, "interval": interval}
        given = {key: value for key, value in options.items() if value is not None}
        feeds = [validated(FeedSettings, given, "the options given")]
    if not feeds and line is None:
        raise InputError("there is nothing to record; give --line, --url or --topic, or settings with feeds")
    if output.is_file() and output.stat().st_size and not recording.is_recording(output):
        raise InputError(f"{output}: it exists, and is not a recording")
    sizes: list[int] = []
    try:
        with output.open("ab", buffering=0) as file:
            # A recorder that was killed may have left half a line.
            file.write(b"\n" if file.tell() else recording.header())
            streams = _streams(settings, feeds, line)
            asyncio.run(until_signalled(_record(streams, file, seconds, sizes)))
    except OSError as error:
        raise MeetpassError(f"{output}: cannot be written: {error.strerror}") from None
    typer.echo(f"{output}: {len(sizes)} messages, {sum(sizes)} bytes.", err=True)


def _streams(settings: "Settings", feeds: list["FeedSettings"], line: str | None) -> list[_Stream]:
    from daemon.addresses import BrokerAddress
    from daemon.feeds.sources import poll, subscribe
    from daemon.mqtt.topics import Topics

    def report(problem: str | None) -> None:
        if problem:
            typer.echo(f"meetpass: {problem}; trying on", err=True)

    streams = []
    for feed in feeds:
        address = BrokerAddress.parse(feed.broker) if feed.broker else settings.broker_address()
        payloads = subscribe(address, feed.topic, report) if feed.topic else poll(feed, report)
        streams.append(_Stream(feed.name, feed.format, payloads))
    if line is not None:
        payloads = subscribe(settings.broker_address(), f"{Topics(line).events}/#", report)
        streams.append(_Stream("events", "events", payloads))
    return streams


async def _record(streams: list[_Stream], file: BinaryIO, seconds: float | None, sizes: list[int]) -> None:
    """Adds the size of each message to `sizes`, which outlives a Ctrl-C. A message that repeats is saved once."""
    from daemon.mqtt.client import stoppable

    async def save(stream: _Stream) -> None:
        last = None
        async for payload in stream.payloads:
            if payload == last:
                continue
            last = payload
            message = recording.Recorded(datetime.now(UTC), stream.source, stream.form, payload)
            file.write(recording.line_of(message))
            sizes.append(len(payload))

    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await asyncio.gather(*(stoppable(save(stream)) for stream in streams))
