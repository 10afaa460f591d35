"""A trial as one HTML file."""

from collections.abc import Iterable

from models.railway.map.clock import duration_text
from models.railway.map.wording import rounded
from models.reports.pages import Chapter, Part, Plot, chapters_page
from models.reports.sheets import Cell, Sheet
from simulator.shadow import plots
from simulator.shadow.findings import (
    NOTABLE_SECONDS,
    encounter_text,
    findings,
    is_established,
    notable_timings,
    scope,
    timing_place,
)
from simulator.shadow.results import Accuracy, Choice, Estimate, Remark, TrialResults

_MOST_BARS = 14
_NO_BREAK = "\N{NO-BREAK SPACE}"


def trial_page(results: TrialResults) -> bytes:
    about = f"{scope(results)} Each day was replayed as its reports came in, and no forecast knew anything later."
    if results.learning:
        about += " meetpass learnt from the earlier days as it went."
    chapters = [_forecasts(results), _workload(results), _choices(results), _map(results)]
    return chapters_page(f"Shadow trial of line {results.line}", about, findings(results), chapters)


def accuracy_sheet(results: TrialResults) -> Sheet:
    """The trial must have judged a forecast."""
    names = list(results.forecasts[0].errors)
    rows = [_accuracy_row(accuracy, names) for accuracy in results.forecasts]
    return Sheet("Mean error of the arrival time", ["Ahead", *names, "In range", "Range's width", "Forecasts"], rows)


def _accuracy_row(accuracy: Accuracy, names: list[str]) -> list[Cell]:
    errors = [f"{accuracy.errors[name]:.0f} s" for name in names]
    ranges = ["", ""]
    if accuracy.in_range is not None:
        ranges = [f"{accuracy.in_range:.0%}", f"{accuracy.range_width:.0f} s"]
    return [f"{accuracy.minutes_ahead} min", *errors, *ranges, f"{accuracy.forecasts:,}"]


