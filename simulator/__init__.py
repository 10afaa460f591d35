"""Replays and generates disturbed days against a running daemon."""
