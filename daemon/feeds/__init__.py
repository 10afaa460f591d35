"""Other systems: live feeds in, GTFS-Realtime out, and handovers to neighbouring lines."""
