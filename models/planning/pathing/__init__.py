"""Finding times for trains whose routes are known: the either-or model that most of the planners share."""
