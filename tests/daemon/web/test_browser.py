"""The dashboard in headless Chromium, against a daemon process and Mosquitto."""

import asyncio
import re
from collections import Counter
from contextlib import asynccontextmanager
from pathlib import Path

import orjson
import pytest
import pytest_asyncio
from playwright.async_api import async_playwright, expect

from benchmarks.browser import find_chromium, open_page
from daemon.addresses import LOOPBACK
from daemon.mqtt.embedded import free_port
from tests.support.blocked_line import blockage, blocked_line
from tests.support.live import daemon, daemon_process, journal, watching
from tests.support.looped_line import looped_line, stopping
from tests.support.tiny import delay, event, line, position, running_map, train

MARKUP = "<img src=x onerror=alert(1)>"
expect.set_options(timeout=30_000)


# Chromium takes seconds to start, so the tests share one, and with it an event loop.
pytestmark = pytest.mark.asyncio(loop_scope="module")


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser():
    if find_chromium() is None:
        pytest.skip("Chromium is not installed")
    async with async_playwright() as playwright, open_page(playwright) as first_page:
        yield first_page.context.browser


@pytest_asyncio.fixture(loop_scope="module")
async def page(browser):
    """With storage of its own, and in another zone than any line's, so that times in the browser's would show."""
    page = await browser.new_page(viewport={"width": 1366, "height": 768}, timezone_id="Pacific/Auckland")
    trouble = []
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("dialog", lambda dialog: trouble.append(dialog.message))
    page.on("request", lambda request: request.url.startswith(f"http://{LOOPBACK}:") or trouble.append(request.url))
    yield page
    await page.close()
    assert trouble == []


class Room:
    def __init__(self, page, broker, trains, **fields):
        Path("map.json").write_bytes(orjson.dumps(line(trains, **fields)))
        self.page = page
        self.http = f"{LOOPBACK}:{free_port()}"
        self.options = "--broker", str(broker.address), "--http", self.http, "--state", "state"

    async def enter(self, watcher):
        await watcher.settled(0)
        await self.page.goto(f"http://{self.http}/")
        await expect(self.page.locator("#pulse")).to_have_text("● Live")

    async def spot(self, clock, station):
        """Where a time at a station lies on the screen."""
        script = """async ([time, station]) => {
            const { xOf, yOf } = await import("./static/viewport.js");
            const { left, top } = document.getElementById("diagram").getBoundingClientRect();
            return [left + xOf(Date.parse(time) / 1000), top + yOf(station)];
        }"""
        return await self.page.evaluate(script, [f"2026-03-02T{clock}+01:00", station])

    async def has_ink(self, clock, one, other):
        """Whether a train's colour is on the canvas at that time, a fifth of the way between two stations."""
        (x, top), (_, bottom) = await self.spot(clock, one), await self.spot(clock, other)
        script = """([x, y]) => {
            const canvas = document.getElementById("diagram"), { left, top } = canvas.getBoundingClientRect();
            const { data } = canvas.getContext("2d").getImageData(x - left - 6, y - top - 6, 12, 12);
            return data.some((red, at) => at % 4 === 0 && Math.abs(red - data[at + 2]) > 90);
        }"""
        return await self.page.evaluate(script, [x, top + (bottom - top) / 5])

    async def act(self, title, **values):
        await self.page.select_option("#action", label=title)
        await self.submit(**values)

    async def submit(self, **values):
        for name, value in values.items():
            control = self.page.locator(f"#form [name={name}]")
            is_choice = await control.evaluate("control => control.tagName === 'SELECT'")
            await (control.select_option(value) if is_choice else control.fill(value))
        await self.page.get_by_role("button", name="Preview", exact=True).click()


@asynccontextmanager
async def quick_room(page, broker, trains=None, settings=None, **fields):
    """With the daemon in this process, which saves its start."""
    room = Room(page, broker, trains, **fields)
    async with (
        watching(broker.address) as watcher,
        daemon(running_map(trains, **fields), broker.address, http=room.http, budget=0.2, **(settings or {})),
    ):
        await room.enter(watcher)
        yield room, watcher


def blocked_daemon(room, broker):
    return daemon(blocked_line(), broker.address, http=room.http, budget=0.1, recovery={"budget": 1.5})


async def best_option(page):
    """Its card, once the search is over."""
    await page.mouse.move(0, 0)
    best = page.locator(".option").first
    await expect(best.locator("mark")).to_have_text("Best")
    return best


