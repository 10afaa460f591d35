"""Runs a model, always written as a CpModel, on CP-SAT or on a MIP solver inside ortools."""
