"""What is there before anything happens: the network, the trains and their ties, the calendar and times."""
