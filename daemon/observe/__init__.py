"""What an operator can see of a running daemon: its health, its metrics and its logs."""
