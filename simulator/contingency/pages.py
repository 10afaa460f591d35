"""The contingency book as HTML: which closures hurt most, and then a page for each section."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from models.railway.events import parse_event
from models.railway.map.clock import HOUR, duration_text
from models.railway.map.network import Section
from models.railway.map.running_map import RunningMap
from models.railway.map.wording import Wording, counted, minute_text
from models.recovery.messages import Option, Recovery
from models.reports.briefing import Briefing, briefing
from models.reports.corridors import Corridors
from models.reports.day import Day, planned_day
from models.reports.diagram import draw
from models.reports.options import back_at, options_sheet, to_arrange, whole
from models.reports.pages import Plot, render
from models.reports.sheets import Cell, Sheet
from models.reports.svg import compact
from simulator.contingency.book import ContingencyBook, SectionEntry
from simulator.contingency.charts import Harm, harm_along
from simulator.contingency.request import Request

# How many stations a diagram shows on each side of the closure, unless trains turn further off.
_STATIONS_AROUND = 14
# So that train numbers can still be read on an upright sheet of paper.
_DIAGRAM_INCHES = 9, 5.6


class SectionPage(NamedTuple):
    """The best option as a controller works from it, and the figures of all."""

    summary: list[str]
    diagram: Plot
    briefing: Briefing
    options: Sheet


def section_page(request: Request, section: Section, recovery: Recovery) -> SectionPage:
    best = recovery.options[0]
    assert best.plan is not None
    events = [request.closure(section.id), *map(parse_event, best.events)]
    day = planned_day(request.map, best.plan, events)
    words = Wording(request.map, request.start)
    summary = [*_summary(best, words), *to_arrange(best, words)]
    if best.kind == "wait":
        summary.insert(0, recovery.text)
    summary += [notice.text for notice in best.plan.notices if notice.kind in ("deadlock", "no_stock")]
    return SectionPage(summary, _diagram(request, section, best, day), briefing(day), options_sheet(recovery))


def _summary(option: Option, words: Wording) -> Iterator[str]:
    counts = {
        "Cancelled": option.cancelled,
        "Cancelled in part": option.part_cancelled,
        "Extra": option.extra_trains,
        "Diverted": option.diverted,
    }
    changes = [f"{what}: {counted(len(trains), 'train')}." for what, trains in counts.items() if trains]
    yield " ".join(changes) or "Every train runs its whole way."
    if option.decide_by and option.kind != "wait":
        yield f"Decide by {words.minute(option.decide_by)}."
    if option.back_to_timetable:
        yield f"The timetable is back at {words.minute(option.back_to_timetable)}."


def _diagram(request: Request, section: Section, option: Option, day: Day) -> Plot:
    """From a little before the closure until the timetable is back, or for two hours after it."""
    back = day.time(option.back_to_timetable) or 0
    end = min(max(back, request.until + HOUR // 2), request.until + 2 * HOUR)
    corridor = Corridors(request.map).around(section, _STATIONS_AROUND, option.turning_stations)
    svg = draw(day, corridor, "svg", request.start - HOUR // 3, end, inches=_DIAGRAM_INCHES)
    return Plot(f"Time-distance diagram of {corridor.name}", compact(svg))


def book_page(running_map: RunningMap, book: ContingencyBook, pages: Mapping[str, SectionPage]) -> str:
    """The pages are in the order of the map, in which a controller looks for one."""
    planned = book.in_state("planned")
    numbers = {section.id: number for number, section in enumerate(running_map.sections, 1)}
    without = [[entry.name, entry.text] for entry in book.sections if entry.state != "planned"]
    return render(
        "contingency.html",
        title=f"Contingency book of line {book.line}",
        about=_about(running_map, book),
        closed=_closed(book),
        findings=list(_findings(book)),
        charts=list(_charts(running_map, planned)),
        ranking=ranking_sheet(book),
        ranked=[numbers[entry.section] for entry in planned],
        without=Sheet("Sections without a plan", ["Section", "Why"], [list(row) for row in without]),
        entries=sorted(planned, key=lambda entry: numbers[entry.section]),
        numbers=numbers,
        pages=pages,
    )


def ranking_sheet(book: ContingencyBook) -> Sheet:
    rows: list[list[Cell]] = []
    for entry in book.in_state("planned"):
        best = entry.best
        minutes = [whole(entry.waiting.passenger_minutes), whole(best.passenger_minutes)]
        rows.append([entry.name, entry.trains, *minutes, _saved([entry]), best.title, back_at(best, book.start)])
    headings = ["Section", "Trains", "Waiting", "Best", "Saved", "The best option", "Back at"]
    return Sheet("The closures that hurt most, in passenger minutes", headings, rows)


def _saved(entries: list[SectionEntry]) -> str:
    waiting = sum(entry.waiting.passenger_minutes for entry in entries)
    best = sum(entry.best.passenger_minutes for entry in entries)
    return f"{1 - best / waiting:.0%}" if waiting else "0%"


def _closed(book: ContingencyBook) -> str:
    what = "closed" if book.track is None else f"track {book.track} closed"
    return f"{what} from {minute_text(book.start, book.start)} until {minute_text(book.until, book.start)}"


def _about(running_map: RunningMap, book: ContingencyBook) -> str:
    demand = "Passengers come from a table of journeys."
    if book.even_demand:
        demand = "Demand is even: one passenger for each pair of stops of each train, so only compare the figures."
    length = duration_text(running_map.day.seconds(book.until) - running_map.day.seconds(book.start))
    return (
        f"Each section in turn: {_closed(book)} ({length}), without warning, on the timetable of "
        f"{running_map.service_date}. All trains are on time until then. Each had {book.time_limit:g} s of search. "
        f"{demand} A passenger's delay counts up to an hour. {running_map.note or ''}"
    )


def _findings(book: ContingencyBook) -> Iterator[str]:
    planned = book.in_state("planned")
    changed = [entry for entry in planned if entry.best.kind != "wait"]
    if planned:
        worst = planned[0]
        yield f"{worst.name} hurts most: {whole(worst.best.passenger_minutes)} passenger minutes with its best option."
    if changed:
        share = f"{len(changed)} of {counted(len(planned), 'section')}"
        yield f"Changing the service beats waiting for {share}, and saves {_saved(changed)} of the delay there."
    if waiting := len(planned) - len(changed):
        yield f"For {counted(waiting, 'section')}, {book.time_limit:g} s of search found nothing better than waiting."
    if failed := book.in_state("failed"):
        yield f"The search failed for {counted(len(failed), 'section')}, listed below."


def _charts(running_map: RunningMap, planned: list[SectionEntry]) -> Iterator[Plot]:
    """One for each corridor that has a section which those before it lack."""
    harms = {entry.section: Harm(entry.waiting.passenger_minutes, entry.best.passenger_minutes) for entry in planned}
    most = max(map(max, harms.values()), default=0)
    to_show = set(harms)
    for corridor in Corridors(running_map).offered():
        sections = [running_map.between[ends].id for ends in pairwise(corridor.stations)]
        if to_show.isdisjoint(sections):
            continue
        to_show.difference_update(sections)
        names = [running_map.station[station].label for station in corridor.stations]
        svg = harm_along(corridor.name, names, [harms.get(section) for section in sections], most)
        yield Plot(f"Passenger minutes for the closure of each section of {corridor.name}", compact(svg))
