"""Salido, Abril, Barber, Ingolotti, Lova and Tormos, "Optimization in railway scheduling": periodic timetables."""
