"""Reads users' text files, however their editor saved them, and writes ours whole or not at all."""

import codecs
import os
import re
from pathlib import Path

from models.errors import InputError
from models.formats.encodings import VARIABLE, decode_legacy, require_known

LARGEST_FILE = 100 << 20
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def use_encoding(name: str | None) -> None:
    """Names the code page of files that are not Unicode, for this process and those that it starts."""
    if name:
        os.environ[VARIABLE] = require_known(name)


def decode(data: bytes, source: str) -> str:
    """Text in any Unicode encoding or a code page, with plain line ends. `source` names it in a warning."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked(data[:400])
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"line {line}: it begins as {encoding.upper()}, but does not go on so") from None
        text = decode_legacy(data, source, error.start)
    # Excel for Mac ends lines with a bare carriage return, and some exports double it.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _unmarked(start: bytes) -> str:
    """Digits and punctuation show UTF-16 by their zero bytes, even without a mark."""
    zeros_first = start[::2].count(0)
    zeros_second = start[1::2].count(0)
    pairs = len(start) // 2
    if 8 * max(zeros_first, zeros_second) <= pairs:
        return "utf-8"
    return "utf-16-be" if zeros_first > zeros_second else "utf-16-le"


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            _require_small(path, os.fstat(file.fileno()).st_size)
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    # A pipe has no size until it has been read.
    _require_small(path, len(data))
    return data


def _require_small(path: Path, size: int) -> None:
    if size > LARGEST_FILE:
        raise InputError(f"{path}: it has more than {LARGEST_FILE >> 20} MiB, which is the limit")


def read_text(path: Path) -> str:
    data = read_bytes(path)
    try:
        return decode(data, str(path))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def require_writable(path: Path, inputs: list[Path | None]) -> None:
    """Fails before the work is done, not after."""
    if path.is_file() and any(source and path.samefile(source) for source in inputs):
        raise InputError(f"{path}: is also an input, and would be overwritten")
    if path.is_dir():
        raise InputError(f"{path}: is a folder; name a file")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: permission denied")


def write_bytes(path: Path, data: bytes) -> None:
    """Writes beside the file and then renames, so that a reader finds all of the old content or all of the new."""
    try:
        if path.is_symlink() or (path.exists() and not path.is_file()):
            path.write_bytes(data)  # Such as /dev/stdout, which must not be replaced.
            return
        scratch = path.with_name(f".{path.name}.{os.getpid()}")
        try:
            scratch.write_bytes(data)
            # Otherwise a power cut can leave the new name on an empty file.
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def printable(text: str) -> str:
    """Without the control characters that would steer a terminal or spoil an XML file."""
    return _CONTROLS.sub("\ufffd", text)