def routes(plan):
    return {each["id"]: "".join(call["station"] for call in each["calls"]) for each in plan["trains"]}


async def test_an_option_is_applied_survives_a_restart_and_is_revised_when_the_end_moves(page, mosquitto):
    room = Room(page, mosquitto, None)
    in_force = page.locator("#in-force")
    async with watching(mosquitto.address) as watcher:
        async with blocked_daemon(room, mosquitto):
            await room.enter(watcher)
            await watcher.send(blockage(until="08:55"))
            best = await best_option(page)
            # The first train each way turns. The second loses 20 minutes by waiting, and the next comes in 30.
            await expect(best).to_contain_text(re.compile("less than waiting.*2 in part.*B, C.*08:0.* B . C"))
            await expect(page.locator(".option", has_text="Everyone waits")).to_be_visible()
            await best.get_by_role("button", name="Turn trains at B and C").first.press("Enter")
            await expect(page.locator("#option")).to_contain_text("Train a1 ends at B, and forms d1 there.")
            await page.keyboard.press("Escape")
            await expect(page.locator("#option")).to_be_hidden()
            await best.get_by_role("button", name="Apply").dblclick()
            await expect(in_force).to_contain_text("In force since 07:58: Turn trains at B and C")
            await expect(page.locator("#next-steps")).to_contain_text("08:05Train a1 ends at B, and forms d1 there.")
            applied = routes(await watcher.settled(len(journal())))
            assert [applied[name] for name in ("a1", "d1", "a2", "d2")] == ["AB", "DC", "ABCD", "DCBA"]
        await expect(page.locator("#banner")).to_contain_text("Disconnected")

        async with blocked_daemon(room, mosquitto):
            await watcher.send(event("08:20", "tick"))
            await expect(in_force).to_contain_text(re.compile("since 07:58: Turn trains.*cannot be undone"))
            await expect(page.get_by_role("tab", name="Incidents (2)")).to_be_visible()
            assert routes(await watcher.settled(len(journal()))) == applied

            await page.locator("#blockages").get_by_role("button", name="Change the end").click()
            await room.submit(until="09:55")
            await page.locator("#what-if").get_by_role("button", name="Apply").click()
            await expect(page.locator("#blockages")).to_contain_text("until 09:55")
            best = await best_option(page)
            await expect(best).to_contain_text("6 in part")
            await best.get_by_role("button", name="Apply").click()
            await expect(in_force).to_contain_text("In force since 08:20")
            revised = routes(await watcher.settled(len(journal())))
    assert revised.items() >= {name: route for name, route in applied.items() if len(route) == 2}.items()
    assert Counter(revised.values()) == {"AB": 3, "BA": 3, "CD": 3, "DC": 3, "ABCD": 1, "DCBA": 1}


async def test_cards_stay_under_the_pointer_a_late_option_is_refused_and_one_in_time_is_undone(page, mosquitto):
    room = Room(page, mosquitto, None)
    async with watching(mosquitto.address) as watcher, blocked_daemon(room, mosquitto):
        await room.enter(watcher)
        await watcher.send(closure := blockage(until="08:55"))
        await (await best_option(page)).get_by_role("button", name="Apply").click()
        await page.get_by_role("button", name="Undo").click()
        await expect(page.locator("#in-force")).to_be_empty()
        assert set(routes(await watcher.settled(len(journal()))).values()) == {"ABCD", "DCBA"}

        best = await best_option(page)
        button = best.get_by_role("button", name="Apply")
        await page.route("**/options/*", lambda route: route.fulfill(status=409, json={"reason": "it is out of date"}))
        await button.click()
        await expect(page.locator("#recovery-refusal")).to_contain_text("Not applied. It is out of date.")

        place = await button.bounding_box()
        renewed = [event("07:59", "revoke", event=closure["id"]), blockage("07:59", until="09:55")]
        await watcher.send(orjson.dumps(renewed))
        await expect(best).to_contain_text(re.compile("2 in part.*Out of date"))
        assert (await button.bounding_box(), await button.is_enabled()) == (place, False)
        await expect(await best_option(page)).to_contain_text("6 in part")

        read_only = "import('./static/state.js').then(({ state }) => { state.status.actions = 'off'; })"
        await page.evaluate(read_only)
        await best.click()
        await expect(page.locator("#option")).to_contain_text("Cancelled in part: a1, a2, a3, d1, d2, d3")
        await expect(page.get_by_role("button", name=re.compile("Apply|Change the end|It is over"))).to_have_count(0)


