"""Least squares, the uncertainty budget, and what a fit may claim: the same for every check."""
