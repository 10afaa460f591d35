"""Recovery plans: which trains to turn, cancel or add while the line is blocked. docs/recovery.md has the method."""
