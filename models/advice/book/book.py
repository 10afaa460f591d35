"""The orders that have been given, from their proposal to their end."""

from typing import Annotated

from pydantic import BaseModel, Field

from models.advice.book.messages import BookedOrder, Orders, OrderState
from models.advice.book.progress import Progress
from models.advice.book.proposal import Proposal, Subject
from models.advice.book.proposals import find_proposals
from models.advice.orders import Reading
from models.errors import InputError
from models.railway.events import Accept
from models.railway.events.base.answers import Answer
from models.railway.fields import only_version
from models.railway.map.clock import HOUR
from models.railway.state.situation import Situation

BOOK_VERSION = 1
_STANDING = ("proposed", "accepted")
# An order that has ended stays listed this long, for clients that were away.
_LISTED_SECONDS = 600
_OUTLOOK_SECONDS = 3 * HOUR
_MOST_PROSPECTS = 100


class Entry(BaseModel):
    """An order that has been given."""

    id: str
    proposal: Proposal
    state: OrderState = "proposed"
    # In seconds since 1970.
    ended: int | None = None


class Pages(BaseModel):
    """The book as it is stored."""

    version: Annotated[int, only_version(BOOK_VERSION, "order books")] = BOOK_VERSION
    # How many orders there have been.
    count: int = 0
    entries: list[Entry] = Field(default_factory=list)


class OrderBook:
    """Gives each proposal an id when it falls due, and follows it through its answer until it is done or withdrawn."""

    def __init__(self, lead: int) -> None:
        """An order comes `lead` seconds before it is due. An offer comes at once, since it takes arranging."""
        self._lead = lead
        self.pages = Pages()
        # When the first of the outlook becomes an order, in seconds since 1970.
        self.next_order: int | None = None

    def with_terms(self, answer: Answer) -> Answer:
        """The answer with all that it means written into it, so that the journal alone tells what holds."""
        entry = next((entry for entry in self.pages.entries if entry.id == answer.order), None)
        if entry is None:
            raise InputError(f"order: there is no order {answer.order!r}, or it is long over")
        prospect = entry.proposal.prospect
        if entry.state in ("done", "withdrawn"):
            raise InputError(f"order {answer.order} is already {entry.state}: {prospect.text}")
        terms = entry.proposal.accepted if isinstance(answer, Accept) else entry.proposal.declined
        subject = prospect.model_dump(include={"kind", "trains", "station", "text"})
        return answer.model_copy(update={"terms": terms.model_copy(update=subject)})

    def follow(self, situation: Situation, reading: Reading) -> Orders:
        """Brings the book up to a plan."""
        day = situation.map.day
        now = situation.now
        if now is None:
            now = min((run.times[0] for run in reading.revision.runs.values()), default=0)
        fresh = {each.subject: each for each in find_proposals(situation, reading, now + _OUTLOOK_SECONDS)}
        progress = Progress(situation, reading, set(fresh))
        entries = self._given_before(progress, fresh, day.epoch + now)
        undecided = (proposal for proposal in fresh.values() if not progress.is_decided(proposal))

        count = self.pages.count
        outlook = []
        for proposal in sorted(undecided, key=lambda each: day.seconds(each.prospect.due)):
            due = day.seconds(proposal.prospect.due)
            if situation.now is not None and (proposal.prospect.offer or due <= now + self._lead):
                count += 1
                entries.append(Entry(id=f"o{count}", proposal=proposal))
            elif due <= now + _OUTLOOK_SECONDS:
                outlook.append(proposal.prospect)
        entries.sort(key=lambda entry: (entry.state not in _STANDING, day.seconds(entry.proposal.prospect.due)))
        self.pages = Pages(count=count, entries=entries)
        self.next_order = day.epoch + day.seconds(outlook[0].due) - self._lead if outlook else None

        plan = reading.revision.plan
        orders = [BookedOrder(id=each.id, state=each.state, **dict(each.proposal.prospect)) for each in entries]
        return Orders(line=plan.line, revision=plan.revision, orders=orders, outlook=outlook[:_MOST_PROSPECTS])

    def _given_before(self, progress: Progress, fresh: dict[Subject, Proposal], instant: int) -> list[Entry]:
        """The entries that are still listed, in their new states. Those that stand are taken out of `fresh`."""
        entries = []
        for entry in self.pages.entries:
            state = progress.state_of(entry.id, entry.proposal, entry.state)
            if state in _STANDING:
                proposal = fresh.pop(entry.proposal.subject, entry.proposal)
                entries.append(Entry(id=entry.id, proposal=proposal, state=state))
            elif entry.ended is None or instant <= entry.ended + _LISTED_SECONDS:
                entries.append(entry.model_copy(update={"state": state, "ended": entry.ended or instant}))
        return entries
