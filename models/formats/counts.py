"""A column of counts, such as of passengers, in which a comma or a point may mark either decimals or thousands."""

import re
from collections.abc import Iterable

from models.errors import InputError

# 1,250 or 1.250.
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
# By the decimal mark. The other mark, a space or an apostrophe may stand between thousands.
_FORMS = {
    ".": re.compile(r"([0-9]*|[1-9][0-9]{0,2}([,\s'\u2019][0-9]{3})+)(\.[0-9]*)?(e[+-]?[0-9]{1,2})?"),
    ",": re.compile(r"([0-9]*|[1-9][0-9]{0,2}([.\s'\u2019][0-9]{3})+)(,[0-9]*)?(e[+-]?[0-9]{1,2})?"),
}


class Counts:
    """Reads the cells of one column. Whether 1,250 is over a thousand is told by the other cells, or refused."""

    def __init__(self, texts: Iterable[str]) -> None:
        readings = (_possible_marks(_unsigned(text)) for text in set(texts))
        self._decimal_marks = {marks[0] for marks in readings if len(marks) == 1}

    def read(self, text: str, most: int) -> float:
        if not text:
            raise InputError("the cell is empty; write 0 for none")
        digits = _unsigned(text)
        marks = _possible_marks(digits)
        if not marks:
            raise InputError(f"{text!r:.60} is not a number")
        mark = self._mark_of_the_column(text) if _AMBIGUOUS.fullmatch(digits) else marks[0]
        value = float(re.sub(f"[^0-9e+{mark}-]", "", digits).replace(",", "."))
        if value and text.startswith(("-", "\u2212")):
            raise InputError(f"{text:.60} is negative")
        if value > most:
            raise InputError(f"{text:.60} is more than {most}, which is the limit")
        return value

    def _mark_of_the_column(self, text: str) -> str:
        if len(self._decimal_marks) != 1:
            raise InputError(
                f"{text!r} could have a decimal comma or point, or a mark between thousands; "
                "write thousands without a mark, and at most two decimals"
            )
        return min(self._decimal_marks)


def _unsigned(text: str) -> str:
    return re.sub("^[-+\u2212]", "", text.lower())


def _possible_marks(digits: str) -> list[str]:
    """The decimal marks under which it is a number."""
    if not re.match("[.,]?[0-9]", digits):
        return []
    return [mark for mark, form in _FORMS.items() if form.fullmatch(digits)]
