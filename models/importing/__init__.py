"""From the timetables that railways have to a running map.

A reader (`gtfs`, `table`, `digitraffic`) gives a `Schedule`. From it `network` works out which stations are neighbours,
`paths` estimates passing times, and `tracks` finds double track and loops. `assembly` makes the map of all that.
"""
