"""What the `recovery` message says while it has no search's offer to give."""

from typing import Literal

from daemon.recovery.offers import Offers
from daemon.recovery.survey import Survey
from models.recovery.messages import Recovery
from models.recovery.need import nothing_needed


def announce_no_need(offers: Offers, survey: Survey, *, is_enabled: bool) -> None:
    message = nothing_needed(survey.moment.dispatcher, survey.moment.now)
    fields: dict[str, object] = {"in_force": survey.in_force}
    if not is_enabled:
        fields["text"] = "Recovery options are switched off in the settings."
    offers.publish(message.model_copy(update=fields), [])


def announce_work(offers: Offers, survey: Survey, *, keeps_options: bool) -> None:
    if keeps_options and offers.listed:
        offers.amend(state="working", text="These options are being revised.")
    else:
        offers.publish(_without_options(offers, survey, "working", "Options are being worked out."), [])


def announce_trouble(offers: Offers, survey: Survey, trouble: str, *, keeps_options: bool) -> None:
    what_stays = "The plan in force stays" if survey.in_force else "The waiting plan stays"
    text = f"{trouble[0].upper()}{trouble[1:]}. {what_stays}"
    if keeps_options and offers.listed:
        offers.amend(state="ready", text=f"{text}, unless one of the options found so far is applied.")
    else:
        offers.publish(_without_options(offers, survey, "ready", f"{text}."), [])


def _without_options(offers: Offers, survey: Survey, state: Literal["working", "ready"], text: str) -> Recovery:
    """Only a search describes the blockages. The last description stays for as long as it is of the same events."""
    running_map = survey.moment.dispatcher.map
    now = survey.moment.now
    described = offers.message.blockages if offers.message else []
    events = {name for names, _ in survey.blocked for name in names}
    return Recovery(
        line=running_map.line,
        applied=survey.applied,
        now=None if now is None else running_map.day.iso(now),
        state=state,
        text=text,
        blockages=[place for place in described if events.issuperset(place.events)],
        in_force=survey.in_force,
    )
