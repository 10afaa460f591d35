"""Timetables and plans in the formats that passenger systems read."""
