"""Days with a blockage: it is played, the options are offered and one is taken, and the service that ran is judged."""
