"""From the timetables that railways have to a running map."""
