"""Headings, numbers and times as people type them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date

from models.errors import InputError
from models.railway.map.clock import DAY, HOUR

_HEADINGS = {
    "train": "train, train id, train no, train nr, train number, number, no, service, trip, trip id, "
    "zug, zugnummer, tren, tog, juna",
    "station": "station, stations, station id, station name, stop id, location, place, "
    "bahnhof, estacion, stasjon, gare, asema",
    "arrival": "arrival, arrival time, arr, arrive, arrives, a, an, ankunft, llegada, ankomst, arrivee",
    "departure": "departure, departure time, dep, depart, departs, d, ab, abfahrt, salida, avgang",
    "time": "time",
    "stop": "stop, stops, stopping",
    "track": "track, platform, gleis, via, spor, voie",
    "sequence": "sequence, seq, order, stop sequence",
    "kind": "kind, type, train type, category",
    "weight": "weight",
    "length": "length, train length",
    "id": "id, code",
    "name": "name",
    "km": "km, kilometre, kilometer, kilometres, kilometers, distance, pk",
    "tracks": "tracks, station tracks, number of tracks",
    "section_tracks": "section tracks, line tracks, tracks to next",
    "line": "line, branch",
    "lat": "lat, latitude",
    "lon": "lon, lng, longitude",
}
_MEANINGS = {heading: meaning for meaning, headings in _HEADINGS.items() for heading in headings.split(", ")}
TIME_COLUMNS = ("arrival", "departure", "time")
_NOTHING = frozenset(
    {"", "-", "--", "---", "\u2013", "\u2014", ".", "..", "...", "\u2026", "n/a", "na", "null", "none"}
)
# What marks a station that a train passes.
PASSES = frozenset({"|", "pass", "passes", "\u2502", "\u2193", "\u2191"})
_YES = frozenset({"yes", "y", "true", "1", "x", "ja", "si", "s\u00ed", "oui", "stop"})
_NO = frozenset({"no", "n", "false", "0", "nein", "nei", "non", "pass"})

# 8:05, 08.05.30, 8h05 or 8:05 pm.
_CLOCK = re.compile(r"(\d{1,2}) ?[:.,h] ?([0-5]\d)(?:[:.]([0-5]\d)(?:[.,]0+)?)? ?(?:([ap])\.? ?m\.?|h|uhr)?")
# 0805.
_DIGITS = re.compile(r"(\d{1,2})([0-5]\d)")
# 8.05, with too many hours to be a share of a day.
_DOTTED = re.compile(r"(?![01][.,])\d{1,2}[.,][0-5]\d([.:]\d\d)?")
# 8.5.
_ONE_DECIMAL = re.compile(r"(\d{1,2})[.,](\d)")
_DATED = re.compile(r"(\d{4}-\d\d-\d\d)[ t](.+)")
# What could be a share of a day, and what can only be one.
_FRACTION = re.compile(r"[01](?:[.,]\d+)?")
_LONG_FRACTION = re.compile(r"[01][.,]\d{4,}")
_MOST_HOURS = 47


def fold(text: str) -> str:
    """The same for two spellings of a name that differ only in case, width, spaces or a last full stop."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).removesuffix(".")


def train_number(text: str) -> str:
    """A spreadsheet writes 101 as 101.0 once it has taken it for a number."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text)


def meaning(heading: str) -> str | None:
    """Our name for a column, whatever the heading's case, accents, punctuation and remarks in brackets."""
    plain = "".join(c for c in unicodedata.normalize("NFD", heading.casefold()) if not unicodedata.combining(c))
    words = re.sub(r"\(.*?\)|\[.*?\]|[\W_]+", " ", plain).split()
    return _MEANINGS.get(" ".join(words))


def is_blank(text: str) -> bool:
    return text.casefold() in _NOTHING


def truth(text: str) -> bool:
    word = text.casefold()
    if word not in _YES | _NO:
        raise InputError(f"{text!r} is neither yes nor no")
    return word in _YES


