"""The way of an event through a line: intake, the control loop, the search, the publisher and checkpoints."""
