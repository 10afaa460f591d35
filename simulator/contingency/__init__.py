"""The contingency book: a recovery plan for the closure of each section. docs/contingency.md describes it."""
