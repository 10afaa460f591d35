"""Adding trains to a running map, and finding how many more fit, after Salido et al."""
