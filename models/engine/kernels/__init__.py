"""The compiled part of the engine.

A plan under construction is a route and a track for each train, and a set of waits: "this move comes so long after
that one". Times are the earliest that the waits allow. An operation whose times have changed is unchecked. The
search checks those in order of time, and branches when it meets a conflict.
"""
