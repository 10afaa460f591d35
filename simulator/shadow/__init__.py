"""A shadow trial: meetpass runs beside recorded days, and is judged by what really happened."""
