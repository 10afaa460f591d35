"""From live traffic feeds to ordinary events."""
