"""Timetables for people: diagrams, train sheets and station boards."""
