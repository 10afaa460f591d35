"""The compiled part of the engine: search on an alternative graph.

The graph's nodes are the starts of operations, and its fixed arcs are the trains' routes. Two trains on one resource
are a pair of alternative arcs, of which a plan selects one. A selected arc is called a wait here: "this moment comes
so long after that one". Times are the longest paths, that is the earliest that the waits allow.

The pairs are never listed. An operation whose times have changed is unchecked. The search checks those in order of
time, and branches when it meets a conflict.

From the bottom up: `board` holds the data; `agenda` and `trail` track and undo changes; `timing` and `waits` keep the
times; `conflicts`, `tracks` and `routes` know the ways to part two trains, and `stops` what standing does to one;
`options` and `branching` are the branch and bound; `moves` and `annealing` are the local search. Python calls
`annealing`, `placing`, `comparing`, `filtering` and `polishing`.

Kernels are numba functions that allocate nothing. Each is compiled again into all that call it, so a new layer of
calls above a large kernel adds seconds to the first start.
"""
