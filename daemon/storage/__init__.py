"""The state folder: the journal of events, the plans, and checkpoints, in SQLite."""
