"""Least squares, outlier tests and variance components for thousands of unknowns."""
