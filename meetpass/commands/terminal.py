"""Writing to the terminal. Names come from users, so nothing in them is markup or a control code."""

from typing import TYPE_CHECKING

from rich.console import Console
from rich.table import Table

from models.formats.text import printable

if TYPE_CHECKING:
    from models.reports.sheets import Sheet


def console() -> Console:
    """Standard output. Into a file or a pipe, long lines are not wrapped."""
    own = Console(markup=False, highlight=False, emoji=False)
    if not own.is_terminal:
        own.width = 1000
    return own


def say(to: Console, text: str, style: str | None = None) -> None:
    to.print(printable(text), style=style, soft_wrap=True)


def as_table(sheet: "Sheet") -> Table:
    table = Table(*sheet.headings, box=None, pad_edge=False)
    for row in sheet.rows:
        table.add_row(*(printable(str(cell)) for cell in row))
    return table


def show_sheet(to: Console, sheet: "Sheet") -> None:
    say(to, sheet.title, "bold")
    to.print(as_table(sheet))
