"""Finding a message's reader, unpacking it, and its size."""

import gzip
import inspect

import pytest

from models.errors import InputError
from models.feeds.reading import guess_format, read_snapshot, reader_of
from models.formats.recording import FEED_FORMATS
from tests.support.samples import ZONE


@pytest.mark.parametrize("form", FEED_FORMATS)
def test_each_format_has_a_reader(form):
    assert list(inspect.signature(reader_of(form)).parameters) == ["payload", "zone"]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_message_may_be_exactly_as_large_as_the_limit_when_unpacked(pack):
    payload = pack(b"[]".ljust(100))
    assert read_snapshot("digitraffic", payload, ZONE, largest=100).journeys == []
    with pytest.raises(InputError, match="more than 99 bytes"):
        read_snapshot("digitraffic", payload, ZONE, largest=99)


@pytest.mark.parametrize(("form", "mebibytes"), [("gtfs-rt", 8), ("siri-et", 32), ("digitraffic", 32)])
def test_each_format_has_its_own_limit(form, mebibytes):
    with pytest.raises(InputError, match=f"more than {mebibytes * 1024 * 1024} bytes"):
        read_snapshot(form, bytes(mebibytes * 1024 * 1024 + 1), ZONE)


def test_a_damaged_gzip_is_refused():
    with pytest.raises(InputError, match="cannot be unpacked"):
        read_snapshot("siri-et", b"\x1f\x8bnonsense", ZONE)


@pytest.mark.parametrize(
    ("payload", "form"),
    [
        (b"<Siri/>", "siri-et"),
        (b"\xef\xbb\xbf \r\n<Siri/>", "siri-et"),
        ("<Siri/>".encode("utf-16"), "siri-et"),
        ("<Siri/>".encode("utf-16-be"), "siri-et"),
        (b"{}", "digitraffic"),
        (b"\n[\n\t{}]", "digitraffic"),
        (b" [\n\0", "digitraffic"),
        (b"\n[]", "digitraffic"),
        # Headers of 60 and 91 bytes, whose lengths read as brackets.
        (b"\n<\n\x032.0", "gtfs-rt"),
        (b"\n[\n\x032.0", "gtfs-rt"),
        (b'header { gtfs_realtime_version: "2.0" }', "gtfs-rt"),
    ],
)
def test_a_saved_message_is_known_by_its_start(payload, form):
    assert guess_format(payload) == form
