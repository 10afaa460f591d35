"""Options, choices and the service that ran, in a few lines each."""

from collections.abc import Sequence

from models.railway.map.running_map import RunningMap
from models.railway.map.wording import Wording
from models.railway.plans.plan import Plan
from models.reports.pages import Story
from models.reports.sheets import Cell, Sheet
from simulator.baselines import EVERYONE_WAITS
from simulator.recovering.block import Block
from simulator.recovering.results import Choice, OfferedOption, RecoveryResults, Service
from simulator.recovering.service import back_to_timetable, ends_short

_MOST_BUSES = 2


def tell_options(words: Wording, time: str, offered: Sequence[OfferedOption]) -> Story:
    lines = [f"{number}. {_option_line(words, option)}" for number, option in enumerate(offered, 1)]
    return Story(f"{words.minute(time)}  The options, best first:", lines)


def tell_choice(words: Wording, choice: Choice, *, was_left_to_others: bool = False) -> Story:
    who = "Taken"
    if choice.by == "others":
        who = "Chosen at the daemon"
    elif was_left_to_others:
        who = "Nobody chose, so the best is taken"
    lines = []
    if choice.refused:
        lines.append(f"It could not be carried out: {choice.refused}.")
    return Story(f"{words.minute(choice.time)}  {who}: {choice.taken.title}.", lines)


def _option_line(words: Wording, option: OfferedOption) -> str:
    figures = [f"{option.passenger_minutes:,.0f} passenger minutes"]
    if option.cancelled:
        figures.append(f"{option.cancelled} cancelled")
    if option.part_cancelled:
        figures.append(f"{option.part_cancelled} cancelled in part")
    if len(option.buses) > _MOST_BUSES:
        figures.append(f"buses on {len(option.buses)} stretches")
    elif option.buses:
        stretches = (f"from {words.station(one)} to {words.station(other)}" for one, other in option.buses)
        figures.append(f"buses {' and '.join(stretches)}")
    return f"{option.title}: {', '.join(figures)}."


class Milestones:
    """Tells each once: the first turn at each station, the end of the blockage, and the return to the timetable."""

    def __init__(self, running_map: RunningMap, block: Block | None) -> None:
        self._map = running_map
        self._words = Wording(running_map)
        self._block = block
        self._turning_stations: set[str] = set()
        self._is_open = False
        self.is_back = False

    def reached_by(self, plan: Plan, now: int) -> list[Story]:
        news = self._first_turns(plan)
        block = self._block
        if block and now >= block.until and not self._is_open:
            self._is_open = True
            news.append((block.until, f"The line is open again {self._words.section(block.section)}."))
        if block and self._is_open and not self.is_back:
            back = back_to_timetable(self._map, plan, block.until)
            if now >= back:
                self.is_back = True
                news.append((back, "The line is back on its timetable."))
        news.sort(key=lambda timed: timed[0])
        return [Story(f"{self._words.clock(time)[:5]}  {text}", []) for time, text in news]

    def _first_turns(self, plan: Plan) -> list[tuple[int, str]]:
        arrived = (train for train in plan.trains if train.passed >= 2 * len(train.calls) - 1)
        turned = [train for train in arrived if ends_short(self._map, train)]
        news = []
        for train in sorted(turned, key=lambda own: own.calls[-1].arrival):
            end = train.calls[-1]
            if end.station not in self._turning_stations:
                self._turning_stations.add(end.station)
                name = self._words.train(train.of or train.id)
                text = f"Train {name} is the first to turn at {self._words.station(end.station)}."
                news.append((self._map.day.seconds(end.arrival), text))
        return news


def service_sheet(recovery: RecoveryResults) -> Sheet:
    """A row for each dispatcher."""
    headings = ["Dispatcher", "Passenger minutes", "Cancelled", "In part", "Extra", "Stranded", "Out of place"]
    rows: list[list[Cell]] = []
    for name, service in recovery.services.items():
        trains = service.cancelled, service.part_cancelled, service.extra_trains, service.stranded
        misplaced = sum(units for units in service.out_of_place.values() if units > 0)
        back = service.back_to_timetable[11:16] if service.back_to_timetable else ""
        rows.append([name, f"{service.passenger_minutes:,.0f}", *map(len, trains), misplaced, back])
    return Sheet("What passengers met", [*headings, "Back at"], rows)


def service_remarks(recovery: RecoveryResults) -> list[str]:
    """The sentences below that sheet."""
    lines = ["Under the baselines every train waits for the line to open, or goes round on a track that is left."]
    if EVERYONE_WAITS in recovery.services:
        lines.append("A cancelled train has no cost and no delay, so compare the passenger minutes.")
    else:
        lines.append("No option changed the service, so under meetpass they waited too.")
    lines += _out_of_place(recovery.services["meetpass"])
    borrowed = [
        f"{own.units_from_nowhere} under {name}" for name, own in recovery.services.items() if own.units_from_nowhere
    ]
    if borrowed:
        lines.append(f"The map has no turnarounds, and trains ran with units that do not exist: {'; '.join(borrowed)}.")
    return lines


def _out_of_place(service: Service) -> list[str]:
    if not service.out_of_place:
        return []
    stations = ", ".join(f"{station} {units:+}" for station, units in service.out_of_place.items())
    return [f"Units out of place at night under meetpass: {stations}."]
