"""Choosing a service: the candidates, the CP-SAT model, and what improves on its answer."""