def _forecasts(results: TrialResults) -> Chapter:
    title = "How good were the forecasts?"
    if not results.forecasts:
        return Chapter(title, [Part("The reports have no arrival by which a forecast could be judged.")])
    text = (
        "After each poll, the forecast for every reported train's coming stops is compared with its real arrival. "
        "So are simple forecasts: the timetable, and that the train's last reported delay stays."
    )
    if results.learning:
        text += " Usual drift adds to that delay what such a train gained or lost on the same way on earlier days."
    errors = Plot("Forecast errors, and arrivals within the range", plots.forecast_errors(results.forecasts))
    parts = [Part(text, errors, accuracy_sheet(results))]
    if len(results.days) > 1:
        minutes = results.forecasts[len(results.forecasts) // 2].minutes_ahead
        parts.append(Part(plot=Plot("Forecast errors day by day", plots.errors_by_day(results.days, minutes))))
    return Chapter(title, parts)


def _workload(results: TrialResults) -> Chapter:
    days = results.days
    text = (
        "An order asks the dispatcher to depart from the timetable. It is withdrawn when the plan changes again, or "
        "when the trains do something else. An alarm says that trains block each other, or are reported head-on: "
        "where the map lacks a loop, a normal crossing raises one."
    )
    orders: list[list[Cell]] = [[_when(each.time), each.text, each.state] for day in days for each in day.orders]
    parts = [
        Part(text, Plot("Orders, notices and alarms on each day", plots.workload(days))),
        Part(sheet=Sheet("Orders", ["Given", "Order", "In the end"], orders), is_folded=True),
        _folded("Alarms", (alarm for day in days for alarm in day.alarms)),
        _folded("Notices", (notice for day in days for notice in day.notices)),
    ]
    return Chapter("How much would it have asked of the dispatcher?", parts)


def _choices(results: TrialResults) -> Chapter:
    title = "Where did the dispatcher choose otherwise?"
    choices = [choice for day in results.days for choice in day.choices]
    if not choices:
        return Chapter(title, [Part("Wherever the reports show which train went first, the plan had the same.")])
    method = (
        "These figures are estimates by meetpass's own model, not measurements. For each choice, the rest of the day "
        "is planned twice from the situation just before it: with the real order of the two trains locked, and with "
        "the advised one. The difference is in delay at the ends of the trains' runs, by the map's weights."
    )
    caution = (
        "From what was known then, the model is bound to favour its own advice. A dispatcher often knows more, so "
        "the estimate in hindsight also knows when the two trains were really ready. Neither knows of crews, of "
        "trains that are not in the reports, or of a late start that nobody announced. Where the map is wrong, "
        "as the next chapter may show, so are the estimates. Choices on one day affect each other, so a sum is rough."
    )
    choices.sort(key=_importance, reverse=True)
    headings = ["When", "What happened", "The advice", "As known then", "In hindsight"]
    rows = [_choice_row(results, choice) for choice in choices]
    parts = [
        Part(method),
        Part(caution, _choices_plot(choices), Sheet("The choices that mattered most", headings, rows[:_MOST_BARS])),
        Part(sheet=Sheet("The other choices", headings, rows[_MOST_BARS:]), is_folded=True),
    ]
    return Chapter(title, parts)


def _importance(choice: Choice) -> float:
    if choice.in_hindsight is None:
        return 0
    return abs(choice.in_hindsight.loss)


def _choices_plot(choices: list[Choice]) -> Plot | None:
    bars = [
        plots.Bar(f"{_when(each.time)}  {each.went_first} before {each.advised_first}", each.in_hindsight.loss / 60)
        for each in choices[:_MOST_BARS]
        if each.in_hindsight and abs(each.in_hindsight.loss) >= NOTABLE_SECONDS
    ]
    if not bars:
        return None
    title = "The real choice beside the advised one, estimated in hindsight"
    meaning = "minutes of delay: the dispatcher did better (left of 0), or the advice would have (right)"
    return Plot(title, plots.differences(bars, title, meaning))


def _choice_row(results: TrialResults, choice: Choice) -> list[Cell]:
    way = f"{results.stations[choice.station]} for {results.stations[choice.towards]}"
    real = f"{choice.went_first} left {way} first"
    advised = f"{choice.advised_first} first"
    if choice.is_as_timetabled:
        real += ", as timetabled"
    else:
        advised += ", as timetabled"
    return [_when(choice.time), real, advised, _verdict(choice.as_known), _verdict(choice.in_hindsight)]


def _verdict(estimate: Estimate | None) -> str:
    if estimate is None:
        return "cannot be planned"
    if abs(estimate.loss) < NOTABLE_SECONDS:
        return "about the same"
    verb = "cost" if estimate.loss > 0 else "saved"
    return f"{verb} {rounded(round(abs(estimate.loss)))}".replace(" ", _NO_BREAK)


def _map(results: TrialResults) -> Chapter:
    parts = [
        *_encounters(results),
        *_timings(results),
        _folded("Reports that were set aside", (each for day in results.days for each in day.set_aside)),
        _folded("Events that were refused", (each for day in results.days for each in day.refused)),
    ]
    return Chapter("Where does the map disagree with the reports?", parts)


def _encounters(results: TrialResults) -> list[Part]:
    if not results.encounters:
        return [Part("No trains were seen together where the map has no room for them.")]
    places: list[list[Cell]] = []
    sightings: list[list[Cell]] = []
    for each in results.encounters:
        text = encounter_text(results, each)
        reading = "Check the map" if is_established(each) else "May be a false report"
        places.append([text, len(each.sightings), each.days, reading])
        sightings += [[_when(seen.time), ", ".join(seen.trains), text] for seen in each.sightings]
    return [
        Part(sheet=Sheet("Trains together where the map has no room", ["What", "Times", "Days", ""], places)),
        Part(sheet=Sheet("Each time", ["When", "Trains", "What"], sightings), is_folded=True),
    ]


def _timings(results: TrialResults) -> list[Part]:
    rows: list[list[Cell]] = [
        [timing_place(results, each), duration_text(each.on_map), duration_text(max(0, each.real)), each.count]
        for each in results.timings
    ]
    sheet = Sheet("All running times and dwells", ["Where", "The map", "The reports", "Trains"], rows)
    if not rows:
        return [Part("There are too few reports to judge running times.", sheet=sheet, is_folded=True)]
    bars = [plots.Bar(timing_place(results, each), (each.real - each.on_map) / 60) for each in notable_timings(results)]
    if not bars:
        return [Part("No running time or dwell is a minute or more from the map's.", sheet=sheet, is_folded=True)]
    text = (
        "The map gives the shortest running times and dwells. Here they are beside the median of trains that had no "
        "time to spare and nothing in their way. Where those are quicker, the map is wrong. Where they are slower, "
        "it is hopeful, and plans need a learnt profile."
    )
    title = "Running times and dwells that are furthest from the map"
    meaning = "minutes: trains are quicker than the map (left of 0), or slower (right)"
    svg = plots.differences(bars[:_MOST_BARS], title, meaning)
    return [Part(text, Plot(title, svg), sheet, is_folded=True)]


def _folded(title: str, remarks: Iterable[Remark]) -> Part:
    rows: list[list[Cell]] = [[_when(remark.time), remark.text] for remark in remarks]
    return Part(sheet=Sheet(title, ["When", "What"], rows), is_folded=True)


def _when(time: str) -> str:
    return f"{time[:10]}{_NO_BREAK}{time[11:16]}"
