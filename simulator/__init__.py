"""Tries meetpass on whole days: generated ones against a daemon, noisy ones in `world`, recorded ones in `shadow`."""
