"""Timetables as planners keep them in spreadsheets."""
