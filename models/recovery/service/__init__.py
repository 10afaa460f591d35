"""A service in rough: its trips and their workings, its units, and what of it has happened."""
