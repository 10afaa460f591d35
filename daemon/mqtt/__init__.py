"""The way in and out: the connection to the broker, and the messages that wait on either side of it."""
