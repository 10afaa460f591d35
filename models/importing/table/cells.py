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
_NOTHING = frozenset(
    {"", "-", "--", "---", "\u2013", "\u2014", ".", "..", "...", "\u2026", "n/a", "na", "null", "none"}
)
PASSES = frozenset({"|", "pass", "passes", "\u2502", "\u2193", "\u2191"})
_YES, _NO = (
    {"yes", "y", "true", "1", "x", "ja", "si", "oui", "stop"},
    {"no", "n", "false", "0", "nein", "nei", "non", "pass"},
)

_CLOCK = re.compile(r"(\d{1,2}) ?[:.,h] ?([0-5]\d)(?:[:.]([0-5]\d)(?:[.,]0+)?)? ?(?:([ap])\.? ?m\.?|h|uhr)?")
_DIGITS = re.compile(r"(\d{1,2})([0-5]\d)")
_DATED = re.compile(r"(\d{4}-\d\d-\d\d)[ t](.+)")
_FRACTION = re.compile(r"[01](?:[.,]\d+)?")
_LONG_FRACTION = re.compile(r"[01][.,]\d{4,}")


def fold(text: str) -> str:
    """The same for two spellings of a name that differ only in case, width, spaces or a last full stop."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).removesuffix(".")


def train_number(text: str) -> str:
    """A spreadsheet writes 101 as 101.0 once it has taken it for a number."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text)


def meaning(heading: str) -> str | None:
    plain = "".join(c for c in unicodedata.normalize("NFD", heading.casefold()) if not unicodedata.combining(c))
    words = re.sub(r"\(.*?\)|\[.*?\]|[\W_]+", " ", plain).split()
    return _MEANINGS.get(" ".join(words))


def is_blank(text: str) -> bool:
    return text.casefold() in _NOTHING


def truth(text: str) -> bool:
    word = "si" if text.casefold() == "s\u00ed" else text.casefold()
    if word not in _YES | _NO:
        raise InputError(f"{text!r} is neither yes nor no")
    return word in _YES


def number(text: str) -> float:
    """With a decimal point or comma. 12+300 is the railway's way to write km 12.3."""
    plain = re.sub(r"(?<=\d)\+(?=\d{3}$)", ".", re.sub(r"[\s']|k?m$", "", text.casefold().replace("\u2212", "-")))
    if "," in plain and "." in plain:
        plain = plain.replace(min(",.", key=plain.rindex), "")
    if not re.fullmatch(r"[+-]?(\d{1,9}([.,]\d*)?|[.,]\d+)(e[+-]?0?\d)?", plain):
        raise InputError(f"{text!r} is not a number")
    return float(plain.replace(",", "."))


def whole(text: str) -> int:
    if (value := number(text)) != int(value):
        raise InputError(f"{text!r} is not a whole number")
    return int(value)


class Times:
    """0.25 is 00:25 to a planner and 06:00 to a spreadsheet. The table's other times say which is meant."""

    def __init__(self, texts: Iterable[str], day: date) -> None:
        own = set(texts)
        self._day = day
        self._has_fractions = any(_LONG_FRACTION.fullmatch(text) for text in own)
        self._has_dotted = any(re.fullmatch(r"(?![01][.,])\d{1,2}[.,][0-5]\d([.:]\d\d)?", text) for text in own)

    def seconds(self, text: str) -> int:
        plain = text.casefold().removeprefix("'")
        if dated := _DATED.fullmatch(plain):
            return self._days(dated[1]) * DAY + self.seconds(dated[2])
        if _FRACTION.fullmatch(plain):
            clocklike = bool(_CLOCK.fullmatch(plain))
            if _LONG_FRACTION.fullmatch(plain) or (self._has_fractions and not (clocklike and self._has_dotted)):
                return _from_fraction(plain)
            if not clocklike or self._has_fractions or not self._has_dotted:
                raise InputError(f"{text!r} could be a clock time or a share of a day; write it like 0:25")
        if match := _CLOCK.fullmatch(plain):
            hours, half = int(match[1]), match[4]
            if hours > (12 if half else 47):
                raise InputError(f"{text!r} has too many hours")
            hours = hours % 12 + 12 * (half == "p") if half else hours
            return hours * HOUR + int(match[2]) * 60 + int(match[3] or 0)
        if (match := _DIGITS.fullmatch(plain)) and int(match[1]) < 48:
            return int(match[1]) * HOUR + int(match[2]) * 60
        if match := re.fullmatch(r"(\d{1,2})[.,](\d)", plain):
            raise InputError(f"{text!r} could be {match[1]}:{match[2]}0 or a decimal number; write it with a colon")
        raise InputError(f"{text!r} is not a time such as 8:05, 08.05 or 8:05:30")

    def _days(self, text: str) -> int:
        try:
            day = date.fromisoformat(text)
        except ValueError:
            raise InputError(f"{text!r} is not a date") from None
        # Spreadsheets give a bare time one of the first days of their calendar.
        days = 0 if day.year <= 1904 or day == date(1970, 1, 1) else (day - self._day).days
        if not 0 <= days <= 2:
            raise InputError(f"the date {text} is not that of --date, {self._day}")
        return days


def _from_fraction(text: str) -> int:
    """A share of a day with few digits is only good to a minute."""
    seconds, digits = float(text.replace(",", ".")) * DAY, len(text) - 2
    nearest_minute = 60 * round(seconds / 60)
    return nearest_minute if digits >= 4 and abs(seconds - nearest_minute) <= DAY / 2 / 10**digits else round(seconds)
