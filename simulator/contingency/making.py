"""Makes a contingency book: one search for each section, wherever there are cores for it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from models.engine.warm_up import warm_up
from models.errors import MeetpassError
from models.railway.map.network import Section
from models.railway.map.wording import Wording
from models.recovery.applying import as_message
from models.recovery.offline import recover_offline
from simulator.contingency.book import ContingencyBook, SectionEntry, State
from simulator.contingency.pages import SectionPage, book_page, section_page
from simulator.contingency.request import Request
from simulator.workers import Work, share_locally, share_on_dask


class _Answer(NamedTuple):
    entry: SectionEntry
    page: SectionPage | None = None


def make_book(
    request: Request, workers: int | None, dask: str | None, progress: Callable[[int, int], None] | None = None
) -> ContingencyBook:
    """`progress` is told how many sections are done, and how many there are to search."""
    sections = request.map.sections
    passed_over = {section.id: entry for section in sections if (entry := _needing_no_search(request, section))}
    to_search = [section for section in sections if section.id not in passed_over]
    work = Work(partial(_answer, request), to_search, request.engine.threads, partial(_failure, request))
    answers: list[_Answer] = []
    if progress:
        progress(0, len(to_search))
    for answer in share_on_dask(work, dask) if dask else share_locally(work, workers):
        answers.append(answer)
        if progress:
            progress(len(answers), len(to_search))
    entries = [*(answer.entry for answer in answers), *passed_over.values()]
    book = ContingencyBook(
        line=request.map.line,
        start=request.map.day.iso(request.start),
        until=request.map.day.iso(request.until),
        track=request.track,
        time_limit=request.seconds,
        even_demand=request.demand is None,
        sections=sorted(entries, key=_harm, reverse=True),
    )
    pages = {entry.section: page for entry, page in answers if page}
    return book.model_copy(update={"html": book_page(request.map, book, pages)})


def _needing_no_search(request: Request, section: Section) -> SectionEntry | None:
    if not request.can_close(section):
        text = "It has only one track." if section.is_single else f"It has no track {request.track}."
        return _entry(request, section, "left_out", text)
    if not request.trains_in(section):
        return _entry(request, section, "unused", "No train is timetabled to enter it in that time.")
    return None


def _answer(request: Request, section: Section) -> _Answer:
    """It runs in a worker, and draws there too, so that no plan has to be sent back."""
    try:
        return _search(request, section)
    except MeetpassError as error:
        return _failure(request, section, str(error))
    except Exception as error:
        # Compiled code reports Ctrl-C as an error of its own.
        if isinstance(error.__cause__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        # Even a fault of ours must not cost the other sections, which may have taken hours.
        return _failure(request, section, f"an error in meetpass, {error!r:.300}")


def _search(request: Request, section: Section) -> _Answer:
    warm_up()
    closure = request.closure(section.id)
    recovery = recover_offline(
        request.map, [closure], request.seconds, request.engine, request.settings, request.demand, request.profile
    )
    entry = _entry(request, section, "planned", recovery.text)
    entry.closure = as_message(closure)
    entry.options = [option.model_copy(update={"plan": None}) for option in recovery.options]
    return _Answer(entry, section_page(request, section, recovery))


def _failure(request: Request, section: Section, reason: str) -> _Answer:
    return _Answer(_entry(request, section, "failed", f"The search failed: {reason.removesuffix('.')}."))


def _entry(request: Request, section: Section, state: State, text: str) -> SectionEntry:
    words = Wording(request.map)
    name = f"{words.station(section.from_)} - {words.station(section.to)}"
    return SectionEntry(section=section.id, name=name, state=state, text=text, trains=request.trains_in(section))


def _harm(entry: SectionEntry) -> tuple[float, ...]:
    """Without options it is less than any other."""
    if not entry.options:
        return ()
    return entry.best.passenger_minutes, entry.best.freight_minutes
