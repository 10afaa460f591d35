"""Joins the railway to the engine: a situation goes in, and a checked plan comes out."""
