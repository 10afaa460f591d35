"""Text that is not Unicode. A file does not say which code page it has, so a guess is always told.

The libraries that guess have too little to go by in a few station names: of 155 short generated timetables in
Windows-1252, this module reads all, chardet 7.7 at most 132, and charset-normalizer 3.5 only 48. The price is that it
takes 84 of 474 in other code pages for Windows-1252 too (chardet: 11), which is why its warning shows the words.
"""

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
_SYMBOL_INSIDE_A_WORD = re.compile(r"[^\W\d_][\u2013\u2014\u2026\u201c\u201d\u00b0\u20ac\u00ab\u00bb][a-z]")
_SAMPLED_BYTES = 4_000_000
_SAMPLED_WORDS = 200


def decode_legacy(data: bytes, source: str, first_bad: int) -> str:
    """Reads data in the code page that the user named, or else as Windows-1252 with a warning, or refuses it.

    `first_bad` is the place of the first byte that is not UTF-8.
    """
    line = data.count(b"\n", 0, first_bad) + 1
    if chosen := os.environ.get(VARIABLE):
        try:
            return data.decode(require_known(chosen))
        except UnicodeError:
            raise InputError(f"it is neither UTF-8 nor {chosen}; see line {line}") from None
    readings = _plausible_readings(_words_beyond_ascii(data))
    text = _decoded(data, "cp1252")
    if "cp1252" in readings and text is not None:
        example = ", ".join(readings["cp1252"][:3])
        told = f"{source}: it is not UTF-8, and was read as Windows-1252: {example}. If that is wrong, give --encoding"
        warnings.warn(InputWarning(told), stacklevel=2)
        return text
    refusal = f"line {line}: it is not UTF-8; save it so, or name its code page with --encoding"
    if readings:
        options = [f"{name} reads {words[0]}" for name, words in readings.items()]
        refusal += f" ({'; '.join(options[:3])})"
    raise InputError(refusal)


def require_known(name: str) -> str:
    """Python's own name for a text encoding."""
    try:
        b"a".decode(name, "ignore")
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise InputError(f"{name!r} is not an encoding such as cp1250 or latin-1") from None


def _words_beyond_ascii(data: bytes) -> list[bytes]:
    """A sample of the words that read differently in each code page, each once."""
    words: list[bytes] = []
    for row in data[:_SAMPLED_BYTES].split(b"\n"):
        if not row.isascii():
            words += [word for word in re.split(rb"[^A-Za-z\x80-\xff]+", row) if not word.isascii()]
    return list(dict.fromkeys(words))[:_SAMPLED_WORDS]


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _plausible_readings(words: list[bytes]) -> dict[str, list[str]]:
    """The words as they read in each code page in which all of them look like words."""
    readings = {}
    for encoding in _CANDIDATES:
        try:
            texts = [word.decode(encoding) for word in words]
        except UnicodeError:
            continue
        if texts and all(map(_looks_like_words, texts)):
            readings[encoding] = texts
    return readings


def _looks_like_words(text: str) -> bool:
    if _SYMBOL_INSIDE_A_WORD.search(text):
        return False
    return all(_looks_like_a_word(word) for word in re.split(f"[{_PUNCTUATION}]", text) if word)


def _looks_like_a_word(word: str) -> bool:
    """In the wrong code page, names get symbols, capitals in their middle, or nothing but accented letters."""
    latin = [letter for letter in word if unicodedata.name(letter, "").startswith("LATIN")]
    accented = [letter for letter in latin if not letter.isascii()]
    has_capitals_inside = not word.isupper() and any(letter.isupper() and not letter.isascii() for letter in word[1:])
    mixes_alphabets = 0 < len(latin) < len(word)
    is_mostly_accented = len(accented) > max(2, min(len(word) - 1, 0.8 * len(word)))
    return word.isalpha() and not (has_capitals_inside or mixes_alphabets or is_mostly_accented)
