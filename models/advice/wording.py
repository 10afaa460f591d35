"""Events, places and times as a dispatcher would say them."""

from models.advice.messages import Decision
from models.railway.map.wording import minute_text, rounded


def decision_lines(decision: Decision) -> list[str]:
    """The orders, and what they save."""
    orders = [f"{minute_text(order.time, decision.time)} {order.text}." for order in decision.orders]
    lines = orders or ["No new orders."]
    if decision.saved and decision.saved > 0:
        lines.append(f"This saves {rounded(round(decision.saved))} of weighted delay against keeping the order.")
    return lines
