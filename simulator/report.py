"""A simulated day as one HTML file."""

from collections.abc import Sequence

from models.railway.events import Event
from models.railway.map.clock import duration_text
from models.railway.map.running_map import RunningMap
from models.railway.map.wording import rounded
from models.railway.plans.plan import Plan
from models.reports.day import planned_day
from models.reports.pages import Story, day_page
from models.reports.sheets import Cell, Sheet
from simulator.recovering.telling import service_remarks, service_sheet
from simulator.results import Handling, Recording, Results

# With this share of its trains reported to the end, a recorded day leaves a dispatching rule nothing to decide.
_WHOLE_DAY = 0.8


def result_sheets(results: Results) -> list[Sheet]:
    if results.recovery is None:
        return [score_sheet(results)]
    return [score_sheet(results), service_sheet(results.recovery)]


def score_sheet(results: Results) -> Sheet:
    """A row for each dispatcher."""
    scores = results.scores
    if _is_fixed_by_reports(results):
        scores = {"as it ran": scores["meetpass"]}
    headings = ["Dispatcher", "Cost", "Total delay", "Worst delay", "Within 3 min"]
    rows: list[list[Cell]] = []
    for name, score in scores.items():
        delays = (duration_text(60 * round(delay / 60)) for delay in (score.total_delay, score.worst_delay))
        rows.append([name, f"{score.cost:,.0f}", *delays, f"{score.punctuality:.0%}"])
    # A day looks better than it was if the cost alone is shown.
    if any(score.prices or score.not_run for score in scores.values()):
        headings += ["Prices", "Not run"]
        for row, score in zip(rows, scores.values(), strict=True):
            row += [f"{score.prices:,.0f}", str(score.not_run)]
    title = f"{results.trains} trains, {results.incidents} incidents, {results.position_reports} position reports"
    return Sheet(title, headings, rows)


def _is_fixed_by_reports(results: Results) -> bool:
    if results.recording is None:
        return False
    is_same_under_all = len({score.cost for score in results.scores.values()}) == 1
    return is_same_under_all or results.recording.finished_trains >= _WHOLE_DAY * results.trains


def _of_recording(results: Results, recording: Recording) -> list[str]:
    lines = [
        f"{recording.reported_trains} of {results.trains} trains are reported, {recording.finished_trains} of them "
        f"to their last section. {recording.set_aside} report(s) were set aside as false."
    ]
    if recording.latest_trains:
        late = ", ".join(f"{name} by {rounded(delay)}" for name, delay in recording.latest_trains.items())
        lines.append(f"Latest at the end: {late}.")
    if _is_fixed_by_reports(results):
        lines.append("The reports fix the trains' times, so dispatching rules cannot be compared on this day.")
    else:
        lines.append("The reports fix what has happened. The dispatchers differ only in the rest of the day.")
    return [*lines, "`meetpass shadow FOLDER` judges forecasts, orders and the real choices on recorded days."]


def _of_handling(handling: Handling) -> list[str]:
    return [
        "Each dispatcher met the same incidents and running times, and is scored by how the trains truly ran.",
        f"{handling.orders} orders: {handling.accepted} accepted, {handling.declined} declined and "
        f"{handling.ignored} ignored. {handling.withdrawn} were withdrawn.",
        f"{handling.notices} notices, {handling.set_aside} reports set aside, and {len(handling.alarms)} false alarms.",
        *handling.alarms,
    ]


def remarks(results: Results) -> list[str]:
    """The sentences below the scores."""
    lines = []
    if results.recovery:
        lines += service_remarks(results.recovery)
    if results.recording:
        lines += _of_recording(results, results.recording)
    if results.handling:
        lines += _of_handling(results.handling)
    if results.reaction_median is not None and results.reaction_worst is not None:
        median = 1000 * results.reaction_median
        worst = 1000 * results.reaction_worst
        lines.append(f"Incident to first safe plan: median {median:.0f} ms, worst {worst:.0f} ms")
    if results.unfinished:
        lines.append("Something with no known end was never lifted, so the last delays are estimates.")
    if results.left_out:
        lines.append(f"Left out, since the train that was to fail never came that way: {', '.join(results.left_out)}.")
    if results.other_events:
        lines.append(
            f"{results.other_events} events came from others. The baselines and the causes given leave them out."
        )
    return lines


def report_page(
    running_map: RunningMap, incidents: Sequence[Event], results: Results, last: Plan, stories: Sequence[Story]
) -> bytes:
    return day_page(planned_day(running_map, last, incidents), result_sheets(results), stories, remarks(results))
