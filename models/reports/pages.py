"""Reports as HTML pages that need no other file."""

import base64
from collections.abc import Sequence
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from models.formats.text import printable
from models.railway.map.wording import Wording, rounded
from models.reports.corridors import Corridors
from models.reports.day import Day
from models.reports.remarks import deviations_in_words
from models.reports.sheets import Sheet, train_sheet

_MOST_DIAGRAMS = 6


def _shown(value: object) -> object:
    """Exactly str, since HTML that a template has already made is a subclass, and must stay as it is."""
    return printable(value) if type(value) is str else value


_TEMPLATES = Environment(
    loader=PackageLoader("models.reports"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    finalize=_shown,
)


class Story(NamedTuple):
    """An incident, and what was done about it."""

    heading: str
    lines: list[str]


class Plot(NamedTuple):
    """A picture. `description` says what it shows, for those who cannot see it."""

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
    """A heading of a long report, and what is below it."""

    title: str
    parts: list[Part]


def render(template: str, **values: object) -> str:
    return _TEMPLATES.get_template(template).render(values)


def chapters_page(title: str, about: str, findings: Sequence[str], chapters: Sequence[Chapter]) -> bytes:
    template = _TEMPLATES.get_template("chapters.html")
    return template.render(title=title, about=about, findings=findings, chapters=chapters).encode()


def sheet_page(day: Day, sheet: Sheet) -> bytes:
    return _TEMPLATES.get_template("sheet.html").render(title=sheet.title, about=_about(day), sheet=sheet).encode()


def day_page(
    day: Day, summaries: Sequence[Sheet] = (), stories: Sequence[Story] = (), remarks: Sequence[str] = ()
) -> bytes:
    """The report of a day: summaries, diagrams, notices, incidents and train sheets."""
    from models.reports.diagram import draw  # Matplotlib takes half a second to load.

    corridors = Corridors(day.map).offered()
    own = [_late_trains(day), _other_ways(day), _stock_in_the_way(day)]
    summaries = [*summaries, *(sheet for sheet in own if sheet.rows)]
    if not stories:
        words = Wording(day.map)
        stories = [Story(f"{words.clock(incident.time)}  {incident.text}", []) for incident in day.advice.incidents]
    page = _TEMPLATES.get_template("day.html").render(
        title=f"Line {day.map.line}",
        about=_about(day),
        remarks=remarks,
        summaries=summaries,
        diagrams=[Plot(corridor.name, draw(day, corridor, "svg")) for corridor in corridors[:_MOST_DIAGRAMS]],
        left_out=[corridor.name for corridor in corridors[_MOST_DIAGRAMS:]],
        notices=[notice.text for notice in day.revision.plan.notices],
        stories=stories,
        sheets=[train_sheet(day, name) for name in day.revision.runs],
    )
    return page.encode()


def _late_trains(day: Day) -> Sheet:
    """The latest first, each with its longest wait and the first cause of that."""
    sheet = Sheet("Late trains", ["Train", "Late at the end", "Longest wait"], [])
    if not day.planned:
        return sheet
    late = [train for train in day.revision.plan.trains if train.delay]
    for train in sorted(late, key=lambda train: -train.delay):
        waits = [wait for wait in day.advice.waits if wait.train == train.id]
        cause = ""
        if waits:
            longest = max(waits, key=lambda wait: wait.seconds)
            cause = " ".join([longest.text, *longest.chain[-1:]])
        sheet.rows.append([train.id, rounded(train.delay), cause])
    return sheet


def _other_ways(day: Day) -> Sheet:
    sheet = Sheet("Other routes, tracks and early running", ["Train", "What differs"], [])
    for name in day.revision.runs:
        if texts := [text for _, text in sorted(deviations_in_words(day, name))]:
            sheet.rows.append([name, " ".join(texts)])
    return sheet


def _stock_in_the_way(day: Day) -> Sheet:
    sheet = Sheet("Stalled trains and stock left behind", ["From", "Where it stands"], [])
    words = Wording(day.map, day.situation.now)
    for standing in sorted(day.stock, key=lambda standing: standing.start):
        if standing.kind in ("left", "failed"):
            sheet.rows.append([words.clock(standing.start), standing.text])
    return sheet


def _about(day: Day) -> str:
    plan = day.revision.plan
    facts = [str(day.map.service_date), f"{len(plan.trains)} trains"]
    if day.planned:
        facts += [f"revision {plan.revision}", f"cost {plan.cost:,}"]
    if plan.prices:
        facts.append(f"and {plan.prices:,} for dropped connections and missed stops")
    return f"{', '.join(facts)}. {day.map.note or ''}"
