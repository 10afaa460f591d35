"""What `meetpass watch` writes of offers and stock."""

from meetpass.commands.watch import _Screen
from models.recovery.messages import InForce, Recovery
from tests.support.order_books import answer, desk_on
from tests.support.scripted_recovery import option
from tests.support.tiny import event, train
from tests.support.track_and_stock import railway


def test_an_offer_comes_with_its_reasons_and_a_train_without_stock_is_told_once(capsys):
    source = railway([train("1", "AB", "08:00"), train("2", "BA", "09:00")], turnarounds=[{"from": "1", "to": "2"}])
    desk = desk_on(source, event("07:00", "cancel", train="1"))
    screen = _Screen()
    for later in (event("07:01", "tick"), answer(desk, "07:02", "accept", "Cancel 2")):
        screen.plan(desk.plan.model_dump_json().encode())
        screen.orders(desk.book.model_dump_json().encode())
        desk.tell(later)
    screen.orders(desk.book.model_dump_json().encode())
    told = " ".join(capsys.readouterr().out.split())
    assert told.count("2 does not run") == 1
    assert "Offer o2, due 09:00: Cancel 2. The stock of 1 does not come to B for 2. Train 1 is cancelled." in told
    assert "Offer o2 accepted: Cancel 2. Offer o1 withdrawn" in told


def test_options_are_told_once_when_they_are_ready_and_so_is_the_one_that_is_applied(capsys):
    options = [option("a", "Cancel 2", ["2"], "2026-03-02T07:58:00+01:00"), option("b", "Everyone waits")]
    ready = Recovery(line="tiny", applied=1, now=None, state="ready", text="B-C is closed.", options=options)
    applied = InForce(id="a", title="Cancel 2", time="2026-03-02T07:55:00+01:00", undo=None)
    screen = _Screen()
    for changes in ({"state": "working", "text": "Not yet."}, {}, {"applied": 2}, *[{"in_force": applied}] * 2):
        screen.recovery(ready.model_copy(update=changes).model_dump_json().encode())
    assert " ".join(capsys.readouterr().out.split()) == (
        "B-C is closed. Option 1: Cancel 2. 1,200 passenger minutes, 12.5 each. Trains cancelled: 1, and 0 in part. "
        "Decide by 07:58. Option 2: Everyone waits. 1,200 passenger minutes, 12.5 each. "
        "Trains cancelled: 0, and 0 in part. In force since 07:55: Cancel 2."
    )