async def test_events_redraw_edits_are_explained_and_a_lock_survives_a_restart(page, mosquitto):
    room = Room(page, mosquitto, [train("1", "ABCD", "08:00", {"C": 120}), train("2", "DCBA", "08:06")])
    card = page.locator("#what-if")
    async with watching(mosquitto.address) as watcher:
        async with daemon_process(*room.options):
            await room.enter(watcher)
            assert (await room.has_ink("08:01", "A", "B"), await room.has_ink("08:13", "A", "B")) == (True, False)
            await watcher.send(delay("07:55", "1", "A", 720))
            await expect(page.locator("#panel")).to_contain_text("Hold 2 at B 1 min for 1; crossing moved from C")
            assert (await room.has_ink("08:01", "A", "B"), await room.has_ink("08:13", "A", "B")) == (False, True)

            await page.get_by_role("tab", name="Incidents").click()
            await page.get_by_role("button", name="Lift").click()
            await card.get_by_role("button", name="Apply").click()
            before = await watcher.settled(2)
            assert before["cost"] == 0
            await expect(page.locator("#summary")).to_contain_text(f"revision {before['revision']}")

            await page.mouse.click(*await room.spot("08:05", "B"))
            await expect(page.locator("#panel")).to_contain_text("Train 1")
            await page.mouse.move(*await room.spot("08:05", "B"))
            await page.mouse.down()
            await page.mouse.move(*await room.spot("08:09", "B"), steps=4)
            await page.mouse.up()
            await expect(page.locator("#conflicts")).to_contain_text("1 and 2 between B and C, 08:11")
            await expect(card).to_contain_text("Weighted delay +5 min")
            assert await (await page.request.get(f"http://{room.http}/api/plan")).json() == before

            await card.get_by_role("button", name="Apply").click()
            assert (await watcher.settled(3))["trains"][0]["calls"][1]["departure"][11:19] == "08:09:00"
        await expect(page.locator("#banner")).to_contain_text("Disconnected")
        async with daemon(running_map(), mosquitto.address, http=room.http, state="state"):
            await watcher.send(delay("07:56", "2", "D", 30))
            assert (await watcher.settled(4))["trains"][0]["calls"][1]["departure"][11:19] == "08:09:00"
            await expect(page.locator("#banner")).to_be_hidden()
            await page.get_by_role("tab", name="Incidents").click()
            await expect(page.locator("#panel")).to_contain_text("Train 1 is locked to leave B at 08:09.")
            await asyncio.to_thread(mosquitto.stop)
            await expect(page.locator("#banner")).to_contain_text("lost its broker")


async def test_every_form_makes_an_event_and_names_stay_text(page, mosquitto):
    trains = [train("1", "ABCD", "08:00", {"C": 120}), train(MARKUP, "DCBA", "08:06")]
    card = page.locator("#what-if")
    async with quick_room(page, mosquitto, trains) as (room, watcher):
        await watcher.send(delay("07:55", MARKUP, "D", 120) | {"note": MARKUP})
        await expect(page.locator("#panel")).to_contain_text(f"Hold 1 at C 1 min for {MARKUP}")
        for tab in ("Waits", "Incidents", "Trains"):
            await page.get_by_role("tab", name=tab).click()
            await expect(page.locator("#panel")).to_contain_text(MARKUP)
        await page.mouse.move(*await room.spot("08:08", "D"))
        await expect(page.locator("#tip")).to_contain_text(MARKUP)
        await page.fill("#find", "c")
        await page.press("#find", "Enter")
        await expect(page.locator("#station-name")).to_have_text("Tracks at C")
        for title, values, told in (
            ("Delay", {"train": "1", "minutes": "3"}, "Train 1 is held at A for 3 min."),
            ("Stalled train", {"train": "1"}, "stalled between A and B until further notice."),
            ("Close a section", {"section": "B-C", "until": "8.30"}, "closed between B and C until 08:30."),
            ("Close a track", {"station": "B", "track": "2", "from": "09:00"}, "Track 2 at B is closed from 09:00"),
            ("Speed restriction", {}, "Trains need 10 min between A and B"),
            ("Cancel a train", {"train": MARKUP}, f"Take {MARKUP} off"),
            ("End a train early", {"train": "1", "call": "2"}, "Train 1 ends at C."),
            ("Cancel the middle of a train", {"train": "1", "call": "1"}, "Train 1 does not run between B and C."),
            ("Add a stop", {"train": "1", "call": "1"}, "Train 1 also stops at B."),
            ("Add a train", {"name": "X9", "train": "1", "at": "09:15"}, "Start X9 from A at 09:15"),
            ("Lock a time", {"train": "1", "at": "07:58"}, "Given up: time lock"),
            ("Lock a track", {"train": "1", "call": "1", "track": "2"}, "locked to track 2 at B."),
            ("Lock an order", {"train": "1", "call": "2"}, f"locked ahead of {MARKUP} between C and D."),
        ):
            await room.act(title, **values)
            await expect(card).to_contain_text(told)
            await card.get_by_role("button", name="Discard").click()
        await watcher.send(event("07:56", "tick"))
        assert (await watcher.settled(2))["sources"] == {}
        assert await page.locator("img").count() == 0


