"""Mocks of feeds' servers, built from their documentation, and a feed that runs without a daemon."""

import asyncio
import json
from contextlib import asynccontextmanager, suppress
from unittest.mock import Mock, patch

from aiohttp import web
from aiohttp.test_utils import RawTestServer
from defusedxml import ElementTree

from daemon.feeds import polling
from daemon.feeds.feed import Feed
from daemon.feeds.settings import FeedSettings
from daemon.observe.health import Health
from models.errors import InputError
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.settings import EngineSettings
from tests.support.samples import digitraffic_train, siri, siri_call, siri_journey
from tests.support.updates import valley

SIRI = "{http://www.siri.org.uk/siri}"


def page(*trips, more=False):
    journeys = [siri_journey(trip, siri_call("A", ExpectedDepartureTime="08:05")) for trip in trips]
    return siri("08:00", f"<MoreData>{str(more).lower()}</MoreData>", *journeys)


@asynccontextmanager
async def serving(answer):
    async with RawTestServer(answer) as server:
        yield f"http://127.0.0.1:{server.port}"


class Scripted:
    """Gives each answer once, and the last for ever. An answer is a body, or the fields of a response."""

    def __init__(self, *answers):
        self.answers = list(answers)
        self.requests = []

    async def answer(self, request):
        own = self.answers[min(len(self.requests), len(self.answers) - 1)]
        self.requests.append(request)
        if isinstance(own, bytes):
            return web.Response(body=own, headers={"ETag": "one"})
        return web.Response(**own)


class Entur:
    """Sends each requestor what it has not had yet, two journeys to a page. `mishaps` go by a request's number."""

    def __init__(self, trips, mishaps=None):
        self.trips = trips
        self.mishaps = mishaps or {}
        self.requestors = []
        self.sent = {}

    async def answer(self, request):
        assert request.headers["ET-Client-Name"]
        requestor = await self._requestor(request)
        self.requestors.append(requestor)
        mishap = self.mishaps.get(len(self.requestors))
        if mishap == "limit":
            return web.Response(status=429, headers={"Retry-After": "90"})
        start = self.sent.get(requestor, 0)
        self.sent[requestor] = start + 2
        if mishap == "lost":
            return web.Response(status=504)
        body = page(*self.trips[start : start + 2], more=start + 2 < len(self.trips))
        return web.Response(body=body[:50] if mishap == "cut" else body)

    async def _requestor(self, request):
        if request.method == "GET":
            assert (request.path, request.query["datasetId"]) == ("/realtime/v1/rest/et", "BNR")
            return request.query["requestorId"]
        assert (request.path, request.content_type) == ("/realtime/v1/services/BNR", "application/xml")
        service = ElementTree.fromstring(await request.read()).find(f"{SIRI}ServiceRequest")
        parts = [part.tag.removeprefix(SIRI) for part in service]
        assert parts == ["RequestTimestamp", "RequestorRef", "EstimatedTimetableRequest"]
        return service.findtext(f"{SIRI}RequestorRef")


class Digitraffic:
    """Sends the trains that are newer than `version`, and only in gzip. Train 1 changes before each request."""

    def __init__(self):
        self.versions = []
        self.users = set()

    async def answer(self, request):
        if "gzip" not in request.headers.get("Accept-Encoding", ""):
            return web.Response(status=406)
        self.users.update(request.headers.getall("Digitraffic-User"))
        self.versions.append(request.query.get("version"))
        rows = ("A", "DEPARTURE", "07:00", {}), ("B", "ARRIVAL", "07:10", {})
        trains = [digitraffic_train(1, 100 + len(self.versions), *rows), digitraffic_train(2, 50, *rows)]
        newer = [train for train in trains if train["version"] > int(request.query.get("version", 0))]
        response = web.Response(text=json.dumps(newer))
        response.enable_compression(web.ContentCoding.gzip)
        return response


class _EnoughError(Exception):
    pass


class Polled:
    """A feed that is polled with no waiting. `fails_on` numbers the messages that cannot be taken in."""

    def __init__(self, fails_on=(), now=None, **settings):
        self.health = Health(Mock(), "status", Mock())
        settings = FeedSettings(**{"name": "f", "format": "siri-et"} | settings)
        dispatcher = Dispatcher(valley(), EngineSettings())
        self.feed = Feed(settings, dispatcher, self.health, Mock(), lambda: now)
        self.fails_on = fails_on
        self.delivered = 0
        self.trips = []
        self.pauses = []
        self.problems = []

    async def run(self, rounds):
        async def pause(seconds):
            self.pauses.append(seconds)
            self.problems.append(self.health.problem)
            if len(self.pauses) == rounds:
                raise _EnoughError

        with patch.object(polling, "sleep", pause), suppress(_EnoughError):
            await asyncio.wait_for(self.feed.run(self._deliver), 30)
        return self

    def _deliver(self, delivery):
        self.delivered += 1
        try:
            snapshot = self.feed.read(delivery.payload)
            if self.delivered in self.fails_on:
                raise InputError("it cannot be taken in")
            self.feed.take(snapshot, None, lambda event: event)
            self.trips += [journey.trip_id or journey.number for journey in snapshot.journeys]
        except InputError as error:
            self.feed.refuse(str(error))
        delivery.acknowledge()
