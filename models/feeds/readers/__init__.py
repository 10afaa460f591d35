"""One module for each live format, named as the format is. Each has `read(payload, zone)`, which gives a `Snapshot`."""
