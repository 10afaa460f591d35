"""Saved messages as the events that a daemon would have made of them."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

from models.errors import InputError
from models.feeds.reading import guess_format, read_snapshot
from models.feeds.translator import Tally, Translator
from models.formats.documents import parse_json
from models.formats.recording import FeedFormat, Recorded, is_recording, read_recording
from models.formats.text import decode, read_bytes
from models.railway.events import parse_event
from models.railway.map.running_map import RunningMap
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.settings import EngineSettings

# When a message was received that is not from a recording.
_UNKNOWN = datetime.min.replace(tzinfo=UTC)


def translate_files(running_map: RunningMap, files: Sequence[Path], form: FeedFormat | None = None) -> list[Tally]:
    """A tally for each message. A file is one message, or a recording; in that, a bad message is only a fault."""
    dispatcher = Dispatcher(running_map, EngineSettings())
    translators: dict[str, Translator] = {}
    tallies = []
    for file in files:
        for message in _messages(file, form):
            if message.source not in translators:
                translators[message.source] = Translator(message.source, dispatcher)
            try:
                tallies.append(_translate(message, dispatcher, translators[message.source]))
            except InputError as error:
                if message.received == _UNKNOWN:
                    raise InputError(f"{file}: {error}") from None
                tallies.append(Tally(faults=[f"the message of {message.received:%H:%M:%S}: {error}"]))
    return tallies


def _messages(file: Path, form: FeedFormat | None) -> Iterator[Recorded]:
    if is_recording(file):
        yield from read_recording(file)
    else:
        payload = read_bytes(file)
        form = form or guess_format(payload)
        yield Recorded(_UNKNOWN, source=form, format=form, payload=payload)


def _translate(message: Recorded, dispatcher: Dispatcher, translator: Translator) -> Tally:
    day = dispatcher.map.day
    if message.format == "events":
        return _take_events(message.payload, dispatcher)
    now = dispatcher.ledger.latest
    if message.received != _UNKNOWN:
        now = int(message.received.timestamp()) - day.epoch
    snapshot = read_snapshot(message.format, message.payload, day.zone)
    if message.received != _UNKNOWN:
        # It may have come by a broker, on which a message can be about one trip alone.
        snapshot.channel = message.source
    return translator.take(snapshot, now, dispatcher.accept)


def _take_events(payload: bytes, dispatcher: Dispatcher) -> Tally:
    """One event, or a list that is taken all or none."""
    data = parse_json(decode(payload, "the message"))
    items = data if isinstance(data, list) and data else [data]
    trial = dispatcher.fork() if len(items) > 1 else dispatcher
    accepted = [trial.accept(parse_event(item)) for item in items]
    dispatcher.become(trial)
    return Tally([event for event in accepted if event])
