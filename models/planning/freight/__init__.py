"""Goharpour and Zemorshedi, "Freight train scheduling on a single line corridor"."""
