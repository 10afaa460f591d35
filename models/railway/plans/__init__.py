"""The plan as it is published, what a revision changes, and where its trains meet."""