def number(text: str) -> float:
    """With a decimal point or comma. 12+300 is the railway's way to write km 12.3."""
    plain = text.casefold().replace("\u2212", "-")
    plain = re.sub(r"[\s']|k?m$", "", plain)
    plain = re.sub(r"(?<=\d)\+(?=\d{3}$)", ".", plain)
    if "," in plain and "." in plain:
        thousands_mark = min(",.", key=plain.rindex)
        plain = plain.replace(thousands_mark, "")
    if not re.fullmatch(r"[+-]?(\d{1,9}([.,]\d*)?|[.,]\d+)(e[+-]?0?\d)?", plain):
        raise InputError(f"{text!r} is not a number")
    return float(plain.replace(",", "."))


def whole(text: str) -> int:
    value = number(text)
    if value != int(value):
        raise InputError(f"{text!r} is not a whole number")
    return int(value)


class Times:
    """Reads the times of one table.

    0.25 is 00:25 to a planner and 06:00 to a spreadsheet. The table's other times say which is meant.
    """

    def __init__(self, texts: Iterable[str], day: date) -> None:
        own = set(texts)
        self._day = day
        self._has_fractions = any(_LONG_FRACTION.fullmatch(text) for text in own)
        self._has_dotted = any(_DOTTED.fullmatch(text) for text in own)

    def seconds(self, text: str) -> int:
        """From the start of the service day."""
        plain = text.casefold().removeprefix("'")
        if match := _DATED.fullmatch(plain):
            day, time = match.groups()
            return self._days(day) * DAY + self.seconds(time)
        if _FRACTION.fullmatch(plain) and self._is_share_of_a_day(plain, text):
            return _from_fraction(plain)
        if match := _CLOCK.fullmatch(plain):
            return _from_clock(match, text)
        if match := _DIGITS.fullmatch(plain):
            hours, minutes = map(int, match.groups())
            if hours <= _MOST_HOURS:
                return hours * HOUR + minutes * 60
        if match := _ONE_DECIMAL.fullmatch(plain):
            before, after = match.groups()
            raise InputError(f"{text!r} could be {before}:{after}0 or a decimal number; write it with a colon")
        raise InputError(f"{text!r} is not a time such as 8:05, 08.05 or 8:05:30")

    def _is_share_of_a_day(self, plain: str, text: str) -> bool:
        """Raises InputError if the table has times of both kinds, or of neither."""
        if _LONG_FRACTION.fullmatch(plain):
            return True
        may_be_clock = self._has_dotted and _CLOCK.fullmatch(plain) is not None
        if may_be_clock == self._has_fractions:
            raise InputError(f"{text!r} could be a clock time or a share of a day; write it like 0:25")
        return self._has_fractions

    def _days(self, text: str) -> int:
        try:
            day = date.fromisoformat(text)
        except ValueError:
            raise InputError(f"{text!r} is not a date") from None
        # Spreadsheets give a bare time one of the first days of their calendar.
        if day.year <= 1904 or day == date(1970, 1, 1):
            return 0
        days = (day - self._day).days
        if not 0 <= days <= 2:
            raise InputError(f"the date {text} is not that of --date, {self._day}")
        return days


def _from_clock(match: re.Match[str], text: str) -> int:
    hours_text, minutes, seconds, half_of_day = match.groups()
    hours = int(hours_text)
    if hours > _MOST_HOURS or (half_of_day and hours > 12):
        raise InputError(f"{text!r} has too many hours")
    if half_of_day:
        hours %= 12
    if half_of_day == "p":
        hours += 12
    return hours * HOUR + int(minutes) * 60 + int(seconds or 0)


def _from_fraction(text: str) -> int:
    """A share of a day is taken for a whole minute if it could be one that was rounded to its digits."""
    seconds = float(text.replace(",", ".")) * DAY
    decimals = len(text) - len("0.")
    nearest_minute = 60 * round(seconds / 60)
    if decimals >= 4 and abs(seconds - nearest_minute) <= DAY / 2 / 10**decimals:
        return nearest_minute
    return round(seconds)
