"""What an option costs besides delay. Each price is so many minutes for all who ride one average train."""

from dataclasses import dataclass
from itertools import pairwise

from models.recovery.passengers import LONGEST_DELAY
from models.recovery.service.circulation import Circulation
from models.recovery.service.scene import Scene, is_changed
from models.recovery.service.trips import Service, Trip, Working, by_trip

# Turning or cancelling a train is work and worry, so it must gain something.
CHANGE = 0.5
# And a train that nobody would have taken is still not cancelled for nothing.
CANCELLATION = 1.0
EXTRA_STOP = 0.1
# For each timetabled train that gets another unit than the map says.
OTHER_UNIT = 0.2
EXTRA_TRAIN = 2.0
# For each minute that an extra train runs. On single track it is also in others' way.
EXTRA_MINUTE = 0.1
EXTRA_MINUTE_ON_SINGLE_TRACK = 0.25
# For each minute that a train is later than any passenger waits. It still ties up its crew, and a platform.
OVERDUE_MINUTE = 0.1
# For each unit that ends the day where the timetable has none.
OUT_OF_PLACE = 25.0
# And if that is at a station where it can only stand at a platform, so that somebody has to fetch it.
LEFT_ON_A_PLATFORM = 100.0
# For each train whose passengers stand for long between two stations.
STRANDED = 60.0
# For each train of which passengers are told something else than an applied option had said.
RETRACTION = 2.0


def price_of(scene: Scene, circulation: Circulation) -> float:
    surplus = circulation.out_of_place(scene).items()
    misplaced = sum(count * of_misplaced_unit(scene, pool.station) for pool, count in surplus if count > 0)
    starts = scene.timetabled_links.keys() & {working.start for working in circulation.service}
    other_units = sum(circulation.links.get(start) != scene.timetabled_links[start] for start in starts)
    return Prices(scene).of_service(circulation.service) + misplaced + OTHER_UNIT * other_units


def of_overdue(working: Working) -> float:
    return OVERDUE_MINUTE * max(0, working.delay - LONGEST_DELAY) / 60


def of_misplaced_unit(scene: Scene, station: str) -> float:
    return OUT_OF_PLACE if scene.fleet.keeps_units(station) else LEFT_ON_A_PLATFORM


@dataclass(frozen=True)
class Prices:
    """`change` is raised to find a plan with fewer changes."""

    scene: Scene
    change: float = CHANGE

    def of_service(self, service: Service) -> float:
        workings = by_trip(service)
        trips = self.scene.trips | {name: own[0].trip for name, own in workings.items()}
        stops = sum(len(working.extra_stops) for working in service)
        overdue = sum(map(of_overdue, service))
        return (
            EXTRA_STOP * stops
            + overdue
            + sum(self.of_trip(trip, workings.get(name, [])) for name, trip in trips.items())
        )

    def of_trip(self, trip: Trip, workings: list[Working]) -> float:
        price = 0.0
        if trip.is_extra:
            price += sum(map(self.of_extra_train, workings))
        elif is_changed(trip, workings):
            price += self.change
            price += 0 if workings else CANCELLATION
        announced = self.scene.announced.get(trip.name)
        if (
            announced is not None
            and not self.scene.is_provisional
            and announced != {working.shape for working in workings}
        ):
            price += RETRACTION
        return price

    def of_extra_train(self, working: Working) -> float:
        journey = working.route.journey
        price = EXTRA_TRAIN + self.change - CHANGE
        for call, leg in enumerate(pairwise(journey.stations)):
            rate = EXTRA_MINUTE_ON_SINGLE_TRACK if self.scene.map.between[leg].is_single else EXTRA_MINUTE
            price += rate * journey.least[2 * call + 1] / 60
        return price
