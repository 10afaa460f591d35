"""Salido et al. again: adding trains to a running map, and finding how many more fit."""
