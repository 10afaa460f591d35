"""The latest that has been heard of each train."""

from typing import NamedTuple

from models.railway.constraints import Hold, Report
from models.railway.events import Event
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap
from models.railway.state.screening import Screened, screen


class StandingForecast(NamedTuple):
    """A train's latest forecast, for a move of the whole train."""

    event: Event
    move: int
    hold: Hold


class Observations:
    """One report for each move of the whole train, and one forecast for each train. What was known later holds."""

    def __init__(self, running_map: RunningMap) -> None:
        self._map = running_map
        self.reports: dict[str, dict[int, Report]] = {}
        self.forecasts: dict[str, StandingForecast] = {}
        self._screened: dict[str, Screened] = {}

    def copy(self) -> "Observations":
        twin = Observations(self._map)
        twin.reports = self.reports.copy()
        twin.forecasts = self.forecasts.copy()
        twin._screened = self._screened.copy()
        return twin

    def add_report(self, train: str, move: int, report: Report) -> None:
        reports = self.reports.get(train, {})
        older, newer = sorted((reports.get(move, report), report), key=lambda each: each.known)
        merged = newer._replace(track=newer.track or older.track, road=newer.road or older.road)
        # A new dictionary, because earlier situations still hold the old one.
        self.reports[train] = reports | {move: merged}
        self._screened.pop(train, None)

    def forget(self, train: str) -> None:
        self.reports.pop(train, None)
        self.forecasts.pop(train, None)
        self._screened.pop(train, None)

    def add_forecast(self, train: str, forecast: StandingForecast) -> None:
        standing = self.forecasts.get(train)
        if standing is None or forecast.hold.known >= standing.hold.known:
            self.forecasts[train] = forecast

    def screened(self, whole: Journey) -> Screened:
        """A train's reports, parted into those that count and those that are set aside."""
        name = whole.train.id
        if name not in self._screened:
            self._screened[name] = screen(self._map, whole, self.reports.get(name, {}))
        return self._screened[name]
