"""Text that is not Unicode. A file does not say which code page it has, so a guess is always told."""

import codecs
import os
import re
import unicodedata
import warnings

from models.errors import InputError, InputWarning

VARIABLE = "MEETPASS_ENCODING"
# Windows in western Europe comes first, and is the only one that is taken without being asked for.
_CANDIDATES = ("cp1252", "cp1250", "cp1257", "cp1251", "cp1253", "cp850", "mac_roman", "shift_jis", "gbk")
_PUNCTUATION = "\u00a0\u2013\u2014\u2018\u2019\u201c\u201d\u2026\u00b0\u00ab\u00bb\u20ac\u00b7"


def decode_legacy(data: bytes, source: str, first_bad: int) -> str:
    line = data.count(b"\n", 0, first_bad) + 1
    if chosen := os.environ.get(VARIABLE):
        try:
            return data.decode(require_known(chosen))
        except UnicodeError:
            raise InputError(f"it is neither UTF-8 nor {chosen}; see line {line}") from None
    words = list(
        dict.fromkeys(word for row in data[:4_000_000].split(b"\n") if not row.isascii() for word in _words(row))
    )[:200]
    readings = {name: read for name in _CANDIDATES if (read := _read(words, name))}
    if "cp1252" in readings and _read([data], "cp1252", judge=False):
        example = ", ".join(readings["cp1252"][:3])
        warnings.warn(
            InputWarning(
                f"{source}: it is not UTF-8, and was read as Windows-1252: {example}. If that is wrong, give --encoding"
            ),
            stacklevel=2,
        )
        return data.decode("cp1252")
    options = "; ".join(f"{name} reads {read[0]}" for name, read in list(readings.items())[:3])
    raise InputError(
        f"line {line}: it is not UTF-8; save it so, or name its code page with --encoding"
        + (f" ({options})" if options else "")
    )


def require_known(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise InputError(f"{name!r} is not an encoding such as cp1250 or latin-1") from None


def _words(row: bytes) -> list[bytes]:
    return [word for word in re.split(rb"[^A-Za-z\x80-\xff]+", row) if not word.isascii()]


def _read(words: list[bytes], encoding: str, *, judge: bool = True) -> list[str] | None:
    try:
        texts = [word.decode(encoding) for word in words]
    except UnicodeError:
        return None
    return texts if not judge or all(map(_looks_like_words, texts)) else None


def _looks_like_words(text: str) -> bool:
    """In the wrong code page, names get symbols, capitals in their middle, or nothing but accented letters."""
    if re.search(r"[^\W\d_][\u2013\u2014\u2026\u201c\u201d\u00b0\u20ac\u00ab\u00bb][a-z]", text):
        return False
    for word in filter(None, re.split(f"[{_PUNCTUATION}]", text)):
        latin = [letter for letter in word if unicodedata.name(letter, "").startswith("LATIN")]
        accented = sum(not letter.isascii() for letter in latin)
        capitals_inside = not word.isupper() and any(letter.isupper() and not letter.isascii() for letter in word[1:])
        if (
            not word.isalpha()
            or capitals_inside
            or 0 < len(latin) < len(word)
            or accented > max(2, min(len(word) - 1, 0.8 * len(word)))
        ):
            return False
    return True
