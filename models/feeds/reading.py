"""Hands a feed's message to the reader of its format."""

import zlib
from collections.abc import Callable
from importlib import import_module
from zoneinfo import ZoneInfo

from models.errors import InputError
from models.feeds.updates import Snapshot
from models.formats.recording import LARGEST, FeedFormat

Reader = Callable[[bytes, ZoneInfo], Snapshot]

_GZIP = b"\x1f\x8b"
_MARKS_AND_SPACES = b"\xef\xbb\xbf\xff\xfe \t\r\n"


def reader_of(form: FeedFormat) -> Reader:
    """A reader is loaded when it is first needed. Protobuf is slow to load, and most daemons never need it."""
    read: Reader = import_module(f"models.feeds.readers.{form.replace('-', '_')}").read
    return read


def read_snapshot(form: FeedFormat, payload: bytes, zone: ZoneInfo, largest: int | None = None) -> Snapshot:
    """Raises InputError if the message as a whole cannot be read, or has more than `largest` bytes when unpacked."""
    largest = largest or LARGEST[form]
    if payload.startswith(_GZIP):
        try:
            payload = zlib.decompressobj(wbits=31).decompress(payload, largest + 1)
        except zlib.error as error:
            raise InputError(f"it cannot be unpacked: {error}") from None
    if len(payload) > largest:
        raise InputError(f"the message has more than {largest} bytes, which is the limit")
    return reader_of(form)(payload, zone)


def guess_format(payload: bytes) -> FeedFormat:
    """For a saved message whose format the user has not named."""
    # Protobuf begins with a line feed, the header's length, another line feed and the version's length. The
    # header's length may read as a bracket.
    if payload[:1] == b"\n" and payload[2:3] == b"\n" and payload[3:4] < b"\t":
        return "gtfs-rt"
    start = payload[:200].replace(b"\0", b"").lstrip(_MARKS_AND_SPACES)
    if start.startswith(b"<"):
        return "siri-et"
    if start.startswith((b"{", b"[")):
        return "digitraffic"
    return "gtfs-rt"
