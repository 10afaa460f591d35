"""A simulated day as one HTML file."""

from collections.abc import Sequence

from models.railway.clock import duration_text
from models.railway.events import Event
from models.railway.plan import Plan
from models.railway.running_map import RunningMap
from models.reports.day import planned_day
from models.reports.pages import Story, day_page
from models.reports.sheets import Cell, Sheet
from simulator.results import Results


def score_sheet(results: Results) -> Sheet:
    rows: list[list[Cell]] = []
    for name, score in results.scores.items():
        delays = (duration_text(60 * round(delay / 60)) for delay in (score.total_delay, score.worst_delay))
        rows.append([name, f"{score.cost:,.0f}", *delays, f"{score.punctuality:.0%}"])
    title = f"{results.trains} trains, {results.incidents} incidents, {results.position_reports} position reports"
    return Sheet(title, ["Dispatcher", "Cost", "Total delay", "Worst delay", "Within 3 min"], rows)


def remarks(results: Results) -> list[str]:
    lines = []
    if results.reaction_median is not None and results.reaction_worst is not None:
        median, worst = 1000 * results.reaction_median, 1000 * results.reaction_worst
        lines.append(f"Incident to first safe plan: median {median:.0f} ms, worst {worst:.0f} ms")
    if results.unfinished:
        lines.append("Something with no known end was never lifted, so the last delays are estimates.")
    if results.other_events:
        lines.append(
            f"{results.other_events} events came from others. The baselines and the causes given leave them out."
        )
    return lines


def report_page(
    running_map: RunningMap, incidents: Sequence[Event], results: Results, last: Plan, stories: Sequence[Story]
) -> bytes:
    return day_page(planned_day(running_map, last, incidents), [score_sheet(results)], stories, remarks(results))
