"""A true day is written as a live feed and read back, to see whether meetpass then knows what happened."""
