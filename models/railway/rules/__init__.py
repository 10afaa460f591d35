"""The traffic rules, stated once for the engine, the planners, the past, forecasts and advice.

The checker states them again in its own way, and must not import this package.
"""
