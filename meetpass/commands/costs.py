"""A plan's cost as commands print it."""


def cost_text(cost: float | None, prices: float) -> str:
    if not prices:
        return f"cost {cost}"
    return f"cost {cost}, and prices {prices} for dropped connections and missed stops"
