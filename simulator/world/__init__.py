"""A railway of its own, which the daemon knows only through reports, and which follows its advice only mostly."""