async def test_the_forms_for_track_and_stock_send_what_is_meant_and_the_page_follows(page, mosquitto):
    trains = [stopping("1", "ABCD", "08:00"), train("2", "DCBA", "09:00"), train("3", "DCBA", "07:50")]
    looped = looped_line(trains, turnarounds=[{"from": "1", "to": "2"}])
    network = {key: looped[key] for key in ("stations", "sections", "turnarounds")}
    card, panel = page.locator("#what-if"), page.locator("#panel")

    async def apply(told):
        await expect(card).to_contain_text(told)
        await card.get_by_role("button", name="Apply").click()
        await expect(card).to_be_hidden()

    async with quick_room(page, mosquitto, looped["trains"], **network) as (room, watcher):
        closure = event("07:52", "closure", section="A-B", track="1", until="09:00")
        await watcher.send(closure, event("07:52", "stall", train="3", section="C-D"))
        await page.get_by_role("tab", name="Incidents (2)").click()
        await panel.locator("article", has_text="is closed").get_by_role("button", name="Change the end").click()
        await room.submit(until="09:30")
        await expect(card).to_contain_text("Track 1 is closed between A and B until 09:30.")
        await room.act("Divert a train", train="1")
        await expect(card).to_contain_text("Train 1 is diverted from B to D via E.")
        await room.act("Rescue a stalled train", name="R", minutes="10", **{"from": "D"}, to="B")
        await apply("to rescue 3")
        await page.fill("#find", "1")
        await page.press("#find", "Enter")
        await expect(panel).to_contain_text("Diverted from B via E, and misses C.")
        await expect(panel).to_contain_text("On track 2 to B, against its direction")

        await watcher.send(event("07:53", "cancel", train="1"))
        await page.get_by_role("tab", name="Stock (2)").click()
        await panel.get_by_role("button", name="Give it stock").click()
        await room.submit()
        await apply("Train 2 is formed from a spare unit.")
    rescue, _, spare = journal()[-3:]
    assert [call.get("run") for call in rescue["train"]["calls"]] == [None, 900, 300]
    assert "from" not in spare


async def test_forms_mean_the_day_that_they_show_or_refuse_and_stay_open(page, mosquitto):
    form, card = page.locator("#form"), page.locator("#what-if")
    async with quick_room(page, mosquitto, calendar={}) as (room, watcher):
        await watcher.send(event("08:07", "tick"))
        await expect(page.locator("#clock")).to_have_text("08:07:00")
        await page.focus("#action")
        for key in ("ArrowDown", "ArrowDown", "Enter"):
            await expect(form).to_be_hidden()
            await page.keyboard.press(key)
        await expect(form.locator("h2")).to_have_text("Stalled train")
        for name, place in (("1", "B . C"), ("2", "D . C"), ("1", "B . C")):
            await form.locator("[name=train]").select_option(f"{name}@2026-03-02")
            await expect(form.locator("[name=call] :checked")).to_have_text(re.compile(place))
        await page.keyboard.press("Escape")
        await expect(form).to_be_hidden()
        await expect(page.locator("#action")).to_be_focused()

        far = {"from": "10:00", "from_date": "2026-06-01"}
        for title, values, reason in (
            ("Delay", {"minutes": "1:30"}, '"1:30" could be hours or minutes.'),
            ("Close a section", {"from": "14:00", "until": "12:00"}, "The end, 12:00, is not after the start, 14:00."),
            ("Close a section", {"until": "34:00"}, '"34:00" is not a time of day.'),
            ("Close a section", {"from": "02:30", "from_date": "2026-03-29"}, "There is no 02:30 on Sun 29 Mar"),
            ("Close a section", far, "10:00 on Mon 1 Jun is over a month from"),
        ):
            await room.act(title, **values)
            await expect(form.get_by_role("alert")).to_contain_text(reason)
            assert (await form.is_visible(), await card.is_visible()) == (True, False)

        later = {"from": "10:00", "from_date": "2026-03-07", "until": "14:00"}
        extra = {"name": "X", "train": "1@2026-03-02", "at": "09:15", "at_date": "2026-03-03"}
        for title, values, told in (
            ("Delay", {"minutes": "1,5"}, "Train 1 is held at C for 1 min 30 s."),
            ("Close a section", later, "from 10:00 on Sat 7 Mar until 14:00 on Sat 7 Mar."),
            ("Add a train", extra, "from A at 09:15 on Tue 3 Mar"),
        ):
            await room.act(title, **values)
            await expect(card).to_contain_text(told)
            await card.get_by_role("button", name="Discard").click()


