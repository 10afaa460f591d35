"""Making timetables: one subpackage per paper, and the parts that they share."""
