"""All that a plan asks of the dispatcher, beyond following the timetable and the signals; and what it can offer."""

from models.advice.book.detours import DetourOffers
from models.advice.book.proposal import Proposal
from models.advice.book.sequence import SequenceOrders
from models.advice.book.stock import StockOrders
from models.advice.book.ways import WayOrders
from models.advice.losses import Loss
from models.advice.orders import Reading
from models.railway.state.situation import Situation


def find_proposals(situation: Situation, reading: Reading, until: int) -> list[Proposal]:
    """Those about trains that start before `until`, and about all that have no stock."""
    losses = _losses_by_train(situation, reading, until)
    families = (SequenceOrders, WayOrders, DetourOffers, StockOrders)
    return [proposal for family in families for proposal in family(situation, reading, losses).all()]


def _losses_by_train(situation: Situation, reading: Reading, until: int) -> dict[str, list[Loss]]:
    """For each train that can get orders."""
    notices = reading.revision.plan.notices
    deadlocked = {name for notice in notices if notice.kind == "deadlock" for name in notice.trains}
    losses: dict[str, list[Loss]] = {}
    for name, run in reading.revision.runs.items():
        start = min(run.times[0], situation.journeys[name].timetable[0])
        if run.passed < len(run.times) and start < until and name not in deadlocked:
            losses[name] = []
    for loss in reading.losses.values():
        if loss.train in losses:
            losses[loss.train].append(loss)
    return losses
