"""The mark by which meetpass knows its own GTFS-Realtime, so that it never takes that for news.

It is a field of the header, among those that the reference leaves for private use. Other consumers skip it.
"""

from typing import Any

from google.protobuf.unknown_fields import UnknownFieldSet

_FIELD = 9473
# That field's key as protobuf writes it, for a text.
_KEY = b"\x8a\xd0\x04"
_PREFIX = "meetpass "


def mark(header: Any, revision: int) -> None:
    """The field's text is such as "meetpass 7", with the plan's revision."""
    text = f"{_PREFIX}{revision}".encode()
    header.MergeFromString(_KEY + bytes([len(text)]) + text)


def mark_of(header: Any) -> str | None:
    """None if the feed is not ours. Earlier releases had the mark in `feed_version`."""
    fields: Any = UnknownFieldSet(header)
    own = [each.data for each in fields if each.field_number == _FIELD]
    texts = [data.decode(errors="replace") for data in own if isinstance(data, bytes)]
    return next((text for text in [*texts, str(header.feed_version)] if text.startswith(_PREFIX)), None)
