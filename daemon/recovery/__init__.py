"""Recovery options on a live line: when they are searched for, how they are published, and how one is applied."""
