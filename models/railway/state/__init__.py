"""What the events add up to: the ledger that keeps them, the situation that they make, and the past."""
