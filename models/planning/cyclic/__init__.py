"""Xu, Tan, Sharma and Wang, "Cyclic timetable scheduling problem on high-speed railway line"."""
