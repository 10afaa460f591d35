"""What `meetpass watch` writes of offers and stock."""

from meetpass.commands.watch import _Screen
from tests.support.order_books import answer, desk_on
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
