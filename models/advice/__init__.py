"""Plans in plain words: who waits, why, and what the dispatcher should do."""
