"""Polling, against mocks of real servers."""

import os
import re
import tomllib
from contextlib import aclosing
from datetime import UTC, datetime
from pathlib import Path

import pytest

from daemon.feeds import polling, sources
from daemon.feeds.fetching import retry_after
from daemon.feeds.settings import FeedSettings
from tests.support.feed_servers import Digitraffic, Entur, Polled, Scripted, page, serving

MANUAL = Path(__file__).parents[3] / "docs/feeds.md"
TRIPS = list("abcde")
EXPIRED = (
    b"<Siri><ServiceDelivery><Status>false</Status><ErrorCondition><OtherError/>"
    b"<Description>key has expired</Description></ErrorCondition></ServiceDelivery></Siri>"
)
FAULT = b"<Envelope><Body><Fault><faultstring>key has expired</faultstring></Fault></Body></Envelope>"


@pytest.fixture(autouse=True)
def _no_proxies(monkeypatch):
    for name in list(os.environ):
        if name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)


def documented(name, host):
    """The manual's settings, with only the host changed."""
    blocks = re.findall(r"```toml\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    [feed] = [feed for block in blocks for feed in tomllib.loads(block)["feeds"] if feed["name"] == name]
    return feed | {"url": re.sub(r"^https://[^/]+", host, feed["url"])}


@pytest.mark.parametrize("name", ["entur", "entur-by-post"])
async def test_paging_ignored(name):
    entur = Entur(TRIPS)
    async with serving(entur.answer) as host:
        polled = await Polled(**documented(name, host)).run(1)
        assert (polled.trips, len(entur.requestors), polled.health.warnings) == (TRIPS, 3, {})
        restarted = await Polled(**documented(name, host)).run(2)
    assert restarted.trips == TRIPS


@pytest.mark.parametrize(
    ("mishap", "trips", "pauses"),
    [("lost", "ababcde", [60, 30]), ("cut", "ababcde", [30, 30]), ("limit", "abcde", [90, 30])],
)
async def test_no_change_is_lost_with_a_page(mishap, trips, pauses):
    async with serving(Entur(TRIPS, {2: mishap}).answer) as host:
        polled = await Polled(**documented("entur", host)).run(2)
    assert (polled.trips, polled.pauses) == (list(trips), pauses)


async def test_paging_has_a_bound_and_goes_on_at_the_next_interval():
    trips = [str(number) for number in range(45)]
    async with serving(Entur(trips).answer) as host:
        cut_short = await Polled(**documented("entur", host)).run(1)
        whole = await Polled(**documented("entur", host)).run(2)
    assert cut_short.trips == trips[:40] and "after 20 pages" in cut_short.health.warnings["feed entur"]
    assert (whole.trips, whole.health.warnings) == (trips, {})


async def test_a_page_that_comes_again_is_a_warning():
    server = Scripted(page("a", more=True))
    async with serving(server.answer) as host:
        polled = await Polled(url=host).run(1)
    assert len(server.requests) == 2 and "same page again" in polled.health.warnings["feed f"]


async def test_a_recorder_pages_too():
    async with serving(Entur(TRIPS).answer) as host:
        feed = FeedSettings(**documented("entur", host))
        async with aclosing(sources.poll(feed, print)) as messages:
            saved = [await anext(messages) for _ in range(3)]
    assert saved == [page("a", "b", more=True), page("c", "d", more=True), page("e")]


async def test_the_version_rises_only_with_what_was_stored():
    server = Digitraffic()
    async with serving(server.answer) as host:
        polled = await Polled(fails_on=[2], **documented("digitraffic", host)).run(4)
    assert (server.versions, polled.trips) == (["0", "101", "101", "103"], ["1", "2", "1", "1"])
    assert server.users == {"YourCompany/meetpass"}


@pytest.mark.parametrize(("path", "second"), [("/live-trains", None), ("/trains", "101"), ("/trains/2026-03-02", None)])
async def test_only_the_present_state_is_asked_for_anew(path, second, monkeypatch):
    monkeypatch.setattr(polling, "REWIND_SECONDS", 0)
    server = Digitraffic()
    async with serving(server.answer) as host:
        await Polled(format="digitraffic", url=host + path).run(2)
    assert (server.versions, server.users) == ([None, second], {"meetpass"})


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (EXPIRED, "key has expired"),
        (FAULT, "key has expired"),
        ({"status": 500, "body": FAULT}, "key has expired"),
        (b"<html><body>Log in</body></html>", "not SIRI"),
    ],
)
async def test_siri_errors_look_healthy(answer, words):
    server = Scripted(answer, answer, page())
    async with serving(server.answer) as host:
        polled = await Polled(url=host).run(3)
    assert words in polled.problems[0] and words in polled.problems[1]
    assert (polled.problems[2], polled.feed.status.problem) == (None, None)
    assert "If-None-Match" not in server.requests[1].headers


