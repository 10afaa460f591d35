"""A feed's message, by its format."""

import zlib
from zoneinfo import ZoneInfo

from models.errors import InputError
from models.feeds.digitraffic import read_digitraffic
from models.feeds.siri_et import read_siri_et
from models.feeds.updates import Snapshot
from models.formats.recording import LARGEST, FeedFormat


def read_snapshot(form: FeedFormat, payload: bytes, zone: ZoneInfo, largest: int | None = None) -> Snapshot:
    """Raises InputError if the message as a whole cannot be read."""
    largest = largest or LARGEST[form]
    if payload.startswith(b"\x1f\x8b"):
        try:
            payload = zlib.decompressobj(wbits=31).decompress(payload, largest + 1)
        except zlib.error as error:
            raise InputError(f"it cannot be unpacked: {error}") from None
    if len(payload) > largest:
        raise InputError(f"the message has more than {largest} bytes, which is the limit")
    if form == "siri-et":
        return read_siri_et(payload, zone)
    if form == "digitraffic":
        return read_digitraffic(payload)
    from models.feeds.gtfs_rt import read_gtfs_rt  # Protobuf is slow to load, and most daemons never need it.

    return read_gtfs_rt(payload)


def guess_format(payload: bytes) -> FeedFormat:
    start = payload[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    is_binary = payload[:1] == b"\n" and payload[2:3] == b"\n" and payload[3:4] < b"\t"
    if is_binary or start[:1] not in (b"<", b"{", b"["):
        return "gtfs-rt"
    return "siri-et" if start[:1] == b"<" else "digitraffic"
