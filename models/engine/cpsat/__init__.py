"""Stage 3: CP-SAT on the decisions that the filters leave."""