async def test_only_the_third_error_after_a_good_message_is_a_problem():
    async with serving(Scripted(page(), EXPIRED, page(), EXPIRED).answer) as host:
        polled = await Polled(url=host).run(6)
    assert [bool(problem) for problem in polled.problems] == [False] * 5 + [True]


@pytest.mark.parametrize(("hour", "is_problem"), [(3, False), (8.1, True), (30, True)])
async def test_other_trains_are_a_problem_unless_the_line_rests(hour, is_problem):
    async with serving(Scripted(page("nobody"), {"status": 304}).answer) as host:
        polled = await Polled(url=host, now=int(hour * 3600)).run(3)
    assert [bool(problem) for problem in polled.problems] == [False, False, is_problem]


@pytest.mark.parametrize("status", [200, 403])
async def test_secrets_that_a_server_repeats_are_hidden(status):
    body = EXPIRED.replace(b"key", b"http://host/et?k=1 with sesame/1 and token-two")
    async with serving(Scripted({"status": status, "body": body}).answer) as host:
        polled = await Polled(url=f"{host}?key=sesame%2F1", headers={"Authorization": "Bearer token-two"}).run(1)
    assert "[hidden] with [hidden] and [hidden] has expired" in polled.health.problem


async def test_proxy_ignored(monkeypatch, tmp_path):
    (tmp_path / "netrc").write_text("default login me password mine")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    origin = Scripted(page("direct"))
    proxy = Scripted(page("proxied"))
    async with serving(origin.answer) as host, serving(proxy.answer) as proxy_host:
        monkeypatch.setenv("http_proxy", proxy_host.replace("//", "//a:b@"))
        assert (await Polled(url=host).run(1)).trips == ["proxied"]
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        assert (await Polled(url=host).run(1)).trips == ["direct"]
    assert proxy.requests[0].headers["Proxy-Authorization"] == "Basic YTpi"
    assert all("Authorization" not in request.headers for request in origin.requests + proxy.requests)


async def test_a_tunnel_is_asked_for_without_the_feeds_headers(monkeypatch):
    proxy = Scripted({"status": 403})
    async with serving(proxy.answer) as host:
        monkeypatch.setenv("https_proxy", host)
        polled = await Polled(url=host.replace("http", "https"), headers={"Key": "secret"}).run(1)
    assert polled.problems == ["feed f: the proxy answers with status 403"]
    assert proxy.requests[0].method == "CONNECT" and "Key" not in proxy.requests[0].headers


@pytest.mark.parametrize(("headers", "trips"), [({}, ["a"]), ({"Key": "secret"}, [])])
async def test_a_redirect_is_followed_only_without_headers(headers, trips):
    async with serving(Scripted({"status": 302, "headers": {"Location": "/new"}}, page("a")).answer) as host:
        assert (await Polled(url=host, headers=headers).run(1)).trips == trips


@pytest.mark.parametrize(
    ("header", "seconds"),
    [("120", 120), ("Mon, 02 Mar 2026 08:01:30 GMT", 90), ("999999", 3600), ("-5", 0), ("soon", 0), ("", 0)],
)
def test_retry_after(header, seconds):
    assert retry_after(header, datetime(2026, 3, 2, 8, tzinfo=UTC)) == seconds


def test_post_is_only_for_siri():
    with pytest.raises(ValueError, match="go with a url and the format siri-et"):
        FeedSettings(name="f", format="gtfs-rt", url="http://127.0.0.1", method="POST")