async def test_an_end_is_changed_and_the_trains_that_waited_go_on_waiting(page, mosquitto):
    card = page.locator("#what-if")
    async with quick_room(page, mosquitto) as (room, watcher):
        await watcher.send(closure := event("07:50", "closure", section="B-C", until="09:00"))
        await watcher.settled(1)
        await watcher.send(event("08:30", "tick"))
        await expect(page.locator("#clock")).to_have_text("08:30:00")
        await room.act("Close a section", section="B-C", until="09:10")
        await expect(card).to_contain_text("until 09:10")
        await page.get_by_role("tab", name="Incidents").click()
        await page.locator("#panel").get_by_role("button", name="Change the end").click()
        await room.submit(until="09:30")
        await expect(card).to_contain_text("until 09:30")
        assert "event" not in await card.inner_text()
        await card.get_by_role("button", name="Apply").click()
        plan = await watcher.settled(4)
    revocation, renewed = journal()[2:]
    assert (revocation["event"], renewed["from"], renewed["until"]) == (
        closure["id"],
        "2026-03-02T06:50:00Z",
        "2026-03-02T08:30:00Z",
    )
    assert min(each["calls"][1]["departure"][11:16] for each in plan["trains"]) == "09:30"


async def test_a_stall_gets_an_end_and_is_then_over_sooner(page, mosquitto):
    card, panel = page.locator("#what-if"), page.locator("#panel")
    async with quick_room(page, mosquitto) as (room, watcher):
        await watcher.send(event("08:06", "stall", train="1", section="B-C"), event("08:20", "tick"))
        await expect(page.locator("#clock")).to_have_text("08:20:00")
        await page.get_by_role("tab", name="Incidents").click()
        await panel.get_by_role("button", name="Change the end").click()
        await room.submit(until="08:40")
        await card.get_by_role("button", name="Apply").click()
        calls = (await watcher.settled(4))["trains"][0]["calls"]
        assert (calls[1]["departure"][11:16], calls[2]["arrival"][11:16]) == ("08:05", "08:40")
        await expect(card).to_be_hidden()
        await page.get_by_role("tab", name="Incidents").click()
        await expect(panel).to_contain_text("until 08:40")
        await panel.get_by_role("button", name="It is over").click()
        await card.get_by_role("button", name="Apply").click()
        assert (await watcher.settled(5))["trains"][0]["calls"][2]["arrival"][11:16] == "08:20"


async def test_orders_are_answered_with_one_click_and_an_answer_can_be_lifted(page, mosquitto):
    order, token = page.locator("#standing .order").first, "0123456789abcdef"
    async with quick_room(page, mosquitto, settings={"http_token": token}) as (_, watcher):
        await watcher.send(delay("07:55", "1", "A", 720))
        await expect(page.locator("#outlook")).to_contain_text("Cross 1 and 2 at B instead of C")
        await watcher.send(event("08:05", "tick"))
        await expect(order).to_contain_text("08:11Cross 1 and 2 at B instead of C")
        await expect(order).to_contain_text("In 6 min, until 08:17")
        await expect(page.locator("#news article")).to_be_hidden()
        await order.locator(".plain").click()
        spot = await page.evaluate("import('./static/state.js').then(({ state }) => state.spot)")
        assert (spot["station"], sorted(spot["trains"])) == ("B", ["1", "2"])

        await order.get_by_role("button", name="Accept").click()
        await expect(order.get_by_role("alert")).to_have_text("The token is missing or wrong.")
        await page.fill("#token", token)
        await order.get_by_role("button", name="Accept").click()
        await expect(order).to_contain_text("✓ Accepted")
        await order.get_by_role("button", name="Decline").dblclick()
        await expect(page.locator("#ended")).to_contain_text("Declined: Cross 1 and 2 at B instead of C")
        assert [(each["type"], each["order"]) for each in journal()[2:]] == [("accept", "o1"), ("decline", "o1")]

        await page.get_by_role("tab", name="Incidents").click()
        await page.locator("#panel article", has_text="Declined: Cross").get_by_role("button", name="Lift").click()
        await expect(page.locator("#what-if")).to_contain_text("Lifted: Declined: Cross 1 and 2 at B")


