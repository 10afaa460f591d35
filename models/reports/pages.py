"""Reports as HTML pages that need no other file."""

import base64
from collections.abc import Sequence
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from models.formats.text import printable
from models.railway.map.wording import Wording, rounded
from models.reports.corridors import Corridors
from models.reports.day import Day
from models.reports.sheets import Sheet, train_sheet

_MOST_DIAGRAMS = 6
_TEMPLATES = Environment(
    loader=PackageLoader("models.reports"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    finalize=lambda value: printable(value) if type(value) is str else value,
)


class Story(NamedTuple):
    """An incident, and what was done about it."""

    heading: str
    lines: list[str]


class Plot(NamedTuple):
    # What it shows, for those who cannot see it.
    description: str
    svg: bytes

    @property
    def encoded(self) -> str:
        return base64.b64encode(self.svg).decode()


class Part(NamedTuple):
    """A stretch of a chapter: words, then a plot, then a table. A folded table is opened with a click."""

    text: str = ""
    plot: Plot | None = None
    sheet: Sheet | None = None
    is_folded: bool = False


class Chapter(NamedTuple):
    title: str
    parts: list[Part]


def chapters_page(title: str, about: str, findings: Sequence[str], chapters: Sequence[Chapter]) -> bytes:
    template = _TEMPLATES.get_template("chapters.html")
    return template.render(title=title, about=about, findings=findings, chapters=chapters).encode()


def sheet_page(day: Day, sheet: Sheet) -> bytes:
    return _TEMPLATES.get_template("sheet.html").render(title=sheet.title, about=_about(day), sheet=sheet).encode()


def day_page(
    day: Day, summaries: Sequence[Sheet] = (), stories: Sequence[Story] = (), remarks: Sequence[str] = ()
) -> bytes:
    from models.reports.diagram import draw  # Matplotlib takes half a second to load.

    words, corridors = Wording(day.map), Corridors(day.map).offered()
    late = sorted((train for train in day.revision.plan.trains if train.delay), key=lambda train: -train.delay)
    causes = {train.id: [wait for wait in day.advice.waits if wait.train == train.id] for train in late}
    rows: list[list[str | int]] = []
    for train in late if day.planned else ():
        longest = max(causes[train.id], key=lambda wait: wait.seconds, default=None)
        rows.append([train.id, rounded(train.delay), " ".join([longest.text, *longest.chain[-1:]]) if longest else ""])
    page = _TEMPLATES.get_template("day.html").render(
        title=f"Line {day.map.line}",
        about=_about(day),
        remarks=remarks,
        summaries=[
            *summaries,
            *[Sheet("Late trains", ["Train", "Late at the end", "Longest wait"], rows)] * bool(rows),
        ],
        diagrams=[(c.name, base64.b64encode(draw(day, c, "svg")).decode()) for c in corridors[:_MOST_DIAGRAMS]],
        left_out=[corridor.name for corridor in corridors[_MOST_DIAGRAMS:]],
        notices=[notice.text for notice in day.revision.plan.notices],
        stories=stories or [Story(f"{words.clock(each.time)}  {each.text}", []) for each in day.advice.incidents],
        sheets=[train_sheet(day, name) for name in day.revision.runs],
    )
    return page.encode()


def _about(day: Day) -> str:
    plan, running_map = day.revision.plan, day.map
    facts = [str(running_map.service_date), f"{len(plan.trains)} trains"]
    facts += [f"revision {plan.revision}", f"cost {plan.cost:,}"] if day.planned else []
    return f"{', '.join(facts)}. {running_map.note or ''}"
