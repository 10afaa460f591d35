"""Recordings of live streams: a header line, and then one JSON object for each message."""

import base64
import warnings
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import BinaryIO, Literal, NamedTuple, get_args

import orjson
from pydantic import AwareDatetime, Base64Bytes, BaseModel, ValidationError

from models.errors import InputError, InputWarning
from models.railway.explain import explain

RECORDING_VERSION = 1
# The live formats. Each has a reader of its name in models/feeds/readers/.
FeedFormat = Literal["gtfs-rt", "siri-et", "digitraffic"]
FEED_FORMATS: tuple[FeedFormat, ...] = get_args(FeedFormat)
# The bytes that one message may have, unless the settings say otherwise.
LARGEST = dict.fromkeys(FEED_FORMATS, 32 << 20)
# Protobuf is much denser than text, and takes much more memory for its size.
LARGEST["gtfs-rt"] = 8 << 20
_MARK = "meetpass_recording"
_LONGEST_LINE = 100 << 20


class Recorded(NamedTuple):
    """One message as it came, with when and from which feed."""

    received: datetime
    source: str
    format: FeedFormat | Literal["events"]
    payload: bytes


class _Line(BaseModel):
    received: AwareDatetime
    source: str
    format: FeedFormat | Literal["events"]
    payload: Base64Bytes


def header() -> bytes:
    return orjson.dumps({_MARK: RECORDING_VERSION}) + b"\n"


def line_of(message: Recorded) -> bytes:
    return orjson.dumps(message._asdict() | {"payload": base64.b64encode(message.payload).decode()}) + b"\n"


def is_recording(path: Path) -> bool:
    with _open(path) as file:
        return _MARK.encode() in file.read(40)


def read_recording(path: Path) -> Iterator[Recorded]:
    """A line that was cut off, as when the recorder was killed, is left out with a warning."""
    with _open(path) as file:
        if file.readline(100).strip().removeprefix(b"\xef\xbb\xbf") != header().strip():
            raise InputError(f"{path}: it is not a recording of version {RECORDING_VERSION}")
        for number, text in enumerate(iter(lambda: file.readline(_LONGEST_LINE), b""), 2):
            try:
                if text.strip():
                    yield Recorded(**dict(_Line.model_validate_json(text)))
            except ValidationError as error:
                if text.rstrip().endswith(b"}"):
                    raise InputError(f"{path}: line {number}: {explain(error, None)}") from None
                warnings.warn(InputWarning(f"{path}: line {number} is cut off, and was left out"), stacklevel=2)


def _open(path: Path) -> BinaryIO:
    try:
        return path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
