"""Opens zip files, and refuses those that would unpack to too much."""

import io
import zipfile
import zlib

from models.errors import InputError

LARGEST_UNPACKED = 2 << 30
# What zipfile raises for a damaged file.
BROKEN = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError, ValueError)


def open_archive(file: io.BytesIO | str, largest: int = LARGEST_UNPACKED) -> zipfile.ZipFile:
    """A member never yields more than its declared size, so the sum of those is a true limit."""
    try:
        archive = zipfile.ZipFile(file)
    except BROKEN as error:
        raise InputError(f"it cannot be read as a zip file: {getattr(error, 'strerror', None) or error}") from None
    size = sum(member.file_size for member in archive.infolist())
    if size > largest:
        archive.close()
        raise InputError(f"unpacked it has {size >> 20} MiB; the limit is {largest >> 20} MiB")
    return archive
