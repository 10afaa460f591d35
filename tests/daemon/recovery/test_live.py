"""The real search behind a real broker."""

import jsonschema

from daemon.schemas import documents
from tests.support.blocked_line import blockage, blocked_line
from tests.support.live import daemon, journal, watching

QUICK = {"budget": 0.1, "recovery": {"budget": 1.5}}


async def test_an_option_is_applied_as_a_list_and_a_restart_knows_it_and_clears_the_old_topics(mosquitto):
    source = blocked_line()
    async with watching(mosquitto.address) as watcher:
        async with daemon(source, mosquitto.address, **QUICK):
            await watcher.any("recovery", state="none")
            await watcher.send(blockage())
            best = (await watcher.next("recovery", state="ready"))["options"][0]
            assert (best["kind"], best["turning_stations"], len(journal())) == ("change", ["B", "C"], 1)
            shown = await watcher.any(f"recovery/options/{best['id']}", line="tiny")
            jsonschema.validate(shown, documents()["recovery-plan.schema.json"])

        # While the daemon is down, the broker keeps both the option's topic and the list that applies it.
        await watcher.client.publish("meetpass/tiny/recovery/options/older", b'{"line": "tiny"}', qos=1, retain=True)
        await watcher.send(best["events"])
        async with daemon(source, mosquitto.address, **QUICK):
            applied = 1 + len(best["events"])
            plan = await watcher.settled(applied)
            again = await watcher.any("recovery", state="ready", applied=applied)
    assert (again["in_force"]["id"], again["options"][0]["kind"]) == (best["id"], "keep")
    assert stations_by_train(plan) == stations_by_train(shown)
    retained = {topic: body for topic, body in watcher.seen if topic.startswith("recovery/options/")}
    assert {topic for topic, body in retained.items() if body} == {
        f"recovery/options/{option['id']}" for option in again["options"]
    }


def stations_by_train(plan):
    return {train["id"]: [call["station"] for call in train["calls"]] for train in plan["trains"]}
