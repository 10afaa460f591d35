"""The order book: what the dispatcher must do differently from the timetable, and what became of each order."""
