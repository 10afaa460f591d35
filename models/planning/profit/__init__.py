"""Barah, Seifi and Ostrowski, "Decomposing the train scheduling problem into integer-optimal polytopes"."""
