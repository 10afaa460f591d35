"""All that a dispatcher would have had to read on a day: orders, alarms and notices."""

from collections.abc import Hashable

from models.rescheduling.desk import Step
from simulator.shadow.results import GivenOrder, Remark


class Workload:
    """Follows a day's plans, and keeps each order and each notice once."""

    def __init__(self) -> None:
        self._orders: dict[str, GivenOrder] = {}
        self._notices: dict[Hashable, Remark] = {}

    def watch(self, step: Step) -> None:
        now = step.revision.plan.now or ""
        for order in step.orders.orders:
            given = now
            if order.id in self._orders:
                given = self._orders[order.id].time
            self._orders[order.id] = GivenOrder(time=given, kind=order.kind, text=order.text, state=order.state)
        for notice in step.revision.plan.notices:
            # A notice stays in many plans, and its figures grow, but it is read as new only once.
            subject = notice.kind, notice.rule, frozenset(notice.trains), notice.place
            self._notices.setdefault(subject, Remark(time=now, kind=notice.kind, text=notice.text))

    @property
    def orders(self) -> list[GivenOrder]:
        return list(self._orders.values())

    @property
    def alarms(self) -> list[Remark]:
        return [notice for notice in self._notices.values() if notice.kind == "deadlock"]

    @property
    def notices(self) -> list[Remark]:
        return [notice for notice in self._notices.values() if notice.kind != "deadlock"]
