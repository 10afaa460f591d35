"""The orders that have been given, from their proposal to their end."""

from typing import Annotated

from pydantic import BaseModel, Field

from models.advice.book.messages import BookedOrder, Orders, OrderState
from models.advice.book.proposals import Proposal, Subject, find_proposals
from models.advice.orders import Reading
from models.errors import InputError
from models.railway.events import Accept, Decline
from models.railway.events.base.admission import Admission
from models.railway.events.base.answers import Answer
from models.railway.fields import only_version
from models.railway.map.clock import HOUR
from models.railway.map.journey import Move, Runs, time_of
from models.railway.state.building import locks_asked_by
from models.railway.state.locks import latest_answers
from models.railway.state.situation import Situation

BOOK_VERSION = 1
_STANDING = ("proposed", "accepted")
# An order that has ended stays listed this long, for clients that were away.
_LISTED_SECONDS = 600
_OUTLOOK_SECONDS = 3 * HOUR
_MOST_PROSPECTS = 100
# Where a train is reported, the move that ends an order gets this long to be.
_CONFIRMATION_SECONDS = 300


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
        """An order comes `lead` seconds before it is due."""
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
        entries = self._given_before(situation, reading, fresh, day.epoch + now)

        count = self.pages.count
        outlook = []
        for proposal in _undecided(fresh, situation):
            due = day.seconds(proposal.prospect.due)
            if situation.now is not None and due <= now + self._lead:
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

    def _given_before(
        self, situation: Situation, reading: Reading, fresh: dict[Subject, Proposal], instant: int
    ) -> list[Entry]:
        """The entries that are still listed, in their new states. Those that stand are taken out of `fresh`."""
        answers = latest_answers(situation.incidents.values())
        entries = []
        for entry in self.pages.entries:
            state = _state_of(entry, answers.get(entry.id), situation, reading)
            if state in _STANDING:
                proposal = fresh.pop(entry.proposal.subject, entry.proposal)
                entries.append(Entry(id=entry.id, proposal=proposal, state=state))
            elif entry.ended is None or instant <= entry.ended + _LISTED_SECONDS:
                entries.append(entry.model_copy(update={"state": state, "ended": entry.ended or instant}))
        return entries


def _undecided(fresh: dict[Subject, Proposal], situation: Situation) -> list[Proposal]:
    """By when they are due; without those that were declined, or only carry out what the dispatcher has locked."""
    declines = (each for each in latest_answers(situation.incidents.values()).values() if isinstance(each, Decline))
    declined = {(frozenset(each.terms.trains), each.terms.text) for each in declines if each.terms}
    in_force = {(lock.after, lock.move, lock.track) for lock in situation.locks if not lock.avoids}

    def is_locked(proposal: Proposal) -> bool:
        if not situation.locks or not proposal.accepted.locks:
            return False
        asked = locks_asked_by(proposal.accepted.locks, situation)
        return all((lock.after, lock.move, lock.track) in in_force for lock in asked)

    proposals = [each for subject, each in fresh.items() if subject not in declined and not is_locked(each)]
    return sorted(proposals, key=lambda each: situation.map.day.seconds(each.prospect.due))


def _state_of(entry: Entry, answer: Answer | None, situation: Situation, reading: Reading) -> OrderState:
    if entry.state in ("done", "withdrawn"):
        return entry.state
    if isinstance(answer, Decline):
        return "declined"
    proposal = entry.proposal
    runs = reading.revision.runs
    if any(name not in situation.routes for name, _ in proposal.moves) and _is_past(proposal, situation):
        return "done"  # Its trains have left the calendar's stretch.
    moves = _on_journeys(proposal.moves, situation)
    if moves is None or not _is_kept(proposal, situation, runs):
        return "declined" if entry.state == "declined" else "withdrawn"
    if all(_is_made(move, situation, runs) for move in moves):
        return "done"
    if proposal.prospect.kind in ("hold", "go") and not _still_applies(proposal, moves[0], situation, reading):
        return "withdrawn"
    return "accepted" if answer else "proposed"


def _is_past(proposal: Proposal, situation: Situation) -> bool:
    end = situation.map.day.seconds(proposal.prospect.until or proposal.prospect.due)
    return situation.now is not None and end < situation.now


def _on_journeys(moves: list[Move], situation: Situation) -> list[Move] | None:
    """None if a train no longer makes its move."""
    own = []
    for name, move in moves:
        journey = situation.journeys.get(name)
        number = journey.own_move(move) if journey else None
        if number is None:
            return None
        own.append(Move(name, number))
    return own


def _is_kept(proposal: Proposal, situation: Situation, runs: Runs) -> bool:
    """Whether the plan has the orders and tracks that accepting it would lock."""
    for event in proposal.accepted.locks:
        try:
            event.admit(Admission(situation.map, situation.routes))
        except InputError:
            return False  # There is a new timetable.
        locks = locks_asked_by([event], situation)
        if not locks:
            return False
        (lock,) = locks
        if lock.after and time_of(lock.after, runs) >= time_of(lock.move, runs):
            return False
        if lock.track and runs[lock.move.train].tracks[lock.move.call] != lock.track:
            return False
    return True


def _is_made(move: Move, situation: Situation, runs: Runs) -> bool:
    name, number = move
    if number >= runs[name].passed:
        return False
    is_only_assumed = name in situation.reports and number > situation.last_known(name)
    return not is_only_assumed or (situation.now or 0) > runs[name].times[number] + _CONFIRMATION_SECONDS


def _still_applies(proposal: Proposal, move: Move, situation: Situation, reading: Reading) -> bool:
    """A hold for another train stands for as long as their order does, and any other for as long as the wait."""
    loss = reading.losses.get(move)
    if proposal.accepted.locks or move.number < reading.revision.runs[move.train].passed:
        return True
    if proposal.prospect.kind == "go":
        return loss is None or loss.obstacle.is_over
    return loss is not None and not loss.obstacle.is_over
