"""What the engine and the planners share when they optimise. It knows nothing of railways.

A model is always written as a CpModel. `cpsat` and `mip` run it within the same `Limits` and give the same `Answer`.
`incumbent`, `groups` and `neighbourhood` keep a search's books. They and `limits` do not load OR-Tools.
"""
