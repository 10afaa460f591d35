"""Live feeds of a simulated day, as an operator would publish them.

They test meetpass's readers, so they are written from each format's reference and share no code with those.
"""
