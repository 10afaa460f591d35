"""Lissioud and Ourari, "An exact solution approach for prioritised and nonprioritised trains scheduling problem"."""