async def test_an_alarm_is_one_line_notices_are_folded_and_a_read_only_page_has_no_answers(page, mosquitto):
    async with quick_room(page, mosquitto, settings={"http_hosts": ["desk.invalid"]}) as (_, watcher):
        works = [event("07:55", "closure", section="A-B", from_=f"{hour}:00") for hour in range(12, 24)]
        await watcher.send(*works, delay("07:55", "1", "A", 720), event("08:05", "tick"))
        await expect(page.locator("#notices summary")).to_have_text("Notices (12)")
        await expect(page.locator("#standing .order").first).to_be_in_viewport(ratio=1)
        await expect(page.locator("#notices .notice").first).to_be_hidden()
        assert await page.locator(".answers button").count() == 0
        await watcher.send(position("08:18", "1", "departure", "B"), position("08:18", "2", "departure", "C"))
        await expect(page.locator("#alarm")).to_contain_text("1, 2")
        assert (await page.locator("#alarm").bounding_box())["height"] < 40


async def test_a_forecast_is_a_band_on_the_diagram_and_is_told_in_the_tip_and_the_sheet(page, mosquitto):
    async with quick_room(page, mosquitto, [train("1", "ABCD", "08:00", run=1800)]) as (room, watcher):
        await watcher.send(position("08:00", "1", "departure", "A"))
        last = (await watcher.settled(1))["trains"][0]["calls"][-1]
        expected, low, high = (time[11:19] for time in (last["expected_arrival"], *last["arrival_range"]))
        await expect(page.locator("#clock")).to_have_text("08:00:00")
        zoom_in = """async () => {
            const { view, pan } = await import("./static/viewport.js");
            Object.assign(view, { start: Date.parse("2026-03-02T09:00:00+01:00") / 1000, span: 3600 });
            pan(1);
            await new Promise(requestAnimationFrame);
        }"""
        await page.evaluate(zoom_in)
        last_tinted = """(y) => {
            const canvas = document.getElementById("diagram"), { left, top } = canvas.getBoundingClientRect();
            const { data } = canvas.getContext("2d").getImageData(0, y - top, canvas.width, 1);
            return left + data.findLastIndex((red, at) => at % 4 === 0 && data[at + 2] - red > 17) / 4;
        }"""
        (planned, _), (edge, y) = await room.spot("09:30", "D"), await room.spot(high, "D")
        assert edge - planned > 8
        assert await page.evaluate(last_tinted, y - 2) == pytest.approx(edge, abs=6)
        await page.mouse.click(planned, y)
        await expect(page.locator("#panel tr", has_text="09:30:00")).to_contain_text(f"≈{expected[:5]}")
        await page.mouse.move(*await room.spot("09:30:01", "D"))
        await expect(page.locator("#tip")).to_contain_text(f"{expected}; 4 in 5 between {low[:5]} and {high[:5]}")


async def test_a_click_is_not_lost_when_its_card_changes_between_press_and_release(page, mosquitto):
    card = page.locator("#what-if")
    async with quick_room(page, mosquitto) as (room, watcher):
        await room.act("Delay", train="1", minutes="3")
        await expect(card).to_contain_text("If applied")
        await expect(card).not_to_contain_text("Looking for a better plan")
        await card.get_by_role("button", name="Apply").hover()
        await page.mouse.down()
        await watcher.send(delay("07:00", "2", "D", 30))
        plan = await watcher.settled(1)
        await expect(page.locator("#summary")).to_contain_text(f"revision {plan['revision']}")
        await expect(page.get_by_role("tab", name="Incidents (1)")).to_be_visible()
        await page.mouse.up()
        await watcher.settled(2)
        await expect(card).to_be_hidden()
